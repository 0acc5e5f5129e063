"""Read a vector layer's geometries and some of its fields."""

from __future__ import annotations

import logging
import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from rasterio.crs import CRS
from rasterio.errors import CRSError

from ...errors import HyperloomError
from ..common.sources import VectorInput
from .formats import table
from .formats.causes import has_part, missing_part, why_not_a_vector
from .formats.missing import spellings_of_missing
from .formats.plain_vectors import Plain, plain_form, plain_path
from .formats.text import LEGACY, warn_of_code_page

log = logging.getLogger(__name__)

UNDEFINED_CRS = ("Undefined geographic SRS", "Undefined Cartesian SRS", "Undefined SRS")
SET_ENCODING = "choose its encoding in QGIS (Layer Properties > Source) and export a GeoPackage"
TABLE_OPTIONS = {"KEEP_GEOM_COLUMNS": "NO", "HEADERS": "YES", "MAX_LINE_SIZE": "-1"}
FOLDER_FIELD = "folder"  # of a KML file's features
UNNAMED = re.compile(r"untitled|(polygon|placemark|path|point|line)\s*\d*$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Features:
    source: VectorInput
    geometries: np.ndarray  # of shapely geometries, or None
    values: list[Any]  # of the field that was asked for
    ids: np.ndarray
    crs: CRS | None
    extras: dict[str, list[Any]]  # the values of those optional fields that the layer has
    degrees: np.ndarray | None = None  # the points of a table's longitude and latitude


def read_features(
    source: VectorInput, field: str | None = None, optional: Sequence[str] = ()
) -> Features:
    """A value that spells "missing" comes as None."""
    found = (_of_file if source.frame is None else _of_frame)(source, field, optional)
    missing = spellings_of_missing(found.values, in_a_table=_suffix(source) in table.SUFFIXES)
    if not missing:
        return found
    log.warning(
        "Taking %s in %s to mean no class. If that is a class, give it another name.",
        ", ".join(f"'{text.strip()}'" for text in sorted(missing)), source,
    )  # fmt: skip
    values = [None if isinstance(v, str) and v in missing else v for v in found.values]
    return replace(found, values=values)


def refuse_to_replace_other_layers(target: Path) -> None:
    """A GeoPackage is replaced as a whole, which must not cost the user another layer."""
    try:
        with plain_path(str(target)) as path:
            names = _spatial_layers(path)
    except DataSourceError:
        return
    if others := [name for name in names if name != target.stem]:
        raise HyperloomError(
            f"'{target}' holds other layers ({', '.join(others)}), which would be lost. "
            "Choose a new file."
        )


def _of_file(source: VectorInput, field: str | None, optional: Sequence[str]) -> Features:
    if not os.path.exists(source.path) and not source.path.startswith("/vsi"):
        raise HyperloomError(f"{source} does not exist. Check the path.")
    try:
        with warnings.catch_warnings(), plain_form(str(source), source.path) as plain:
            warnings.simplefilter("ignore")  # of M values and open rings, both dealt with
            if _suffix(source) in (".kml", ".kmz"):
                return _of_folders(source, plain, field, optional)
            layer = _layer(source, plain)
            try:
                return _read(source, plain, layer, field, optional)
            except UnicodeDecodeError:
                warn_of_code_page(str(source), SET_ENCODING)
                return _read(source, plain, layer, field, optional, LEGACY)
    except (DataSourceError, DataLayerError, CRSError, ValueError) as error:
        raise HyperloomError(f"{source} {why_not_a_vector(source.path, error)}") from error


def _read(
    source: VectorInput,
    plain: Plain,
    layer: str | None,
    field: str | None,
    optional: Sequence[str],
    encoding: str | None = None,
) -> Features:
    is_shapefile = source.path.lower().endswith(".shp")
    if is_shapefile and field and not has_part(source.path, ".dbf"):
        raise HyperloomError(f"{source} {missing_part(source.path, '.dbf')}")
    # Left to itself, pyogrio reads a table in this machine's locale.
    options = {"layer": layer, "encoding": "UTF-8" if plain.table else encoding}
    options |= TABLE_OPTIONS if plain.table else {}
    layout = pyogrio.read_info(plain.path, **options)
    if not layout["geometry_type"]:
        raise HyperloomError(f"{source} {why_not_a_vector(source.path)}")
    fields = list(layout["fields"])
    columns = [] if field is None else [_field(source, field, fields)]
    present = _present(optional, fields)
    info, ids, shapes, data = pyogrio.raw.read(
        plain.path,
        # A filter may need the other fields.
        columns=None if source.subset else list({*columns, *present.values()}),
        where=source.subset or None,
        force_2d=True,
        return_fids=True,
        datetime_as_string=True,
        **options,
    )
    values = data[list(info["fields"]).index(columns[0])].tolist() if columns else []
    undeclared = is_shapefile and not has_part(source.path, ".cpg")
    if not encoding and (undeclared or info["encoding"] == "ISO-8859-1"):
        values = _of_unknown_code_page(source, values)
    extras = {key: data[list(info["fields"]).index(name)].tolist() for key, name in present.items()}
    geometries = shapely.from_wkb(shapes, on_invalid="fix")
    found = Features(source, geometries, values, ids, _crs(info["crs"]), extras)
    if plain.table:
        return _placed_by(plain.table, found)
    # GeoJSON with no "crs" is meant to be in degrees, but scripts write any coordinates so.
    if layout["driver"] == "GeoJSON" and info["crs"] == "EPSG:4326" and not are_degrees(geometries):
        return replace(found, crs=None)
    return found


def are_degrees(geometries: np.ndarray) -> bool:
    """Whether most could be longitudes and latitudes."""
    points = shapely.get_coordinates(geometries)
    return bool(len(points) and (np.median(np.abs(points), axis=0) <= (360, 90)).all())


def _placed_by(parsed: table.Table, found: Features) -> Features:
    points, degrees = (
        None
        if xy is None
        else np.where(np.isnan(xy[:, 0]), None, shapely.points(xy))[found.ids - 1]
        for xy in (parsed.points, parsed.degrees)
    )
    geometries = next(one for one in (points, degrees, found.geometries) if one is not None)
    return replace(found, geometries=geometries, degrees=degrees, crs=_crs(parsed.crs) or found.crs)


def _of_folders(
    source: VectorInput, plain: Plain, field: str | None, optional: Sequence[str]
) -> Features:
    """Google Earth's users put each class in a folder, which GDAL calls a layer."""
    names = [_layer(source, plain)] if source.layer else _filled_layers(plain.path) or [None]
    by_folder = field is not None and field.strip().casefold() in (FOLDER_FIELD, "layer")
    if by_folder and _present(
        [field or ""], list(pyogrio.read_info(plain.path, names[0])["fields"])
    ):
        by_folder = False  # the file has a field of that name
    parts = [_read(source, plain, name, None if by_folder else field, optional) for name in names]
    values = [value for part in parts for value in part.values]
    folders = [name for name, part in zip(names, parts, strict=True) for _ in part.ids]
    unnamed = all(not value or UNNAMED.match(str(value)) for value in values)
    one_each = 1 < len(names) < len(values) == len(set(values))
    if field and not by_folder and (unnamed or one_each or len(set(values)) == 1 < len(names)):
        log.warning(
            "The field '%s' of %s tells no classes apart, so each folder is taken as a class. "
            "The field '%s' asks for that.",
            field, source, FOLDER_FIELD,
        )  # fmt: skip
        by_folder = True
    if len(parts) == 1:
        return replace(parts[0], values=folders if by_folder else values)
    geometries = np.concatenate([part.geometries for part in parts])
    ids = np.arange(1, len(geometries) + 1)
    return Features(source, geometries, folders if by_folder else values, ids, parts[0].crs, {})


def _of_frame(source: VectorInput, field: str | None, optional: Sequence[str]) -> Features:
    """A feature's id is its index, if that holds integers, and else its row."""
    frame = source.frame
    try:
        shapes = shapely.force_2d(np.array(frame.geometry.array, object))
    except AttributeError as error:
        raise HyperloomError(f"{source} has no geometry. Name it with set_geometry().") from error
    fields = [str(name) for name in getattr(frame, "columns", ())]

    def values_of(name: str) -> list[Any]:
        column = frame.iloc[:, fields.index(name)]
        return [None if no else v for v, no in zip(column.tolist(), column.isna(), strict=True)]

    values = [] if field is None else values_of(_field(source, field, fields))
    extras = {key: values_of(name) for key, name in _present(optional, fields).items()}
    numbered = frame.index.dtype.kind in "iu" and not frame.index.hasnans
    ids = np.array(frame.index if numbered else range(len(frame)), np.int64)
    return Features(source, shapes, values, ids, _crs(frame.crs and frame.crs.to_wkt()), extras)


def _crs(text: str | None) -> CRS | None:
    defined = text and not any(name in text for name in UNDEFINED_CRS)
    return CRS.from_user_input(text) if defined else None


def _suffix(source: VectorInput) -> str:
    """Of the user's own file. A folder of KML is a layer of its own once QGIS has exported it."""
    own = os.path.splitext(source.origin.partition("|")[0])[1].lower()
    return own if own in table.SUFFIXES else os.path.splitext(source.path)[1].lower()


def _spatial_layers(path: str) -> list[str]:
    return [name for name, geometry in pyogrio.list_layers(path) if geometry]


def _filled_layers(path: str) -> list[Any]:
    """A GPX file always has five layers, and most are empty."""
    count = partial(pyogrio.read_info, path, force_feature_count=True)
    return [name for name in _spatial_layers(path) if count(name)["features"]]


def _layer(source: VectorInput, plain: Plain) -> str | None:
    if plain.table:
        return None
    names = _spatial_layers(plain.path)
    if len(names) > 1 and not source.layer and _suffix(source) == ".gpx":
        names = _filled_layers(plain.path)
    if source.layer:
        if source.layer.casefold() not in map(str.casefold, names):
            raise HyperloomError(
                f"{source} has no layer '{source.layer}'. Choose from: {', '.join(names)}."
            )
        return source.layer
    if len(names) > 1:
        raise HyperloomError(
            f"{source} holds several layers: {', '.join(names)}. "
            f"Name one, as in '{source.path}|layername={names[0]}'."
        )
    return names[0] if names else None


def _field(source: VectorInput, wanted: str, fields: list[str]) -> str:
    alike = [name for name in fields if name.strip().casefold() == wanted.strip().casefold()]
    if fields.count(wanted) > 1:
        raise HyperloomError(f"{source} has several columns '{wanted}'. Rename all but one.")
    if wanted in fields:
        return wanted
    if len(alike) != 1:
        offered = [FOLDER_FIELD] * (_suffix(source) in (".kml", ".kmz")) + fields
        raise HyperloomError(
            f"{source} has no field '{wanted}'. Choose from: {', '.join(offered) or '(no fields)'}."
        )
    return alike[0]


def _present(wanted: Sequence[str], fields: list[str]) -> dict[str, str]:
    """The layer's own spelling of each. Some formats put names in capitals."""
    spellings = {name.strip().casefold(): name for name in fields} | {name: name for name in fields}
    return {name: spellings[name] for name in wanted if name in spellings}


def _of_unknown_code_page(source: VectorInput, values: list[Any]) -> list[Any]:
    """A shapefile that declares no encoding is read as Latin-1, but many are UTF-8."""
    try:
        return [v.encode("latin-1").decode() if isinstance(v, str) else v for v in values]
    except UnicodeDecodeError:
        warn_of_code_page(str(source), SET_ENCODING)
    except UnicodeEncodeError:
        log.debug("The table's own header names a code page, and GDAL has applied it.")
    return values
