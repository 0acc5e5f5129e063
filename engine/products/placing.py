"""Map grids from the numbers that products state, and for swaths that have none."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Sequence
from itertools import product

import numpy as np
from affine import Affine
from rasterio import warp
from rasterio._err import CPLE_BaseError
from rasterio.crs import CRS
from rasterio.errors import CRSError

from ...algorithms.graph.tiles import Shape
from ...algorithms.numerics.parallel import each, spans
from ..common.grid import Grid, transformed
from ..reading.formats.text import finite
from .faults import damaged

log = logging.getLogger(__name__)

MOST_CELLS = 30_000_000  # of a swath or its grid, which are held whole; EMIT's have 6 million
POINTS_AT_ONCE = 2**16
FARTHEST = 3  # cells, from one of them to the pixel that it takes


def stated_crs(title: str, stated: object) -> CRS:
    """From an EPSG code or WKT. Any other text could make GDAL open a file or an address."""
    text = str(stated).strip()
    code = finite(text.upper().removeprefix("EPSG:"))
    try:
        if code is not None:
            return CRS.from_epsg(int(code))
        if not re.search(r"(?i)PROJ4|PARAMETERFILE|nadgrids|\+init", text):
            return CRS.from_wkt(text)
    except (CRSError, OverflowError):
        pass
    raise damaged(title, f"its coordinate system, '{text[:60]}', is not understood")


def stated_grid(
    title: str, shape: Shape, geotransform: Sequence[float] | np.ndarray, crs: object
) -> Grid:
    """``geotransform`` is in GDAL's order, for the outer corner."""
    if len(geotransform) != 6 or not np.isfinite(geotransform).all():
        raise damaged(title, "its map grid is not given by six numbers")
    transform = Affine.from_gdal(*(float(value) + 0.0 for value in geotransform))
    if transform.is_degenerate:
        raise damaged(title, "its pixels have no size")
    return Grid(shape, transform, stated_crs(title, crs))


def utm_code(zone: float, *, south: bool) -> int:
    return (32700 if south else 32600) + int(zone)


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
    cells[:, pixels] = transformed(~grid.transform, points).T - 0.5
    log.info("Put the swath on a map grid. Each cell takes the nearest pixel's spectrum.")
    return grid, _nearest(cells.reshape(2, *placed.shape), grid.shape)


def _utm_at_centre(longitudes: np.ndarray, latitudes: np.ndarray) -> CRS:
    # As directions, since a scene may lie across the date line.
    middle = np.angle(np.exp(1j * np.radians(longitudes[::7])).mean(), deg=True)
    return CRS.from_epsg(utm_code((middle + 180) // 6 % 60 + 1, south=latitudes.mean() < 0))


def _projected(title: str, longitudes: np.ndarray, latitudes: np.ndarray, crs: CRS) -> np.ndarray:
    def project(part: slice) -> np.ndarray:
        degrees = longitudes[part].tolist(), latitudes[part].tolist()
        return np.array(warp.transform("EPSG:4326", crs, *degrees)).T

    try:
        points = np.concatenate(each(project, spans(len(latitudes), POINTS_AT_ONCE)))
    except CPLE_BaseError as error:
        raise damaged(title, f"its pixels cannot be put on one map ({error})") from error
    if not np.isfinite(points).all():
        raise damaged(title, "its pixels cannot be put on one map")
    return points


def _grid_around(points: np.ndarray, size: float, crs: CRS) -> Grid:
    """On whole multiples of the pixel size, so that scenes of one place share their cells."""
    west, south = (math.floor(axis.min() / size) for axis in points.T)
    east, north = (math.floor(axis.max() / size) + 1 for axis in points.T)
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
