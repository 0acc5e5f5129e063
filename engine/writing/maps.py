"""Write a layer of probabilities as a class map, probabilities and confidence."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.io import DatasetWriter

from ...algorithms.graph.combine import Stack
from ...algorithms.graph.layer import Layer
from ...algorithms.transfer.novelty import UNKNOWN_FROM
from ..common.grid import Grid
from ..common.legend import LEGEND_TAG, Legend
from ..mapping.decisions import Decide, MapTile
from ..mapping.tiling import Mapper, block_size
from ..reading.pixels import rasterio_window
from . import styles
from .geotiff import TiffOptions, create_geotiff
from .sidecar import describe_classes

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class MapFiles:
    classes: Path
    probability: Path | None = None
    confidence: Path | None = None
    novelty: Path | None = None


def write_maps(
    files: MapFiles,
    probabilities: Layer,
    grid: Grid,
    legend: Legend,
    mapper: Mapper,
    options: TiffOptions,
    *,
    novelty: Layer | None = None,
    leave_unknown: bool = False,
    watch: Callable[[MapTile], None] = lambda tile: None,
) -> None:
    """Each with its style. ``watch`` sees each tile."""
    layer = Layer(Stack(), probabilities, novelty) if novelty else probabilities
    windows = mapper.plan(layer)
    ordered, code_order = Legend(tuple(legend.by_code)), np.argsort(legend.codes)
    legend = legend.with_unknown() if leave_unknown else legend
    dtype, nodata = legend.storage
    code_of = np.append(legend.codes, nodata).astype(dtype)
    areas, unknown = np.zeros(len(legend) + 1, np.int64), 0
    with ExitStack() as opened:
        rasters: list[tuple[DatasetWriter, Callable[[MapTile], Any]]] = []

        def start(
            path: Path,
            names: Sequence[str],
            bands: Callable[[MapTile], Any],
            dtype: str = "float32",
            nodata: float = np.nan,
        ) -> DatasetWriter:
            layout: dict[str, Any] = {"names": names, "dtype": dtype, "nodata": nodata}
            raster = create_geotiff(path, grid, options, block=block_size(windows), **layout)
            rasters.append((opened.enter_context(raster), bands))
            return rasters[-1][0]

        classes = start(files.classes, ["Class"], lambda t: code_of[t.labels][None], dtype, nodata)
        classes.update_tags(**{LEGEND_TAG: Legend(tuple(legend.by_code)).to_json()})
        if dtype.startswith("uint"):
            colors = {c.code: (*bytes.fromhex(c.color[1:]), 255) for c in legend.classes}
            classes.write_colormap(1, {nodata: (0, 0, 0, 0), **colors})
        if files.confidence:
            start(files.confidence, ["Confidence"], lambda t: t.confidence[None])
        if files.probability:
            raster = start(files.probability, ordered.names, lambda t: t.probabilities)
            raster.update_tags(**{LEGEND_TAG: ordered.to_json()})
        if files.novelty:
            start(files.novelty, ["Novelty"], lambda t: np.array([t.novelty]))
        decide = Decide(code_order if files.probability else None, bool(novelty), leave_unknown)
        for tile in mapper.computed(layer, windows, decide):
            for dataset, bands in rasters:
                dataset.write(bands(tile), window=rasterio_window(tile.window))
            areas += np.bincount(tile.labels.ravel() + 1, minlength=len(areas))
            if tile.novelty is not None:
                unknown += int(np.count_nonzero(tile.novelty > UNKNOWN_FROM))
            watch(tile)
    if novelty:
        log_unknown(unknown / max(areas[1:].sum(), 1))
    if leave_unknown:
        log.info("It has the class '%s', with the code %d.", legend.names[-1], legend.codes[-1])
    if files.novelty:
        styles.style_fractions(files.novelty, styles.NOVELTY_RAMP, labels=styles.NOVELTY_LABELS)
    styles.style_classes(files.classes, legend)
    describe_classes(files.classes, legend, dict(zip(legend.codes, areas[1:], strict=True)))
    if files.confidence:
        styles.style_fractions(files.confidence, styles.CONFIDENCE_RAMP)
    if files.probability:  # show the commonest class: a rare one looks like an empty map
        band = 1 + int(areas[1:][code_order].argmax())
        styles.style_fractions(files.probability, styles.PROBABILITY_RAMP, band)


def log_unknown(share: float, *, sampled: bool = False) -> None:
    amount = f"By a sample, about {share:.0%}" if sampled else f"{share:.1%}"
    log.info("%s of the scene is unlike the training data.", amount)
