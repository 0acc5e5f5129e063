"""What every sensor's reader says of its product. No pixel of the cube is read to say it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...algorithms.graph.tiles import Shape, Window
from ..common.grid import Grid

REFLECTANCE = "surface reflectance"
RADIANCE = "radiance in W/m²/sr/µm"
IN_PLACE = (1, 1, 1)


@dataclass(frozen=True, eq=False)
class Stored:
    """An array in a product's file, always addressed as (bands, rows, cols)."""

    title: str
    count: int
    shape: Shape
    dtype: np.dtype
    read: Callable[[slice, Window], np.ndarray]  # in any memory order
    chunk: tuple[int, int, int] = IN_PLACE  # what has to be decoded to get one value
    zoom: int = 1  # how many of the product's pixels lie along one of its own

    @property
    def pixel_bytes(self) -> int:
        return self.count * self.dtype.itemsize


@dataclass(frozen=True)
class Flags:
    """A quality layer. ``test`` finds the flagged pixels in its (bands, rows, cols)."""

    stored: Stored
    test: Callable[[np.ndarray], Any]


@dataclass(frozen=True)
class StoredBand:
    stored: Stored
    index: int  # in `stored`, from 0
    wavelength: float | None  # nanometres
    width: float | None = None
    scale: float = 1.0
    offset: float = 0.0
    name: str = ""
    bad: str = ""  # why, if it is


@dataclass(frozen=True, eq=False)
class Product:
    title: str  # such as "EnMAP L2A"
    quantity: str
    grid: Grid  # of the result
    bands: tuple[StoredBand, ...]  # those to keep, in any order
    fill: float  # the stored number that means nodata; a 0 does so only if all bands hold it
    gaps: tuple[Flags, ...] = ()  # pixels with no usable data
    clouds: tuple[Flags, ...] = ()
    # For an array of the cube, its faulty values: there, `test` answers for each band.
    defects: tuple[tuple[Stored, Flags], ...] = ()
    # For a swath: which of its pixels each cell of the grid takes, as a flat index or -1.
    lookup: np.ndarray | None = None
    zero_can_be_data: bool = True  # False if a fill of 0 means nodata in a single band too
    saturated: float | None = None  # a stored number that is no measurement either
    acquired: str = ""  # the date, if the product tells it

    @property
    def stored_shape(self) -> Shape:
        return self.grid.shape if self.lookup is None else self.bands[0].stored.shape

    @property
    def arrays(self) -> list[Stored]:
        """All that has to be read."""
        layers = (*self.gaps, *self.clouds, *(flags for _, flags in self.defects))
        cubes = [band.stored for band in self.bands]
        return list(dict.fromkeys([*cubes, *(flags.stored for flags in layers)]))


def where_is(*values: int) -> Callable[[np.ndarray], np.ndarray]:
    """A test for pixels whose first band holds one of these."""
    return lambda layer: np.logical_or.reduce([layer[0] == value for value in values])
