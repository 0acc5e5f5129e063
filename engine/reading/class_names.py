"""The names and colours that other programs give to a class raster's codes."""

from __future__ import annotations

import os
import re
import warnings
from contextlib import suppress
from html import unescape
from pathlib import Path
from typing import Any

from rasterio.io import DatasetReader

from .formats import stored
from .formats.envi import items
from .formats.text import decoded, finite
from .survey import Survey

Described = dict[int, tuple[str, str]]  # by code; either may be empty
NAME_HEADING = re.compile(r"(class|category)[ _]?(names?)?|name|label|.*cover.*", re.IGNORECASE)


def described_classes(known: Survey, dataset: DatasetReader) -> Described:
    """From a QGIS style; else from an ENVI header, GDAL's sidecar or an attribute table."""
    if styled := _of_style(_beside(known.path, ".qml")):
        return styled
    sidecar = _beside(known.path, Path(known.path).suffix + ".aux.xml")
    names = items(known.header.fields.get("class_names", "")) if known.header else []
    if not any(names):
        names = [unescape(name) for name in re.findall(r"<Category\s*(?:/>|>([^<]*)<)", sidecar)]
    table = _of_rows(_rows_in_sidecar(sidecar) or _rows_in_dbf(f"{known.path}.vat.dbf"))
    colors = {code: color for code, (_, color) in table.items() if color}
    with suppress(ValueError):
        colors |= {code: "#" + bytes(rgba[:3]).hex() for code, rgba in dataset.colormap(1).items()}
    named = dict(enumerate(map(str.strip, names))) or {code: row[0] for code, row in table.items()}
    return {code: (named.get(code, ""), colors.get(code, "")) for code in {*named, *colors}}


def _of_style(text: str) -> Described:
    styled = {}
    for entry in re.findall(r"<paletteEntry\s((?:[^>\"]|\"[^\"]*\")*)>", text):
        given = {key: unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', entry)}
        with suppress(ValueError, KeyError):
            styled[int(given["value"])] = given.get("label", ""), given.get("color", "")
    return styled


def _rows_in_sidecar(text: str) -> list[dict[str, Any]]:
    headings = re.findall(r"<FieldDefn[^>]*>\s*<Name>([^<]*)<", text)
    rows = (re.findall(r"<F\s*(?:/>|>([^<]*)<)", row) for row in text.split("<Row ")[1:])
    return [dict(zip(headings, map(unescape, row), strict=False)) for row in rows]


def _rows_in_dbf(path: str) -> list[dict[str, Any]]:
    """As ArcGIS keeps them."""
    if not os.path.isfile(path):
        return []
    from pyogrio import errors, raw

    with (
        suppress(errors.DataSourceError, errors.DataLayerError, ValueError),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")
        info, _, _, columns = raw.read(path, read_geometry=False, max_features=2**16)
        return [dict(zip(info["fields"], row, strict=True)) for row in zip(*columns, strict=True)]
    return []


def _of_rows(rows: list[dict[str, Any]]) -> Described:
    """A table without a column of values has a row for each code from 0."""
    found = {}
    for at, row in enumerate(rows):
        cells = {heading.casefold(): value for heading, value in row.items()}
        texts = (
            v for k, v in cells.items() if NAME_HEADING.fullmatch(k) and finite(str(v)) is None
        )
        color = ""
        with suppress(KeyError, TypeError, ValueError):
            color = "#" + bytes(int(str(cells[part])) for part in ("red", "green", "blue")).hex()
        if (code := finite(str(cells.get("value", at)))) is not None:
            found[int(code)] = next(filter(None, texts), ""), color
    return found


def _beside(path: str, suffix: str) -> str:
    return decoded(stored.first_bytes(os.path.splitext(path)[0] + suffix, 2**26))[0]
