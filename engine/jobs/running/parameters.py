"""Check a tool's parameters, whether they came from QGIS, a shell or Python."""

from __future__ import annotations

import math
import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ....catalog.declaration import Kind, Parameter, Tool
from ....errors import HyperloomError
from ...common.sources import RasterInput, VectorInput

ALSO_TAKES = {
    Kind.RASTER: " or an open rasterio dataset",
    Kind.VECTOR: " or a GeoDataFrame",
    Kind.VECTORS: " or a GeoDataFrame, or a list of those",
    Kind.LAYER: ", a GeoDataFrame or an open rasterio dataset",
}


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
                raise HyperloomError(f"{parameter} is missing. Give it: {parameter.help}")
            value = parameter.default
        values[parameter.name] = None if value is None else _converted(parameter, value)
    for parameter in tool.parameters:
        if (
            parameter.name == "CLASS_FIELD"
            and isinstance(layer := values[parameter.parent], VectorInput)
            and not values["CLASS_FIELD"]
        ):
            raise HyperloomError(f"{layer.role} needs {parameter}: name its class field.")
    _check_training_data({p.name: p for p in tool.parameters}, values)
    return values


def _check_training_data(called: Mapping[str, Parameter], values: Mapping[str, Any]) -> None:
    if values.get("MORE_TRAINING") and not values["TRAINING"]:
        more, first = called["MORE_TRAINING"], called["TRAINING"]
        raise HyperloomError(f"{more} adds to {first}. Give the first layer as {first}.")
    if "LIBRARY" in values and not (values["TRAINING"] or values["LABELS"] or values["LIBRARY"]):
        raise HyperloomError(
            f"{called['TRAINING']} is missing. Give labelled polygons or points; or a class raster "
            f"as {called['LABELS']}, or spectra as {called['LIBRARY']}."
        )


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
        raise HyperloomError(f"{parameter} is {value!r}. Give {wanted} from {low} to {high}.")
    return int(number) if whole else number


def _word(parameter: Parameter, value: Any, choices: tuple[str, ...]) -> str:
    word = str(value).strip().lower()
    if word not in choices:
        raise HyperloomError(f"{parameter} is {value!r}. Choose from: {', '.join(choices)}.")
    return word


def _path(parameter: Parameter, value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        hint = " For arrays, use classify_array." if hasattr(value, "__array_interface__") else ""
        raise HyperloomError(
            f"{parameter} takes a file's path{ALSO_TAKES.get(parameter.kind, '')}, "
            f"not a {type(value).__name__}.{hint}"
        )
    path = os.path.expanduser(os.fspath(value))
    return os.path.abspath(path) if os.path.exists(path) else path


def _is_a(value: Any, module: str, *classes: str) -> bool:
    """Whoever holds such an object has imported its module, so we need not."""
    return any(isinstance(value, getattr(sys.modules.get(module), name, ())) for name in classes)


def _is_frame(value: Any) -> bool:
    return _is_a(value, "geopandas", "GeoDataFrame", "GeoSeries")


def _is_dataset(value: Any) -> bool:
    return _is_a(value, "rasterio._io", "DatasetReaderBase")


def _looks_like_vector(parameter: Parameter, value: Any) -> bool:
    if _is_frame(value) or _is_dataset(value):
        return _is_frame(value)
    if isinstance(value, Mapping) and "kind" in value:
        return value["kind"] == "vector"
    from ...reading.formats.causes import VECTOR_SUFFIXES  # it brings GDAL

    path = _path(parameter, _details(value)["path"])
    return "|" in path or Path(path).suffix.lower() in VECTOR_SUFFIXES


def _details(value: Any) -> dict[str, Any]:
    details = dict(value) if isinstance(value, Mapping) and "path" in value else {"path": value}
    return {key: item for key, item in details.items() if key != "kind" and item is not None}


def _raster(parameter: Parameter, value: Any) -> RasterInput:
    if _is_dataset(value):
        if value.closed:
            raise HyperloomError(
                f"{parameter} is a dataset that has been closed. Give it while it is open, "
                "or give its path."
            )
        behind = getattr(value, "src_dataset", value)  # of a WarpedVRT
        title = os.path.basename(behind.name) or "dataset"
        return RasterInput(value.name, title, behind.name, str(parameter), dataset=value)
    details = _details(value)
    details["path"] = _path(parameter, details["path"])
    details["nodata"] = tuple(map(tuple, details.get("nodata", ())))
    details["classes"] = tuple(map(tuple, details.get("classes", ())))
    details["ignore_nodata"] = tuple(details.get("ignore_nodata", ()))
    return RasterInput(**details, role=str(parameter))


def _vector(parameter: Parameter, value: Any) -> VectorInput:
    """A path may end as in QGIS: ``fields.gpkg|layername=crops|subset=year = 2024``."""
    if _is_frame(value):
        title = f"{parameter.keyword} {type(value).__name__}"
        return VectorInput("", title, role=str(parameter), frame=value)
    details = _details(value)
    path = _path(parameter, details["path"])
    if not os.path.exists(path):
        path, _, subset = path.partition("|subset=")
        path, _, layer = path.partition("|layername=")
        details = {"layer": layer, "subset": subset, **details}
    return VectorInput(**{**details, "path": _path(parameter, path)}, role=str(parameter))
