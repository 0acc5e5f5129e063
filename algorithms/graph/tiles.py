"""Rectangles of a scene, and the pixels in them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

Shape = tuple[int, int]


class Window(NamedTuple):
    """Rows ``top`` to ``bottom`` and columns ``left`` to ``right`` of a scene, ends excluded."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def whole(cls, shape: Shape) -> Window:
        return cls(0, 0, *shape)

    @classmethod
    def around(cls, rows: np.ndarray, cols: np.ndarray) -> Window:
        return cls(int(rows.min()), int(cols.min()), int(rows.max()) + 1, int(cols.max()) + 1)

    @property
    def shape(self) -> Shape:
        return self.bottom - self.top, self.right - self.left

    @property
    def area(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def grown(self, margin: int, scene: Shape) -> Window:
        """This window with a margin, as far as the scene goes."""
        return Window(
            max(self.top - margin, 0),
            max(self.left - margin, 0),
            min(self.bottom + margin, scene[0]),
            min(self.right + margin, scene[1]),
        )

    def within(self, outer: Window) -> Window:
        """This window in the rows and columns of an array that covers ``outer``."""
        top, left = self.top - outer.top, self.left - outer.left
        return Window(top, left, top + self.shape[0], left + self.shape[1])


@dataclass(frozen=True, eq=False)
class Tile:
    """The pixels of one window. Stages never write to a tile: others may share it."""

    values: np.ndarray  # float32 (rows, cols, bands), zero where not valid
    valid: np.ndarray  # bool (rows, cols)
    window: Window
    wanted: Window | None = None

    @property
    def core(self) -> Window:
        """The rows and columns of ``values`` whose result is kept; the rest is margin."""
        return (self.wanted or self.window).within(self.window)

    def only(self, kept: np.ndarray) -> Tile:
        """With the pixels outside a mask as nodata."""
        if kept[self.valid].all():
            return self
        return Tile(self.values * kept[..., None], self.valid & kept, self.window, self.wanted)

    def crop(self, window: Window, wanted: Window | None = None) -> Tile:
        inside = window.within(self.window).slices
        return Tile(self.values[inside], self.valid[inside], window, wanted)


def cover(shape: Shape, size: Shape) -> list[Window]:
    """Windows of at most ``size`` that hold each pixel once, row by row."""
    rows, cols = ([*range(0, end, step), end] for end, step in zip(shape, size, strict=True))
    return [
        Window(top, left, bottom, right)
        for top, bottom in pairwise(rows)
        for left, right in pairwise(cols)
    ]


def cluster(
    rows: np.ndarray, cols: np.ndarray, margin: int, *, side: int = 256
) -> list[np.ndarray]:
    """Group pixels so that the windows round the groups, with their margins, cost little.

    Returns the indices of each group. No group spans more than ``side`` pixels.
    """
    overhead = 1500  # what visiting one more window costs, in pixels

    def plan(members: np.ndarray) -> tuple[int, list[np.ndarray]]:
        box = Window.around(rows[members], cols[members])
        height, width = box.shape
        together = (height + 2 * margin) * (width + 2 * margin) + overhead
        fits = max(height, width) <= side
        least_apart = 2 * ((1 + 2 * margin) ** 2 + overhead)
        if fits and (together <= least_apart or 4 * len(members) >= box.area):
            return together, [members]
        if height >= width:
            first = rows[members] < box.top + height // 2
        else:
            first = cols[members] < box.left + width // 2
        (cost, groups), (other_cost, others) = plan(members[first]), plan(members[~first])
        if fits and together <= cost + other_cost:
            return together, [members]
        return cost + other_cost, groups + others

    return plan(np.arange(len(rows)))[1] if len(rows) else []
