"""Where PROJ's data are. It imports no GDAL, since PROJ reads the environment as it loads."""

from __future__ import annotations

import importlib.util
import os
from collections.abc import Iterable
from pathlib import Path

PROJ_VARIABLES = ("PROJ_DATA", "PROJ_LIB")
PROFILE = "QGIS/QGIS3/profiles/default/proj"
# Where QGIS, projsync and the systems' packages put datum grids.
USUAL_FOLDERS = (
    *(f"~/{home}/{folder}" for folder in (PROFILE, "proj") for home in (
        ".local/share", "Library/Application Support", "AppData/Roaming", "AppData/Local",
    )),
    "/usr/local/share/proj",
    "/usr/share/proj",
)  # fmt: skip

_set_aside: list[str] = []


def set_aside_foreign_data() -> None:
    """A wheel's PROJ fails on another's database. Its grids are still of use."""
    spec = importlib.util.find_spec("rasterio")
    if spec and spec.origin and Path(spec.origin).with_name("proj_data").is_dir():
        for name in PROJ_VARIABLES:
            _set_aside.extend(os.environ.pop(name, "").split(os.pathsep))
        os.environ.pop("GDAL_DATA", None)


def add_grid_folders(folders: Iterable[str]) -> None:
    """Before the first transformation."""
    _set_aside.extend(folders)


def grid_folders() -> list[str]:
    folders = [*_set_aside, *map(os.path.expanduser, USUAL_FOLDERS)]
    return list(filter(os.path.isdir, dict.fromkeys(folders)))
