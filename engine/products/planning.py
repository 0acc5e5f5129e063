"""How a product passes through a memory budget: the windows to write, and how each file is read."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product as every
from pathlib import Path

from ...algorithms.graph.tiles import Window
from ...algorithms.numerics.parallel import spans
from ...errors import HyperloomError
from ..common.workspace import Workspace
from .buffering import Read, RowsOfChunks, chunk_bytes, directly, enlarged, unpacked
from .product import IN_PLACE, Product, Stored

BLOCKS = (256, 128, 64, 32, 16)  # the sides that a block of the result may have
FEW_BANDS = 32
SWATH_BLOCKS = 4  # along a window's side; a square takes the fewest pixels of a turned swath
# What a window takes, in times its stored size: as read, as converted, and the tests on it.
COPIES, COPIES_OF_SWATH = 3, 9
# Decoding a chunk holds it packed, unpacked and reordered.
COPIES_OF_CHUNK, SPARE = 3, 64 * 2**20
UNPACKED_BY = 50  # percent


@dataclass(frozen=True)
class Plan:
    block: int
    windows: list[Window]  # of the result, row by row
    most_pixels: int  # to be read at once
    to_unpack: list[Stored]


def plan_for(product: Product, memory: int, called: str) -> Plan:
    """Half of ``memory`` is for a window, and half for the rows of chunks that it lies in.

    A swath is read in no order, so it keeps no rows, and its windows have it all.
    """
    arrays, (rows, cols) = product.arrays, product.grid.shape
    largest = max(arrays, key=chunk_bytes)
    if (needed := COPIES_OF_CHUNK * chunk_bytes(largest)) > memory + SPARE:
        raise HyperloomError(
            f"'{largest.title}' is packed in pieces of {chunk_bytes(largest) / 2**20:,.0f} MB, "
            f"each of which is read whole. Raise {called} to {math.ceil(needed / 2**20)}."
        )
    is_swath = product.lookup is not None
    pixel_bytes = sum(stored.pixel_bytes for stored in arrays) + 16
    pixels = max(1, memory // (pixel_bytes * (COPIES_OF_SWATH if is_swath else 2 * COPIES)))
    sides = BLOCKS if len(product.bands) <= FEW_BANDS else BLOCKS[1:]
    fitting = (side for side in sides if side**2 <= pixels and side < 2 * min(rows, cols))
    block = next(fitting, sides[-1])
    height, width = block, block * max(1, pixels // block**2)
    packed = sorted((s for s in arrays if s.chunk != IN_PLACE), key=lambda s: _held(s, height))
    if is_swath:
        height = width = block * max(1, min(SWATH_BLOCKS, math.isqrt(pixels) // block))
    to_unpack = []
    while packed and (is_swath or sum(_held(stored, height) for stored in packed) > memory // 2):
        to_unpack.append(packed.pop())
    cells = every(spans(rows, height), spans(cols, width))
    windows = [Window(down.start, over.start, down.stop, over.stop) for down, over in cells]
    return Plan(block, windows, 3 * max(pixels, block**2), to_unpack)


def readers(
    product: Product, plan: Plan, memory: int, workspace: Workspace, scratch: Path
) -> dict[Stored, Read]:
    """For each of its arrays, on the grid of the finest. Unpacks into the folder ``scratch``."""
    sizes = {stored: math.prod(stored.shape) * stored.pixel_bytes for stored in plan.to_unpack}
    total = sum(sizes.values())
    # A swath's small masks are no reason to move the bar far.
    share = total / sum(math.prod(s.shape) * s.pixel_bytes for s in product.arrays)
    found = {}
    for number, stored in enumerate(product.arrays):
        if stored in sizes:
            span = (UNPACKED_BY - 5) * share * sizes[stored] / total
            read = unpacked(stored, scratch / str(number), memory // 4, _Bar(workspace, span))
        else:
            read = directly(stored) if stored.chunk == IN_PLACE else RowsOfChunks(stored)
        found[stored] = enlarged(read, stored.zoom)
    return found


def _held(stored: Stored, height: int) -> int:
    return RowsOfChunks.memory(stored, height)


class _Bar:
    def __init__(self, workspace: Workspace, span: float) -> None:
        self._feedback, self._start, self._span = (
            workspace.feedback,
            workspace.feedback.percent,
            span,
        )

    def __call__(self, done: float) -> None:
        if (percent := self._start + self._span * done) >= self._feedback.percent + 0.2:
            self._feedback.step("Unpacking the bands", percent)
