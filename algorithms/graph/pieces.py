"""Cut a tile into pieces for threads, or for solvers whose cost grows faster than the area."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..numerics.parallel import each
from .tiles import Tile, Window


def pieces(tile: Tile, side: int) -> list[Window]:
    """The squares of a grid that hold valid pixels of the tile's core, cut to the core.

    They are in the rows and columns of ``tile.values``. The grid starts at the scene's corner,
    so that every tile has the same one.
    """
    core = tile.core
    tops = range(core.top - (tile.window.top + core.top) % side, core.bottom, side)
    lefts = range(core.left - (tile.window.left + core.left) % side, core.right, side)
    squares = [
        Window(
            max(top, core.top),
            max(left, core.left),
            min(top + side, core.bottom),
            min(left + side, core.right),
        )
        for top in tops
        for left in lefts
    ]
    return [square for square in squares if tile.valid[square.slices].any()]


def piecewise(
    tile: Tile, bands: int, side: int, margin: int, solve: Callable[[Window], np.ndarray]
) -> np.ndarray:
    """A result for the tile's core, from ``solve`` on each piece grown by ``margin``.

    ``solve`` is given rows and columns of ``tile.values``, and returns (rows, cols, bands).
    """
    rows, cols = tile.valid.shape
    result = np.zeros((rows, cols, bands), np.float32)

    def work(piece: Window) -> None:
        context = piece.grown(margin, (rows, cols))
        result[piece.slices] = solve(context)[piece.within(context).slices]

    each(work, pieces(tile, side))
    return result


def padded(tile: Tile, piece: Window, margin: int) -> tuple[np.ndarray, np.ndarray]:
    """Copies of the values and the mask with a full margin. Beyond the tile is nodata, and zero."""
    known = piece.grown(margin, tile.window.shape)
    top, left, bottom, right = piece
    frame = Window(top - margin, left - margin, bottom + margin, right + margin)
    values = np.zeros((*frame.shape, tile.values.shape[2]), np.float32)
    valid = np.zeros(frame.shape, bool)
    inside = known.within(frame).slices
    values[inside], valid[inside] = tile.values[known.slices], tile.valid[known.slices]
    values[~valid] = 0
    return values, valid
