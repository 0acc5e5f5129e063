"""Models of version 1 must give their maps, though they learnt from a reader that missed scales.

That reader did not look behind a VRT, beside a GeoTIFF or past a long line of a header.
"""

from __future__ import annotations

import logging
from dataclasses import replace

import numpy as np

from ..reading.band_info import Band
from ..reading.cube import Cube
from ..reading.formats.envi import plain_key
from ..reading.formats.text import finite
from ..reading.rasters import open_dataset
from .saving import Model

log = logging.getLogger(__name__)


def as_first_release_read_them(
    model: Model, cube: Cube, bands: tuple[Band, ...], values: np.ndarray, good: np.ndarray
) -> tuple[Band, ...]:
    """With the old scales, unless today's bring the sample's ``values`` nearer to the model's."""
    with open_dataset(cube.path, cube.source.options) as dataset:
        tags = {plain_key(k): v for k, v in (dataset.tags() | dataset.tags(ns="ENVI")).items()}
        scales, offsets = dataset.scales, dataset.offsets
    divisor = finite(tags.get("reflectance_scale_factor")) or 1.0
    scales = [1 / divisor if scale in (0, 1) else scale for scale in scales]
    old = tuple(replace(b, scale=scales[b.number - 1], offset=offsets[b.number - 1]) for b in bands)
    used = [band.number - 1 for band in bands]
    sample = values[good[:, used].all(axis=1)][:, used]
    if old == bands or not len(sample):
        return bands

    def misfit(choice: tuple[Band, ...]) -> float:
        scaled = sample * [band.scale for band in choice] + [band.offset for band in choice]
        ends, learnt = np.percentile(scaled, [2, 98]), np.array(model.value_range)
        return float(np.abs(ends - learnt).sum() / (np.abs(ends) + np.abs(learnt)).sum())

    if misfit(bands) < misfit(old):
        return bands
    log.info("Reading the values as the release that saved this model did, to match it.")
    return old
