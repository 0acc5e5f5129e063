"""From geometries in any CRS to the pixels that they mean."""

from __future__ import annotations

import logging
import math

import numpy as np
import shapely
from rasterio.crs import CRS

from ...algorithms.graph.tiles import Shape, Window
from ...algorithms.numerics.parallel import spans
from ...errors import HyperloomError
from ..common.grid import Grid, transformed
from ..common.projection import own_degrees, projected, wgs84
from .vectors import Features, are_degrees

log = logging.getLogger(__name__)

# A centre exactly on the line between two polygons then belongs to one of them.
CENTRE = 0.5 + 1e-6
FARTHEST = 1e12  # beyond any CRS; programs write 1e308 for a missing coordinate


def pixel_parts(features: Features, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Valid single parts in (col, row) coordinates, and the feature that each belongs to."""
    parts, owners = _in_raster_crs(features, grid)
    points, index = shapely.get_coordinates(parts, return_index=True)
    placed = np.ones(len(parts), bool)
    placed[index[~(np.abs(points) < FARTHEST).all(axis=1)]] = False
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
        part = shapely.segmentize(
            shapely.clip_by_rect(part, -1, -1, shape[1] + 1, shape[0] + 1), 0.2
        )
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


def _in_raster_crs(features: Features, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    parts, owners = _single_parts(features.geometries)
    if features.crs and grid.crs:
        if features.crs == grid.crs:
            return parts, owners
        moved = _reprojected(parts, features.crs, grid.crs)
        if len(parts) and np.isnan(shapely.get_coordinates(moved)).all():
            raise HyperloomError(
                f"{features.source} cannot be put into the raster's CRS. Its coordinates, such as "
                f"{_first_place(parts)}, do not suit its own CRS, or the two are of different "
                "planets. Check that both layers have the right CRS."
            )
        return moved, owners
    named = features.degrees is not None
    angles, holders = (
        (parts, owners) if features.degrees is None else _single_parts(features.degrees)
    )
    if grid.crs and are_degrees(angles):
        as_given = 0 if features.geometries is features.degrees else _count_on(grid, parts)
        own = grid.crs if grid.crs.is_geographic else own_degrees(grid.crs)
        for crs in filter(None, [own] if grid.crs.is_geographic else [wgs84(), own]):
            moved = _reprojected(angles, crs, grid.crs)
            if _count_on(grid, moved) > as_given:
                (log.info if named else log.warning)(
                    "%s has no CRS. Taking its coordinates as longitude and latitude%s.",
                    features.source, " in WGS 84" if crs is not own else "",
                )  # fmt: skip
                return moved, holders
    lacking = "The raster" if features.crs else str(features.source)
    log.warning("%s has no CRS. Taking both layers to be in the same coordinates.", lacking)
    return parts, owners


def _reprojected(parts: np.ndarray, source: CRS, target: CRS) -> np.ndarray:
    """Points that have no place there become NaN."""
    points = projected(shapely.get_coordinates(parts), source, target)
    index = shapely.get_coordinates(parts, return_index=True)[1]
    lost = np.isin(np.arange(len(parts)), index[np.isnan(points[:, 0])])
    moved = shapely.set_coordinates(parts.copy(), np.nan_to_num(points))
    moved[lost] = shapely.Point(np.nan, np.nan)
    return moved


def _count_on(grid: Grid, parts: np.ndarray) -> int:
    along, down = transformed(~grid.as_shown, shapely.bounds(parts)[:, :2]).T
    return int(
        np.sum((along >= 0) & (along <= grid.shape[1]) & (down >= 0) & (down <= grid.shape[0]))
    )


def _first_place(parts: np.ndarray) -> str:
    return ", ".join(f"{value:.10g}" for value in shapely.get_coordinates(parts)[:1].flat)


def whereabouts(features: Features, grid: Grid) -> str:
    """A sentence for features that miss the raster."""
    place = _first_place(features.geometries)
    centre = transformed(grid.as_shown, np.array(grid.shape[::-1]) / 2)
    text = (
        f"The first is at {place}, and the raster's centre at {centre[0]:.10g}, {centre[1]:.10g}."
    )
    turned = shapely.transform(_single_parts(features.geometries)[0], lambda xy: xy[:, ::-1])
    crs = features.crs or (wgs84() if are_degrees(turned) else None)
    if _count_on(grid, _reprojected(turned, crs, grid.crs) if crs and grid.crs else turned):
        return f"{text} They would lie on it with X and Y exchanged."
    return text if place else "None has a readable geometry."
