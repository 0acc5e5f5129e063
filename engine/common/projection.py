"""Points from one CRS to another, with the datum grids that are installed on this machine."""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import rasterio
from rasterio import warp
from rasterio._env import get_proj_data_search_paths
from rasterio.crs import CRS
from rasterio.errors import CRSError

from ...errors import HyperloomError
from .proj_data import PROJ_VARIABLES, grid_folders

MOST_FAILURES = 200  # each costs a new transformer, and what fails so often is wrong throughout

# A thread's first rasterio.Env resets PROJ's folders for all threads.
starting_gdal = threading.RLock()


def projected(points: np.ndarray, source: CRS, target: CRS) -> np.ndarray:
    """Of (points, 2). One that has no place in ``target`` is NaN."""
    result = np.full(points.shape, np.nan)
    waiting, failures = [np.flatnonzero(np.isfinite(points).all(axis=1))], 0
    while waiting and failures < MOST_FAILURES:
        part = waiting.pop(0)
        try:
            with starting_gdal, rasterio.Env():
                use_installed_grids()
                result[part] = np.column_stack(warp.transform(source, target, *points[part].T))
        except Exception:  # one point fails them all, and rasterio does not publish the class
            failures += 1
            waiting += np.array_split(part, 2) if len(part) > 1 else []
    return np.where(np.isfinite(result), result, np.nan)


def wgs84() -> CRS:
    return CRS.from_epsg(4326)


def own_degrees(crs: CRS) -> CRS | None:
    """The longitude and latitude that a projected CRS is built on, whatever its planet."""
    with suppress(CRSError, KeyError):
        described = crs.to_dict(projjson=True)
        while "base_crs" not in described:
            described = described.get("source_crs") or described["components"][0]
        base = described["base_crs"]
        is_geographic = base["coordinate_system"]["subtype"] == "ellipsoidal"
        return CRS.from_dict({"type": "GeographicCRS" if is_geographic else "GeodeticCRS", **base})
    return None


def check_proj_data() -> None:
    if given := [name for name in PROJ_VARIABLES if os.environ.get(name)]:
        try:
            wgs84()
        except CRSError as error:
            raise HyperloomError(
                f"{given[0]} points to '{os.environ[given[0]]}', which holds the PROJ data of "
                "another installation, or none. Unset PROJ_DATA and PROJ_LIB before Python starts."
            ) from error


def use_installed_grids() -> None:
    """rasterio's wheel has no datum grids, and offers PROJ only one folder. Its GDAL takes more."""
    own = get_proj_data_search_paths()
    more = [folder for folder in grid_folders() if folder not in own]
    if not own or not more:
        return  # a PROJ of the system's looks there by itself
    paths = (ctypes.c_char_p * (len(own) + len(more) + 1))(*(p.encode() for p in own + more), None)
    for library in gdal_libraries():
        with suppress(OSError, AttributeError):
            ctypes.CDLL(str(library)).OSRSetPROJSearchPaths(paths)
            return


@cache
def gdal_libraries() -> list[Path]:
    """Outside Windows, a module also leads to the functions of the libraries that it uses."""
    if sys.platform == "win32":
        return list(Path(rasterio.__file__).parents[1].glob("rasterio.libs/gdal*.dll"))
    return [Path(rasterio._env.__file__)]
