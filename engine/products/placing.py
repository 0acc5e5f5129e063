"""Map grids from the numbers that products state."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from affine import Affine
from rasterio.crs import CRS
from rasterio.errors import CRSError

from ...algorithms.graph.tiles import Shape
from ..common.grid import Grid
from ..reading.formats.text import finite
from .faults import damaged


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
