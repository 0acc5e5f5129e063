"""A map grid for a swath that has only the latitude and longitude of each pixel."""

from __future__ import annotations

import logging
import math
from itertools import product

import numpy as np
from affine import Affine
from numpy.polynomial.polynomial import polyvander2d
from rasterio import warp
from rasterio._err import CPLE_BaseError
from rasterio.crs import CRS

from ...algorithms.graph.tiles import Shape
from ...algorithms.numerics.parallel import each, spans
from ..common.grid import Grid, transformed
from .containers.limits import MOST_CELLS
from .faults import damaged
from .placing import utm_code

log = logging.getLogger(__name__)

POINTS_AT_ONCE = 2**14
FARTHEST = 3  # cells, from one of them to the pixel that it takes
LATTICE, DEGREE, TOLERANCE = 12, 3, 0.01  # of the polynomial that stands in for PROJ; metres


def gridded(
    title: str, shape: Shape, places: tuple[np.ndarray, np.ndarray], onto: Grid | float
) -> tuple[Grid, np.ndarray]:
    """A swath's grid and lookup table. ``onto`` is the grid, or the pixel size of one in UTM."""
    longitudes, latitudes = places
    if not longitudes.shape == latitudes.shape == shape:
        raise damaged(title, "it does not have a latitude and a longitude for each pixel")
    placed = (np.abs(longitudes) <= 360) & (np.abs(latitudes) <= 90)
    placed &= (longitudes != 0) | (latitudes != 0)
    pixels = np.flatnonzero(placed)
    if not len(pixels):
        raise damaged(title, "none of its pixels has a latitude and a longitude")
    degrees = longitudes.ravel()[pixels], latitudes.ravel()[pixels]
    crs = onto.crs if isinstance(onto, Grid) else _utm_at_centre(*degrees)
    points = _projected(title, *degrees, crs)
    grid = onto if isinstance(onto, Grid) else _grid_around(points, onto, crs)
    if not 0 < min(grid.shape) <= math.prod(grid.shape) <= MOST_CELLS:
        raise damaged(title, f"its grid would have {grid.shape[1]:,} x {grid.shape[0]:,} cells")
    cells = np.full((2, placed.size), np.nan, np.float32)
    for part in spans(len(pixels), POINTS_AT_ONCE):
        cells[:, pixels[part]] = transformed(~grid.transform, points[:, part].T).T - 0.5
    log.info("Put the swath on a map grid. Each cell takes the nearest pixel's spectrum.")
    return grid, _nearest(cells.reshape(2, *placed.shape), grid.shape)


def _utm_at_centre(longitudes: np.ndarray, latitudes: np.ndarray) -> CRS:
    # As directions, since a scene may lie across the date line.
    middle = np.angle(np.exp(1j * np.radians(longitudes[::97])).mean(), deg=True)
    return CRS.from_epsg(utm_code((middle + 180) // 6 % 60 + 1, south=latitudes.mean() < 0))


def _projected(title: str, longitudes: np.ndarray, latitudes: np.ndarray, crs: CRS) -> np.ndarray:
    """As (2, pixels). A polynomial that is fitted over the scene is many times faster than PROJ."""
    first = float(longitudes[0])
    degrees = np.array([longitudes, latitudes], float)
    degrees[0] += 360 * np.rint((first - degrees[0]) / 360)  # across the date line
    low, span = degrees.min(axis=1, keepdims=True), np.ptp(degrees, axis=1, keepdims=True) + 1e-9
    lattice = np.indices((LATTICE, LATTICE)).reshape(2, -1) / (LATTICE - 1)

    def exact(places: np.ndarray) -> np.ndarray:
        try:
            points = np.array(warp.transform("EPSG:4326", crs, *places.tolist()))
        except CPLE_BaseError as error:
            raise damaged(title, f"its pixels cannot be put on one map ({error})") from error
        if not np.isfinite(points).all():
            raise damaged(title, "its pixels cannot be put on one map")
        return points

    def terms(shares: np.ndarray) -> np.ndarray:
        return polyvander2d(shares[0], shares[1], [DEGREE, DEGREE]).T

    known = exact(low + span * lattice)
    weights = np.linalg.lstsq(terms(lattice).T, known.T, rcond=None)[0].T
    fits = crs.is_projected and np.abs(weights @ terms(lattice) - known).max() < TOLERANCE

    def project(part: slice) -> np.ndarray:
        return weights @ terms((degrees[:, part] - low) / span) if fits else exact(degrees[:, part])

    return np.concatenate(each(project, spans(len(latitudes), POINTS_AT_ONCE)), axis=1)


def _grid_around(points: np.ndarray, size: float, crs: CRS) -> Grid:
    """On whole multiples of the pixel size, so that scenes of one place share their cells."""
    west, south = (math.floor(axis.min() / size) for axis in points)
    east, north = (math.floor(axis.max() / size) + 1 for axis in points)
    transform = Affine(size, 0, west * size, 0, -size, north * size)
    return Grid((north - south, east - west), transform, crs)


def _nearest(cells: np.ndarray, shape: Shape) -> np.ndarray:
    """Each pixel bids for all cells within its reach, so that none between pixels is left empty.

    ``cells`` is (2, rows, cols): each pixel's column and row in the grid, or NaN.
    """
    limit = _reach(cells)
    pixels = np.flatnonzero(np.isfinite(cells[0]))
    cols, rows = cells.reshape(2, -1)[:, pixels]
    unclaimed = np.iinfo(np.int64).max
    best = np.full(math.prod(shape), unclaimed)
    steps = range(1 - math.ceil(limit), 1 + math.ceil(limit))
    for part, down, across in product(spans(len(pixels), POINTS_AT_ONCE), steps, steps):
        row, col = np.floor(rows[part]) + down, np.floor(cols[part]) + across
        squared = (row - rows[part]) ** 2 + (col - cols[part]) ** 2
        near = (squared <= limit**2) & (row >= 0) & (row < shape[0]) & (col >= 0) & (col < shape[1])
        # The distance leads and the pixel follows, so the lowest bid names the nearest pixel.
        bids = (squared[near] * 2**24).astype(np.int64) << 32 | pixels[part][near]
        np.minimum.at(best, row[near].astype(int) * shape[1] + col[near].astype(int), bids)
    return np.where(best == unclaimed, -1, best & 0xFFFFFFFF).astype(np.int32).reshape(shape)


def _reach(cells: np.ndarray) -> float:
    """A little over half the diagonal between pixels, where they lie wide apart."""
    corner = cells[:, :-1:3, :-1:3]
    diagonals = np.fmax(
        np.hypot(*(cells[:, 1::3, 1::3] - corner)),
        np.hypot(*(cells[:, 1::3, :-1:3] - cells[:, :-1:3, 1::3])),
    )
    known = diagonals[np.isfinite(diagonals)]
    wide = float(np.percentile(known, 99)) if len(known) else 0.0
    return min(max(0.6 * wide, 0.75), FARTHEST)
