"""A preview as a plain GeoTIFF, which is quick to write and to draw."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import rasterio
from affine import Affine

from ...algorithms.graph.tiles import Tile, Window
from ..common.grid import Grid, transformed
from ..mapping.decisions import Decide


def write_preview(
    path: Path,
    grid: Grid,
    window: Window,
    step: int,
    probabilities: Tile,
    novelty: Tile | None = None,
) -> None:
    """Bytes, with 0 for nodata: the label from 1, then doubt and novelty from 1 to 255.

    Doubt is 1 where the classes are all equally likely.
    """
    decided, classes = Decide(None)(probabilities), probabilities.values.shape[2]
    doubt = (1 - np.nan_to_num(decided.confidence)) * classes / (classes - 1)
    bands = np.zeros((3, *doubt.shape), np.uint8)
    bands[0], bands[1] = decided.labels + 1, _as_bytes(doubt)
    if novelty:
        bands[2] = _as_bytes(novelty.values[..., 0])
    rows, cols = doubt.shape
    whole, (x, y) = grid.as_shown, transformed(grid.as_shown, np.array([window.left, window.top]))
    placed = Affine(step * whole.a, step * whole.b, x, step * whole.d, step * whole.e, y)
    with rasterio.open(
        path, "w", driver="GTiff", width=cols, height=rows, count=3, dtype="uint8", nodata=0,
        transform=placed, photometric="minisblack",
    ) as dataset:  # fmt: skip
        dataset.write(bands * probabilities.valid)


def _as_bytes(fractions: np.ndarray) -> np.ndarray:
    return np.rint(1 + 254 * np.clip(fractions, 0, 1))
