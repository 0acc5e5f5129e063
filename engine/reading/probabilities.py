"""A probability raster, ours or another program's, and the classes of its bands."""

from __future__ import annotations

import json
import logging
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...algorithms.graph.layer import Layer
from ...algorithms.refiners.simplex import Normalise
from ...errors import HyperloomError
from ..common.legend import (
    LEGEND_TAG,
    MOST_CLASSES,
    Legend,
    MapClass,
    class_key,
    classes_of,
    default_color,
)
from ..common.sources import VectorInput
from .cube import Cube, CubeLayer, CubeReader
from .rasters import open_raster
from .screening import layer_of
from .vectors import read_features

log = logging.getLogger(__name__)

FULL_SCALES = (100, 255, 1000, 10_000, 65_535)


def read_probabilities(reader: CubeReader, seed: int) -> tuple[CubeLayer, Layer]:
    """The raster as it is, and with its values summing to 1."""
    cube = reader.cube
    if not 2 <= len(cube.bands) <= MOST_CLASSES:
        raise HyperloomError(
            f"{cube.source} has {len(cube.bands)} band(s), so it is not a probability raster. "
            "Give one with a band for each class, such as the probabilities of a classifying tool."
        )
    # Integer probabilities often declare 0 as nodata, though it is their commonest value.
    bands = tuple(replace(b, nodata=(*filter(None, b.nodata),), alpha=False) for b in cube.bands)
    cube = replace(cube, all_bands=bands, bands=bands, zero_is_nodata=True)
    layer = layer_of(CubeReader(cube, reader.pixels), seed)
    sample = layer.sample()
    low, usual, high = np.percentile(sample.sum(axis=1), [5, 50, 95])
    # Rounding down loses up to one for each class. Scores within 0 and 1 may have any sum.
    is_scaled = any(0.98 * full - layer.bands <= low <= high <= 1.1 * full for full in FULL_SCALES)
    if sample.min() < -0.02 * abs(usual) or not (is_scaled or sample.max() <= 1.001):
        raise HyperloomError(
            f"{cube.source} does not hold probabilities: its values run from {sample.min():g} to "
            f"{sample.max():g}, and a pixel's sum from {low:g} to {high:g}. Give a raster with a "
            "band for each class that sums to 1, 100, 255, 1,000 or 10,000."
        )
    if max(abs(low - 1), abs(high - 1)) > 0.01:
        log.info("The bands sum to about %g; scaling each pixel to sum to 1.", usual)
    return layer, Layer(Normalise(), layer)


def classes_of_bands(cube: Cube, source: VectorInput | None = None, field: str = "") -> Legend:
    """From our own tag; else from the bands' names, helped by the classes of a training layer."""
    with open_raster(cube.source) as dataset, suppress(ValueError, KeyError, TypeError):
        ours = Legend.from_entries(json.loads(dataset.tags()[LEGEND_TAG]))
        # Another program may have dropped or reordered bands and kept our tag.
        if ours.names == tuple(band.name for band in cube.bands):
            return ours
    names = [band.name for band in cube.bands]
    keys = [class_key(name) for name in names]
    if source:
        values = read_features(source, field).values
        classes = classes_of(values, source.colors, source.labels)
        if len(set(keys)) == len(keys) and set(keys) <= set(classes):
            return Legend(tuple(classes[key] for key in keys if key is not None))
        if len(classes) == len(names) and not set(keys) & set(classes):
            log.warning("The bands do not name the classes. Taking them to be in code order.")
            return Legend(tuple(classes.values()))
    numbered = len(set(keys)) == len(keys) and all(isinstance(key, int) for key in keys)
    codes = [int(str(key)) for key in keys] if numbered else range(1, len(names) + 1)
    if not numbered:
        log.info("The raster gives no class codes, so each class gets the number of its band.")
    entries = enumerate(zip(codes, names, strict=True))
    return Legend(tuple(MapClass(code, name, default_color(at)) for at, (code, name) in entries))
