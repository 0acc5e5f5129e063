"""Write a layer of probabilities as a class map, probabilities and confidence."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from ...algorithms.graph.layer import Layer
from ...algorithms.graph.tiles import Tile, Window
from ...algorithms.numerics.parallel import each, spans
from ..common.legend import LEGEND_TAG, Legend
from ..jobs.running.job import Job
from ..mapping.tiling import block_size, computed_tiles, plan_tiles
from ..reading.cube import Cube
from ..reading.pixels import rasterio_window
from . import styles
from .geotiff import create_geotiff

# Of their raw size, what compressed rasters seldom go below.
FLOATS_SHRINK_TO, CLASSES_SHRINK_TO = 0.6, 0.02


@dataclass(frozen=True, eq=False)
class MapTile:
    window: Window
    labels: np.ndarray  # indices into the legend; -1 on nodata
    confidence: np.ndarray  # NaN on nodata
    probabilities: np.ndarray | None  # (classes, rows, cols), in code order


@dataclass(frozen=True, eq=False)
class Decide:
    """Reduces a tile where it was computed, so that a cluster sends back only what is needed."""

    code_order: np.ndarray | None

    def __call__(self, tile: Tile) -> MapTile:
        shape, order = tile.valid.shape, self.code_order
        labels, confidence = np.empty(shape, np.int16), np.empty(shape, np.float32)
        bands = None if order is None else np.empty((len(order), *shape), np.float32)

        def work(rows: slice) -> None:
            values, valid = tile.values[rows], tile.valid[rows]
            best = values.argmax(axis=2)
            labels[rows] = np.where(valid, best, -1)
            highest = np.take_along_axis(values, best[..., None], 2)[..., 0]
            confidence[rows] = np.where(valid, highest, np.nan)
            if bands is not None:
                bands[:, rows] = np.where(valid, values.transpose(2, 0, 1)[order], np.nan)

        each(work, spans(shape[0], 32))
        return MapTile(tile.window, labels, confidence, bands)


def require_space_for_maps(job: Job, cube: Cube, classes: int) -> None:
    pixels = cube.grid.shape[0] * cube.grid.shape[1] * cube.coverage
    sizes = {
        "OUTPUT": pixels * CLASSES_SHRINK_TO,
        "CONFIDENCE": pixels * 4 * FLOATS_SHRINK_TO,
        "PROBABILITY": pixels * 4 * classes * FLOATS_SHRINK_TO,
    }
    job.outputs.require_space({name: size for name, size in sizes.items() if name in job.outputs})


def write_maps(
    job: Job,
    probabilities: Layer,
    cube: Cube,
    legend: Legend,
    *,
    until: float = 99,
    watch: Callable[[MapTile], None] = lambda tile: None,
) -> None:
    """Those of OUTPUT, PROBABILITY and CONFIDENCE that were asked for. ``watch`` sees each tile."""
    outputs, windows = job.outputs, plan_tiles(job, [probabilities])
    dtype, nodata = legend.storage
    code_of = np.append(legend.codes, nodata).astype(dtype)
    ordered = Legend(tuple(legend.by_code))
    layouts = {
        "OUTPUT": (["Class"], dtype, nodata),
        "CONFIDENCE": (["Confidence"], "float32", np.nan),
        "PROBABILITY": (list(ordered.names), "float32", np.nan),
    }
    areas = np.zeros(len(legend) + 1, np.int64)
    with ExitStack() as files:
        rasters = {}
        for name, (names, kind, empty) in layouts.items():
            if name in outputs:
                raster = create_geotiff(
                    job, outputs.path(name), cube.grid,
                    names=names, dtype=kind, nodata=empty, block=block_size(windows),
                )  # fmt: skip
                rasters[name] = files.enter_context(raster)
                if name != "CONFIDENCE":
                    rasters[name].update_tags(**{LEGEND_TAG: ordered.to_json()})
        if dtype.startswith("uint"):
            colors = {c.code: (*bytes.fromhex(c.color[1:]), 255) for c in legend.classes}
            rasters["OUTPUT"].write_colormap(1, {nodata: (0, 0, 0, 0), **colors})
        decide = Decide(np.argsort(legend.codes) if "PROBABILITY" in outputs else None)
        for tile in computed_tiles(job, probabilities, windows, decide, until=until):
            bands = {
                "OUTPUT": code_of[tile.labels][None],
                "CONFIDENCE": tile.confidence[None],
                "PROBABILITY": tile.probabilities,
            }
            for name, dataset in rasters.items():
                dataset.write(bands[name], window=rasterio_window(tile.window))
            areas += np.bincount(tile.labels.ravel() + 1, minlength=len(areas))
            watch(tile)
    styles.style_classes(outputs.path("OUTPUT"), legend)
    if "CONFIDENCE" in outputs:
        styles.style_fractions(outputs.path("CONFIDENCE"), styles.CONFIDENCE_RAMP)
    if "PROBABILITY" in outputs:  # show the commonest class: a rare one looks like an empty map
        band = 1 + int(areas[1:][np.argsort(legend.codes)].argmax())
        styles.style_fractions(outputs.path("PROBABILITY"), styles.PROBABILITY_RAMP, band)
