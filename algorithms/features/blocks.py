"""Give a method that looks at a whole image the same view in every tile.

The scene is covered with fixed, overlapping blocks. Each is described on its own, and the
results fade into each other across the overlaps. So the result does not depend on the tiles.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from ..graph.tiles import Tile, Window
from ..numerics.compiled import kernel
from ..numerics.parallel import each

# Saved models rely on both. A stage that uses blocks needs a margin of BLOCK.
BLOCK = 160
OVERLAP = 32


def blockwise(
    tile: Tile, bands: int, describe: Callable[[Tile, np.ndarray], None], overlap: int = OVERLAP
) -> np.ndarray:
    """Blend the blocks that reach the tile's core into a float32 (rows, cols, bands) array.

    ``describe(block, planes)`` fills ``planes``, float32 (bands, rows, cols).
    """
    result = np.zeros((*tile.valid.shape, bands), np.float32)
    window, wanted = tile.window, tile.wanted or tile.window
    for (top, bottom, row_shares), (left, right, col_shares) in product(
        _blocks(window.top, window.bottom, wanted.top, wanted.bottom, overlap),
        _blocks(window.left, window.right, wanted.left, wanted.right, overlap),
    ):
        block = tile.crop(Window(top, left, bottom, right))
        kept = Window(
            max(top, wanted.top),
            max(left, wanted.left),
            min(bottom, wanted.bottom),
            min(right, wanted.right),
        )
        inside = kept.within(block.window).slices
        if block.valid[inside].any():
            planes = np.empty((bands, *block.valid.shape), np.float32)
            describe(block, planes)
            shares = np.outer(row_shares, col_shares)
            place, own = kept.within(window), kept.within(block.window)
            add = partial(_add, result, place.top - own.top, place.left - own.left, planes, shares)
            each(partial(add, own.left, own.right), range(own.top, own.bottom))
    return result


@kernel
def _add(
    total: np.ndarray, top: int, left: int, planes: np.ndarray, shares: np.ndarray,
    first: int, last: int, row: int,
) -> None:  # fmt: skip
    """One row of a block whose corner is at ``top`` and ``left``."""
    for group in range(0, len(planes), 8):  # few enough planes at a time for the cache
        for col in range(first, last):
            pixel, share = total[top + row, left + col], shares[row, col]
            for band in range(np.uint64(group), np.uint64(min(group + 8, len(planes)))):
                pixel[band] += planes[band, row, col] * share


def _blocks(
    start: int, stop: int, first: int, last: int, overlap: int
) -> list[tuple[int, int, np.ndarray]]:
    """Along an axis known from ``start`` to ``stop``, the blocks that reach ``first`` to ``last``.

    Each is its two ends and its pixels' shares. The first block to reach ``stop`` is the last.
    """
    stride = BLOCK - overlap
    found = []
    for begin in range(max(0, (first - overlap) // stride) * stride, last, stride):
        end = begin + BLOCK
        places = np.arange(max(begin, start), min(end, stop)) + 0.5
        rising = (places - begin) / overlap if begin else 1
        falling = (end - places) / overlap if end < stop else np.ones(len(places))
        shares = np.minimum(np.minimum(rising, falling), 1).astype(np.float32)
        found.append((max(begin, start), min(end, stop), shares))
        if end >= stop:
            break
    return found
