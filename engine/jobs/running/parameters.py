"""Check a tool's parameters, whether they came from QGIS, a shell or Python."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ....catalog.declaration import Kind, Parameter, Tool
from ....errors import HyperloomError
from ...common.sources import RasterInput, VectorInput

VECTOR_SUFFIXES = {".shp", ".geojson", ".json", ".fgb", ".kml", ".gml", ".csv", ".gpkg", ".sqlite"}


def checked(tool: Tool, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter by name, with defaults filled in and values in their proper types."""
    names = [parameter.name for parameter in tool.parameters]
    if unknown := [name for name in given if name not in names]:
        raise HyperloomError(f"{tool.id} has no {unknown[0]}. It takes: {', '.join(names)}.")
    values = {}
    for parameter in tool.parameters:
        value = given.get(parameter.name)
        if value is None or (isinstance(value, str | list | tuple) and not value):
            if parameter.required:
                raise HyperloomError(f"{parameter.name} is missing. Give it: {parameter.help}")
            value = parameter.default
        values[parameter.name] = None if value is None else _converted(parameter, value)
    for parameter in tool.parameters:
        if (
            parameter.name == "CLASS_FIELD"
            and isinstance(values[parameter.parent], VectorInput)
            and not values["CLASS_FIELD"]
        ):
            raise HyperloomError(f"{parameter.parent} needs CLASS_FIELD: name its class field.")
    return values


def _converted(parameter: Parameter, value: Any) -> Any:
    kind = parameter.kind
    if kind in (Kind.INTEGER, Kind.NUMBER):
        return _number(parameter, value)
    if kind is Kind.BOOLEAN:
        return _word(parameter, value, ("true", "false")) == "true"
    if kind is Kind.CHOICE:
        return _word(parameter, value, parameter.choices)
    if kind is Kind.CHOICES:
        words = re.findall(r"[^\s,;]+", " ".join(map(str, _several(value)))) or [""]
        return tuple(dict.fromkeys(_word(parameter, word, parameter.choices) for word in words))
    if kind in (Kind.TEXT, Kind.FIELD):
        return str(value)
    if kind is Kind.VECTORS:
        return tuple(_vector(parameter, item) for item in _several(value))
    if kind is Kind.VECTOR or (kind is Kind.LAYER and _looks_like_vector(parameter, value)):
        return _vector(parameter, value)
    if kind in (Kind.RASTER, Kind.LAYER):
        return _raster(parameter, value)
    return Path(_path(parameter, value)).absolute()


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _number(parameter: Parameter, value: Any) -> float:
    whole = parameter.kind is Kind.INTEGER
    low = -math.inf if parameter.minimum is None else parameter.minimum
    high = math.inf if parameter.maximum is None else parameter.maximum
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not low <= number <= high or (whole and number % 1) or (parameter.odd and number % 2 != 1):
        wanted = "an odd number" if parameter.odd else "a whole number" if whole else "a number"
        raise HyperloomError(f"{parameter.name} is {value!r}. Give {wanted} from {low} to {high}.")
    return int(number) if whole else number


def _word(parameter: Parameter, value: Any, choices: tuple[str, ...]) -> str:
    word = str(value).strip().lower()
    if word not in choices:
        raise HyperloomError(f"{parameter.name} is {value!r}. Choose from: {', '.join(choices)}.")
    return word


def _path(parameter: Parameter, value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise HyperloomError(f"{parameter.name} takes a file's path, not a {type(value).__name__}.")
    path = os.path.expanduser(os.fspath(value))
    return os.path.abspath(path) if os.path.exists(path) else path


def _looks_like_vector(parameter: Parameter, value: Any) -> bool:
    if isinstance(value, Mapping) and "kind" in value:
        return value["kind"] == "vector"
    path = _path(parameter, value["path"] if isinstance(value, Mapping) else value)
    return "|" in path or Path(path).suffix.lower() in VECTOR_SUFFIXES


def _details(value: Any) -> dict[str, Any]:
    details = dict(value) if isinstance(value, Mapping) else {"path": value}
    return {key: item for key, item in details.items() if key != "kind" and item is not None}


def _raster(parameter: Parameter, value: Any) -> RasterInput:
    details = _details(value)
    details["path"] = _path(parameter, details["path"])
    details["nodata"] = tuple(map(tuple, details.get("nodata", ())))
    details["ignore_nodata"] = tuple(details.get("ignore_nodata", ()))
    return RasterInput(**details, role=parameter.name)


def _vector(parameter: Parameter, value: Any) -> VectorInput:
    """A path may end as in QGIS: ``fields.gpkg|layername=crops|subset=year = 2024``."""
    details = _details(value)
    path = _path(parameter, details["path"])
    if not os.path.exists(path):
        path, _, subset = path.partition("|subset=")
        path, _, layer = path.partition("|layername=")
        details = {"layer": layer, "subset": subset, **details}
    return VectorInput(**{**details, "path": _path(parameter, path)}, role=parameter.name)
