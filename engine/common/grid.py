"""Where a raster's pixels lie."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from affine import Affine
from rasterio.crs import CRS

from ...algorithms.graph.tiles import Shape


@dataclass(frozen=True)
class Grid:
    shape: Shape
    transform: Affine  # the identity if there is no georeferencing
    crs: CRS | None

    @property
    def is_georeferenced(self) -> bool:
        return self.transform != Affine.identity()

    @property
    def as_shown(self) -> Affine:
        """From (col, row) to coordinates in QGIS, which hangs a bare image below the x axis."""
        return self.transform if self.is_georeferenced else Affine.scale(1, -1)

    def centres(self, pixels: np.ndarray) -> np.ndarray:
        """The x and y of flat pixel indices, as (pixels, 2)."""
        rows, cols = np.divmod(pixels, self.shape[1])
        return transformed(self.as_shown, np.column_stack([cols, rows]) + 0.5)

    def matches(self, other: Grid) -> bool:
        """Whether both have the same pixels, to within a hundredth of one."""
        rows, cols = self.shape
        corners = np.array([[0, 0], [cols, 0], [0, rows]], float)
        there = transformed(~other.transform, transformed(self.transform, corners))
        same_crs = not self.crs or not other.crs or self.crs == other.crs
        return self.shape == other.shape and same_crs and np.abs(there - corners).max() < 0.01


def transformed(transform: Affine, points: np.ndarray) -> np.ndarray:
    a, b, c, d, e, f = (getattr(transform, name) for name in "abcdef")
    return points @ np.array([[a, d], [b, e]]) + [c, f]
