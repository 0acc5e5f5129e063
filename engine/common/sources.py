"""The layers that a run is given."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Input:
    path: str
    title: str = ""  # for messages, in place of the path
    origin: str = ""  # the user's own file, when `path` is a copy or an export
    role: str = "The layer"  # what the user gave it as, for messages

    def __str__(self) -> str:
        return f"'{self.title or self.path}'"


@dataclass(frozen=True)
class RasterInput(Input):
    crs: str = ""  # WKT that overrides the file's
    nodata: tuple[tuple[int, float | None, float | None], ...] = ()  # band, low, high
    ignore_nodata: tuple[int, ...] = ()
    options: Mapping[str, str] = field(default_factory=dict)  # GDAL's open options
    classes: tuple[tuple[int, str, str], ...] = ()  # code, name and colour, as QGIS shows them
    dataset: Any = field(default=None, compare=False)  # open in rasterio; see `as_file`


@dataclass(frozen=True)
class VectorInput(Input):
    layer: str = ""
    subset: str = ""  # an SQL filter
    colors: Mapping[str, str] = field(default_factory=dict)  # by class value
    labels: Mapping[str, str] = field(default_factory=dict)  # names, by class value
    frame: Any = field(default=None, compare=False)  # a GeoDataFrame, in place of a file
