"""The mean and standard deviation of each band in a square window."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..graph.layer import Layer, fitted_once
from ..graph.pieces import pieces
from ..graph.stage import Names, Stage, require
from ..graph.tiles import Tile
from ..numerics.compiled import kernel
from ..numerics.parallel import each


@dataclass(frozen=True, eq=False)
class LocalMoments(Stage):
    """All the means, then all the deviations, of the window's valid pixels."""

    kind = "local_moments"
    radius: int

    @property
    def margin(self) -> int:
        return self.radius

    def names(self, *inputs: Names) -> Names:
        return tuple(f"{name} {part}" for part in ("mean", "deviation") for name in inputs[0])

    def check(self, *bands: int) -> None:
        require(0 <= self.radius <= 50, "the window of the local moments")

    def apply(self, *tiles: Tile) -> np.ndarray:
        tile = tiles[0]
        rows, cols, bands = tile.values.shape
        result = np.zeros((rows, cols, 2 * bands), np.float32)
        each(
            lambda piece: _moments(tile.values, tile.valid, self.radius, result, *piece),
            pieces(tile, 64),
        )
        return result


@fitted_once
def localmoments(cube: Layer, *, window: int = 5) -> Layer:
    return Layer(LocalMoments(window // 2), cube)


@kernel
def _moments(
    values: np.ndarray,
    valid: np.ndarray,
    radius: int,
    result: np.ndarray,
    top: int,
    left: int,
    bottom: int,
    right: int,
) -> None:
    """Running sums down the columns, then along each row. Variances need float64."""
    rows, cols, bands = values.shape
    first_row, first_col = max(top - radius, 0), max(left - radius, 0)
    width = min(right + radius, cols) - first_col
    columns, counts = np.zeros((width, 2, bands)), np.zeros(width)
    for row in range(first_row - radius, bottom):
        for source, sign in ((row + radius, 1.0), (row - radius - 1, -1.0)):
            for col in range(width if first_row <= source < rows else 0):
                if valid[source, first_col + col]:
                    counts[col] += sign
                    for band in range(bands):
                        value = np.float64(values[source, first_col + col, band])
                        columns[col, 0, band] += sign * value
                        columns[col, 1, band] += sign * value * value
        if row < top:
            continue
        sums, count = np.zeros((2, bands)), 0.0
        for col in range(first_col - radius, right):
            for source, sign in ((col + radius, 1.0), (col - radius - 1, -1.0)):
                if first_col <= source < cols:
                    count += sign * counts[source - first_col]
                    for power in range(2):
                        for band in range(bands):
                            sums[power, band] += sign * columns[source - first_col, power, band]
            if col >= left and count:
                for band in range(bands):
                    mean = sums[0, band] / count
                    variance = sums[1, band] / count - mean * mean
                    variance *= variance > 1e-12 * mean * mean  # less is the sums' rounding
                    result[row, col, band] = mean
                    result[row, col, bands + band] = math.sqrt(abs(variance))
