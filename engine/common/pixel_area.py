"""How much ground each pixel covers."""

from __future__ import annotations

import logging
import re

import numpy as np
from rasterio.crs import CRS

from ...algorithms.graph.tiles import Window
from .grid import Grid, transformed
from .projection import own_degrees, projected

log = logging.getLogger(__name__)

HECTARE = 10_000  # square metres
# UTM and national grids stay within this of the ground, and users expect their round numbers.
FAITHFUL = 0.01
MOST_KNOTS = 257  # a side; areas are interpolated between them


class PixelArea:
    """In hectares; or in pixels, if the grid has no place on the ground."""

    def __init__(self, grid: Grid) -> None:
        self.unit, self.basis = "pixels", "The raster has no map CRS, so areas are in pixels."
        self._constant, self._knots = 1.0, None
        self._shape, crs = grid.shape, grid.crs
        if not crs or not grid.is_georeferenced or not (crs.is_geographic or crs.is_projected):
            return
        self.unit, self.basis = "ha", "Areas are measured on the map's grid."
        self._constant = abs(grid.transform.determinant) * crs.units_factor[1] ** 2 / HECTARE
        stretch = _ground_per_square_radian if crs.is_geographic else _ground_per_square_metre
        errors = np.abs(stretch(crs, _knots(grid, 5)) - 1)
        if np.isnan(errors).all():
            self.basis = "Areas are measured on the map's grid, whose distortion is not known."
            log.warning("%s Check the raster's CRS.", self.basis)
        elif crs.is_geographic or not errors.max() <= FAITHFUL:
            self.basis = "Areas are measured on the ellipsoid, as the grid's units distort them."
            self._knots = self._constant * np.nan_to_num(
                stretch(crs, _knots(grid, MOST_KNOTS)), nan=1
            )

    def of(self, window: Window) -> np.ndarray:
        """The area of each of a window's pixels."""
        if self._knots is None:
            return np.broadcast_to(self._constant, window.shape)
        areas = self._knots
        for axis, span in enumerate(window.slices):
            last = areas.shape[axis] - 1
            place = np.arange(span.start, span.stop) * last / max(self._shape[axis] - 1, 1)
            before = place.astype(int)
            low, high = areas.take(before, axis), areas.take(np.minimum(before + 1, last), axis)
            areas = low + (high - low) * np.expand_dims(place - before, 1 - axis)
        return areas


def _knots(grid: Grid, most: int) -> np.ndarray:
    """Evenly spread x and y from the first pixel's centre to the last, as (rows, cols, 2)."""
    rows, cols = (np.linspace(0.5, side - 0.5, min(side, most)) for side in grid.shape)
    return transformed(grid.transform, np.stack(np.meshgrid(cols, rows), axis=-1))


def _ellipsoid(crs: CRS) -> tuple[float, float]:
    """Its equatorial radius, and the square of the polar one's ratio to that."""
    shape = re.search(r'(?:SPHEROID|ELLIPSOID)\["[^"]*",([^,]+),([^,\]]+)', crs.to_wkt())
    radius, inverse_flattening = map(float, shape.groups()) if shape else (6371007.2, 0.0)
    return radius, (1 - 1 / inverse_flattening) ** 2 if inverse_flattening else 1.0


def _ground_per_square_radian(crs: CRS, points: np.ndarray) -> np.ndarray:
    """The product of the ellipsoid's two radii of curvature and the cosine of the latitude."""
    radius, squashed = _ellipsoid(crs)
    latitudes = points[..., 1] * crs.units_factor[1]
    bulge = 1 - (1 - squashed) * np.sin(latitudes) ** 2
    return radius**2 * squashed * np.abs(np.cos(latitudes)) / bulge**2


def _ground_per_square_metre(crs: CRS, points: np.ndarray) -> np.ndarray:
    """From the sides of a small square in space. It is NaN wherever the projection fails."""
    side = 10.0  # metres
    corners = (
        points + np.array([[0, 0], [1, 0], [0, 1]])[:, None, None] * side / crs.units_factor[1]
    )
    if (degrees := own_degrees(crs)) is None:
        return np.full(points.shape[:2], np.nan)
    east, north = projected(corners.reshape(-1, 2), crs, degrees).T * degrees.units_factor[1]
    radius, squashed = _ellipsoid(crs)
    reach = radius / np.sqrt(1 - (1 - squashed) * np.sin(north) ** 2)
    ring = reach * np.cos(north)
    in_space = [ring * np.cos(east), ring * np.sin(east), reach * squashed * np.sin(north)]
    origin, along, up = np.transpose(in_space).reshape(3, *points.shape[:2], 3)
    return np.linalg.norm(np.cross(along - origin, up - origin), axis=-1) / side**2
