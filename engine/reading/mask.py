"""Areas given as polygons or as a raster, read a window at a time."""

from __future__ import annotations

import logging
import threading
from dataclasses import dataclass

import numpy as np
import shapely

from ...algorithms.graph.tiles import Window
from ...errors import HyperloomError
from ..common.grid import Grid, transformed
from ..common.projection import projected
from ..common.sources import RasterInput, VectorInput
from ..common.workspace import Workspace
from .band_info import missing_values
from .first_band import read_first_band
from .rasters import gdal_settings, open_dataset
from .survey import Survey, survey

log = logging.getLogger(__name__)

_geos = threading.Lock()  # prepared geometries are not safe to share between threads


@dataclass(frozen=True, eq=False)
class PolygonMask:
    role: str
    polygons: np.ndarray  # in (col, row) coordinates
    bounds: np.ndarray
    files = ()  # it is held whole
    files_tell_all = True

    def read(self, window: Window) -> np.ndarray:
        from .shapes import bounding_window, centres_inside

        inside = np.zeros(window.shape, bool)
        left, top, right, bottom = self.bounds.T
        near = (left < window.right) & (right > window.left)
        near &= (top < window.bottom) & (bottom > window.top)
        with _geos:
            for polygon in self.polygons[near]:
                if part := bounding_window(polygon, window):
                    shapely.prepare(polygon)
                    box = shapely.box(part.left, part.top, part.right, part.bottom)
                    covered = polygon.contains(box) or centres_inside(polygon, part)
                    inside[part.within(window).slices] |= covered
        return inside


@dataclass(frozen=True, eq=False)
class RasterMask:
    """The nearest pixel of the first band, where it is neither zero nor nodata."""

    source: RasterInput
    known: Survey
    own_grid: Grid
    grid: Grid

    @property
    def role(self) -> str:
        return self.source.role

    @property
    def files(self) -> tuple[str, ...]:
        return self.known.files

    @property
    def files_tell_all(self) -> bool:
        return self.known.files_tell_all

    def read(self, window: Window) -> np.ndarray:
        rows, cols = np.mgrid[window.slices]
        points = transformed(self.grid.transform, np.column_stack([cols.flat, rows.flat]) + 0.5)
        if self.grid.crs and self.own_grid.crs and self.grid.crs != self.own_grid.crs:
            points = projected(points, self.grid.crs, self.own_grid.crs)
        along, down = np.floor(transformed(~self.own_grid.transform, points)).T
        height, width = self.own_grid.shape
        inside = (down >= 0) & (down < height) & (along >= 0) & (along < width)
        if inside.any():
            down, along = down[inside].astype(int), along[inside].astype(int)
            box = Window.around(down, along)
            with gdal_settings(), open_dataset(self.known.path, self.source.options) as dataset:
                missing = missing_values(self.source, self.known.bands[0])
                values, valid = read_first_band(dataset, box, missing)
            inside[inside] = (valid & (values != 0))[down - box.top, along - box.left]
        return inside.reshape(window.shape)


Mask = PolygonMask | RasterMask


def open_mask(
    source: RasterInput | VectorInput | None, grid: Grid, workspace: Workspace
) -> Mask | None:
    """The area that a layer gives, on ``grid``."""
    if isinstance(source, VectorInput):
        from .shapes import pixel_parts
        from .vectors import read_features

        parts = pixel_parts(read_features(source), grid)[0]
        polygons = parts[shapely.get_dimensions(parts) == 2]
        if not len(polygons):
            raise HyperloomError(f"{source.role} is {source}, which has no polygon. Give an area.")
        return PolygonMask(source.role, polygons, shapely.bounds(polygons))
    if source is None:
        return None
    known = survey(source)
    workspace.protect(known.files)
    own_grid = known.grid
    if not all(band.alpha for band in known.bands[1:]):
        log.warning("%s has %d bands; only the first is the mask.", source, len(known.bands))
    if own_grid.shape == grid.shape and not own_grid.is_georeferenced:
        own_grid = grid  # a bare image of the same size
    elif bool(own_grid.crs) != bool(grid.crs):
        log.warning("%s or the cube has no CRS. Taking them to be in the same coordinates.", source)
    return RasterMask(source, known, own_grid, grid)
