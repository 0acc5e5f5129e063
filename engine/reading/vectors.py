"""Read a vector layer's geometries and some of its fields."""

from __future__ import annotations

import glob
import logging
import os
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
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

log = logging.getLogger(__name__)

CSV_OPTIONS = {
    "X_POSSIBLE_NAMES": "x,lon,lng,long,longitude,easting,east,xcoord",
    "Y_POSSIBLE_NAMES": "y,lat,latitude,northing,north,ycoord",
}
UNDEFINED_CRS = ("Undefined geographic SRS", "Undefined Cartesian SRS", "Undefined SRS")


@dataclass(frozen=True, eq=False)
class Features:
    source: VectorInput
    geometries: np.ndarray  # of shapely geometries, or None
    values: list[Any]  # of the field that was asked for
    ids: np.ndarray
    crs: CRS | None
    extras: dict[str, list[Any]]  # the values of those optional fields that the layer has


def read_features(
    source: VectorInput, field: str | None = None, optional: Sequence[str] = ()
) -> Features:
    if source.frame is not None:
        return _of_frame(source, field, optional)
    if not os.path.exists(source.path) and not source.path.startswith("/vsi"):
        raise HyperloomError(f"{source} does not exist. Check the path.")
    try:
        with warnings.catch_warnings(), _plain_path(source.path) as path:
            warnings.simplefilter("ignore")  # of M values and open rings, both dealt with
            try:
                return _read(source, path, field, optional, None)
            except UnicodeDecodeError:
                log.warning("%s is not in UTF-8; reading it as Western European text.", source)
                return _read(source, path, field, optional, "cp1252")
    except (DataSourceError, DataLayerError, CRSError, ValueError) as error:
        raise HyperloomError(
            f"{source} cannot be read as a vector layer: {str(error).split(';')[0].rstrip('.')}. "
            "Check that QGIS opens it, and export it from there as a GeoPackage."
        ) from error


def refuse_to_replace_other_layers(target: Path) -> None:
    """A GeoPackage is replaced as a whole, which must not cost the user another layer."""
    try:
        with _plain_path(str(target)) as path:
            names = _spatial_layers(path)
    except DataSourceError:
        return
    if others := [name for name in names if name != target.stem]:
        raise HyperloomError(
            f"'{target}' holds other layers ({', '.join(others)}), which would be lost. "
            "Choose a new file."
        )


@contextmanager
def _plain_path(path: str) -> Iterator[str]:
    """Outside Windows, pyogrio takes a "!" in a path to mean an archive. Links get round that."""
    if "!" not in path or os.name == "nt" or not os.path.isfile(path):
        yield path
        return
    file = Path(path)
    with tempfile.TemporaryDirectory() as folder:
        for part in file.parent.glob(glob.escape(file.stem) + ".*"):
            Path(folder, part.name.replace("!", "_")).symlink_to(part)
        yield str(Path(folder, file.name.replace("!", "_")))


def _read(
    source: VectorInput, path: str, field: str | None, optional: Sequence[str], encoding: str | None
) -> Features:
    is_table = Path(source.path).suffix.lower() in (".csv", ".tsv")
    if is_table:
        _check_table(source)
    options = {
        "layer": _layer(source, path),
        "encoding": encoding,
        **(CSV_OPTIONS if is_table else {}),
    }
    layout = pyogrio.read_info(path, **options)
    if not layout["geometry_type"]:
        raise HyperloomError(
            f"{source} has no geometry. In a table, name the coordinate columns X and Y, "
            "with the header in the first row."
        )
    columns = [] if field is None else [_field(source, field, list(layout["fields"]))]
    present = _present(optional, list(layout["fields"]))
    info, ids, shapes, data = pyogrio.raw.read(
        path,
        # A filter may need the other fields.
        columns=None if source.subset else list({*columns, *present.values()}),
        where=source.subset or None,
        force_2d=True,
        return_fids=True,
        **options,
    )
    if is_table and len(shapes) and not any(shapes):
        raise HyperloomError(
            f"No row of {source} has coordinates that are plain numbers. "
            "Write them in decimals, with no units and no thousands separators."
        )
    values = data[list(info["fields"]).index(columns[0])].tolist() if columns else []
    if info["encoding"] == "ISO-8859-1":
        values = _as_utf8_if_it_is(values)
    extras = {key: data[list(info["fields"]).index(name)].tolist() for key, name in present.items()}
    geometries = shapely.from_wkb(shapes, on_invalid="fix")
    return Features(source, geometries, values, ids, _crs(info["crs"]), extras)


def _of_frame(source: VectorInput, field: str | None, optional: Sequence[str]) -> Features:
    """A feature's id is its index, if that holds integers, and else its row."""
    frame = source.frame
    try:
        shapes = shapely.force_2d(np.array(frame.geometry.array, object))
    except AttributeError as error:
        raise HyperloomError(f"{source} has no geometry. Name it with set_geometry().") from error
    fields = [str(name) for name in getattr(frame, "columns", ())]

    def values_of(name: str) -> list[Any]:
        if fields.count(name) > 1:
            raise HyperloomError(f"{source} has several columns '{name}'. Rename all but one.")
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


def _check_table(source: VectorInput) -> None:
    with open(source.path, "rb") as file:
        if b"\0" in file.read(200):
            raise HyperloomError(f"{source} is in UTF-16 or UTF-32. Save it as 'CSV UTF-8'.")


def _spatial_layers(path: str) -> list[str]:
    return [name for name, geometry in pyogrio.list_layers(path) if geometry]


def _layer(source: VectorInput, path: str) -> str | None:
    names = _spatial_layers(path)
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
    if wanted in fields:
        return wanted
    if len(alike) != 1:
        raise HyperloomError(
            f"{source} has no field '{wanted}'. Choose from: {', '.join(fields) or '(no fields)'}."
        )
    return alike[0]


def _present(wanted: Sequence[str], fields: list[str]) -> dict[str, str]:
    """The layer's own spelling of each. Some formats put names in capitals."""
    spellings = {name.strip().casefold(): name for name in fields} | {name: name for name in fields}
    return {name: spellings[name] for name in wanted if name in spellings}


def _as_utf8_if_it_is(values: list[Any]) -> list[Any]:
    """A shapefile that declares no encoding is read as Latin-1, but many are UTF-8."""
    try:
        return [v.encode("latin-1").decode() if isinstance(v, str) else v for v in values]
    except UnicodeError:
        return values
