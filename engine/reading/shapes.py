"""From geometries in any CRS to the pixels that they mean."""

from __future__ import annotations

import logging
import math

import numpy as np
import shapely
from rasterio import warp
from rasterio.crs import CRS

from ...algorithms.graph.tiles import Shape, Window
from ...algorithms.numerics.parallel import spans
from ...errors import HyperloomError
from ..common.grid import Grid, transformed
from .vectors import Features

log = logging.getLogger(__name__)

# A centre exactly on the line between two polygons then belongs to one of them.
CENTRE = 0.5 + 1e-6


def pixel_parts(features: Features, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Valid single parts in (col, row) coordinates, and the feature that each belongs to."""
    parts, owners = _single_parts(features.geometries)
    if not features.crs or not grid.crs:
        lacking = "The raster" if features.crs else str(features.source)
        log.warning("%s has no CRS. Taking both layers to be in the same coordinates.", lacking)
    elif features.crs != grid.crs:
        parts = _reprojected(parts, features, grid.crs)
    points, index = shapely.get_coordinates(parts, return_index=True)
    placed = np.ones(len(parts), bool)
    placed[index[~np.isfinite(points).all(axis=1)]] = False
    parts, owners = parts[placed], owners[placed]
    # On a bare image QGIS counts y down from zero, and GDAL up.
    as_in_gdal = not grid.is_georeferenced and len(points) and np.nanmedian(points[:, 1]) > 0
    to_pixels = ~(grid.transform if as_in_gdal else grid.as_shown)
    parts = shapely.transform(parts, lambda xy: transformed(to_pixels, xy))
    invalid = ~shapely.is_valid(parts)
    if invalid.any():
        log.info("Repaired %d invalid shapes of %s.", invalid.sum(), features.source)
        parts[invalid] = [_repaired(part) for part in parts[invalid]]
    return parts, owners


def centres_inside(polygon: shapely.Geometry, window: Window) -> np.ndarray:
    """A mask of the window's pixels whose centres the polygon covers."""
    shapely.prepare(polygon)
    rows, cols = np.ogrid[window.slices]
    return shapely.contains_xy(polygon, cols + CENTRE, rows + CENTRE)


def bounding_window(part: shapely.Geometry, within: Window) -> Window | None:
    left, top, right, bottom = part.bounds
    if part.is_empty:
        return None
    window = Window(
        max(math.floor(top), within.top),
        max(math.floor(left), within.left),
        min(math.floor(bottom) + 1, within.bottom),
        min(math.floor(right) + 1, within.right),
    )
    return window if min(window.shape) > 0 else None


def pixels_of(part: shapely.Geometry, shape: Shape) -> tuple[np.ndarray, bool]:
    """A part's flat pixel indices, ascending, and whether it is too small to cover a centre."""
    window = bounding_window(part, Window.whole(shape))
    if window is None:
        return np.empty(0, np.int64), False
    dimensions = shapely.get_dimensions(part)
    if dimensions == 2:
        found = []
        for rows in spans(window.shape[0], max(1, 2**20 // window.shape[1])):
            strip = window._replace(top=window.top + rows.start, bottom=window.top + rows.stop)
            down, along = np.nonzero(centres_inside(part, strip))
            found.append((down + strip.top) * shape[1] + along + strip.left)
        if sum(map(len, found)):
            return np.concatenate(found), False
        part = part.point_on_surface()
    elif dimensions == 1:
        part = shapely.segmentize(part.intersection(shapely.box(0, 0, shape[1], shape[0])), 0.2)
    along, down = np.floor(shapely.get_coordinates(part) + 1e-6).astype(np.int64).T
    inside = (down >= 0) & (down < shape[0]) & (along >= 0) & (along < shape[1])
    return np.unique(down[inside] * shape[1] + along[inside]), bool(dimensions == 2)


def _single_parts(geometries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    parts, owners = shapely.get_parts(geometries, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, nested = shapely.get_parts(parts, return_index=True)
        owners = owners[nested]
    filled = ~shapely.is_empty(parts)
    return parts[filled], owners[filled]


def _repaired(part: shapely.Geometry) -> shapely.Geometry:
    """Without the spikes that repair turns into lines, unless they are all that is left."""
    pieces = _single_parts(np.array([shapely.make_valid(part)]))[0]
    dimensions = shapely.get_dimensions(pieces)
    return shapely.union_all(pieces[dimensions == dimensions.max(initial=0)])


def _reprojected(parts: np.ndarray, features: Features, crs: CRS) -> np.ndarray:
    failures = []

    def project(points: np.ndarray) -> np.ndarray:
        try:
            return np.column_stack(warp.transform(features.crs, crs, *points.T))
        except Exception as error:  # rasterio does not publish the class of PROJ's errors
            failures.append(error)
            return np.full_like(points, np.inf)

    projected = shapely.transform(parts, project)
    if failures:  # one far-off feature fails them all, so go one by one
        failures.clear()
        projected = np.array([shapely.transform(part, project) for part in parts], object)
        if len(failures) == len(parts) > 0:
            raise HyperloomError(
                f"{features.source} cannot be put into the raster's CRS: "
                f"{str(failures[0])[:200]}. Check that both layers have the right CRS."
            )
    return projected
