"""A small file can declare an array of any size, and leave it unwritten."""

from __future__ import annotations

import math

from ...reading.rasters import MOST_BANDS
from ..faults import damaged, unsafe
from ..product import Stored

ALWAYS_ALLOWED, MOST_GROWTH = 256 * 2**20, 1100  # deflate can pack to a thousandth
MOST_CELLS = 30_000_000  # of a swath or its grid, which are held whole; EMIT's have 6 million


def plausible(stored: Stored, file_size: int) -> Stored:
    rows, cols = stored.shape
    size = f"{cols:,} x {rows:,} pixels of {stored.count:,} bands"
    if stored.dtype.kind not in "iuf":
        raise damaged(stored.title, "it holds something other than numbers")
    if not 0 < stored.count <= MOST_BANDS or not rows * cols:
        raise damaged(stored.title, f"it declares {size}")
    values = max(rows * cols * stored.count, math.prod(stored.chunk))
    if values * stored.dtype.itemsize > ALWAYS_ALLOWED + MOST_GROWTH * file_size:
        raise unsafe(stored.title, f"it declares {size} in only {file_size:,} bytes")
    return stored
