"""A library from whatever the user names: a file of any format, or a folder of them."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from ...errors import HyperloomError
from ..reading.formats import stored, table
from ..reading.formats.causes import RASTER_STARTS, fault_of_any_file
from ..reading.formats.library_kinds import LibraryKind, library_header, library_kind
from ..reading.formats.plain_vectors import JSON_SUFFIXES
from .formats import envi, instruments, profiles, published
from .formats.attributes import lists_any, read_categories, with_attributes
from .formats.tables import NoSpectraError, read_table
from .scale import in_one_unit
from .spectrum import Library, Spectrum

log = logging.getLogger(__name__)

FOLDER_FIELD = "folder"
MOST_FILES = 100_000
MOST_BYTES_FOR_A_HINT = 2**26
FORMATS = (
    "an ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a table, or a folder of ASD, SED, SIG, "
    "ECOSTRESS or USGS files"
)
READERS = {
    LibraryKind.ENVI_TEXT: envi.read_plot,
    LibraryKind.ASD: instruments.read_asd,
    LibraryKind.SED: instruments.read_sed,
    LibraryKind.SIG: instruments.read_sig,
    LibraryKind.ECOSTRESS: published.read_ecostress,
}
INSTRUMENT_SUFFIXES = (".asd", ".sed", ".sig")


def open_library(path: str, heartbeat: Callable[[], None] = lambda: None) -> Library:
    """A GeoPackage's path may end as in QGIS: ``spectra.gpkg|layername=field``."""
    layer = ""
    if not os.path.exists(path):
        path, _, layer = path.partition("|layername=")
    if not os.path.exists(path):
        raise HyperloomError(f"'{path}' does not exist. Check the path.")
    return _of_folder(path, heartbeat) if os.path.isdir(path) else _of_file(path, layer, {})


def holds_spectra(path: str) -> bool:
    """For a hint, so it is quick, and content with a look at a folder's top."""
    if os.path.isdir(path):
        inside = islice(chain(Path(path).glob("*.*"), Path(path).glob("*/*.*")), 50)
        return any(library_kind(str(file)) for file in inside)
    try:
        is_small = (stored.size_of(path) or 0) < MOST_BYTES_FOR_A_HINT
        return bool(library_kind(path) or (is_small and _of_file(path, "", {}).spectra))
    except HyperloomError as error:
        return isinstance(error, profiles.PicklesError)


def _of_file(path: str, layer: str, axes: published.UsgsAxes) -> Library:
    start, suffix = stored.first_bytes(path, 512), Path(path).suffix.lower()
    if fault := fault_of_any_file(path, start):
        raise HyperloomError(f"'{path}' {fault}")
    kind = library_kind(path)
    if kind is LibraryKind.ENVI and (header := library_header(path)):
        data = envi.data_file(header) if suffix == ".hdr" else path
        return _with_sidecars(data, envi.read_sli(data, header), header.path)
    if kind is LibraryKind.ENVI_TEXT:
        return _with_sidecars(path, READERS[kind](path))
    if kind:
        spectra = READERS[kind](path) if kind in READERS else published.read_usgs(path, axes)
    elif suffix in (".csv", ".json") and (owner := _library_of_sidecar(path)):
        return _of_file(owner, "", axes)
    elif start.startswith(b"SQLite"):
        spectra = profiles.read_geopackage(path, layer)
    elif suffix in JSON_SUFFIXES:
        spectra = profiles.read_geojson(path)
    elif suffix in table.SUFFIXES:
        spectra = read_table(path)
    else:
        raise HyperloomError(f"'{path}' {_why_no_library(path, start)}")
    return Library(f"'{path}'", spectra, files=(path,))


def _library_of_sidecar(path: str) -> str:
    """The ENVI library whose classes or legend this is, if it is not a copy of its spectra."""
    header = os.path.splitext(path)[0] + ".hdr"
    if not library_header(header):
        return ""
    with suppress(NoSpectraError):
        if path.lower().endswith(".csv") and read_table(path):
            return ""
    return header


def _why_no_library(path: str, start: bytes) -> str:
    suffix = Path(path).suffix.lower()
    if suffix in envi.SUFFIXES:
        return f"needs its header, '{Path(path).stem}.hdr', which is missing or of something else."
    if start.startswith(profiles.PICKLE_START):
        return f"is a Python pickle, which can run any code and is not opened. Give {FORMATS}."
    if suffix in (".xls", ".xlsx", ".ods"):
        return "is a spreadsheet. Save the sheet with the spectra as 'CSV UTF-8'."
    if suffix in INSTRUMENT_SUFFIXES:
        return f"does not begin as a {suffix} file does, so it is damaged. Copy it again."
    if start.startswith((b"PK", b"\x1f\x8b")):
        return "is an archive. Unpack it, and give the folder."
    what = "a raster, not a" if start.startswith(RASTER_STARTS) else "no known kind of"
    return f"is {what} spectral library. Give {FORMATS}."


def _with_sidecars(path: str, spectra: list[Spectrum], *more: str) -> Library:
    beside = {name.casefold(): name for name in stored.files_in(os.path.dirname(path))}
    names = (beside.get(f"{Path(path).stem}.{end}".casefold()) for end in ("csv", "json"))
    rows, legend = (name and stored.beside(path, name) for name in names)
    if rows and rows != path:
        joined = with_attributes(spectra, rows, in_order=True)
        if joined is None:
            log.warning("'%s' has no row for any spectrum of '%s', so it is not used.", rows, path)
        spectra = joined or spectra
    files = tuple(filter(None, [path, rows, legend, *more]))
    return Library(f"'{path}'", spectra, read_categories(legend) if legend else {}, files)


def _of_folder(folder: str, heartbeat: Callable[[], None]) -> Library:
    found: list[Library] = []
    notes, skipped, axes = [], [], published.UsgsAxes()
    paths = _files_under(folder)
    names = [Path(path).stem for path in paths if not _is_table(path)]
    for path in paths:
        heartbeat()
        try:
            # A list of the files may count its rows, or give heights, and so look like spectra.
            if _is_table(path) and lists_any(path, names):
                notes.append(path)
            else:
                found.append(_of_file(path, "", axes))
        except NoSpectraError:
            notes.append(path)
        except instruments.NoReflectanceError as error:
            skipped.append(str(error))
    if not found:
        why = skipped[0] if skipped else f"Give {FORMATS}."
        raise HyperloomError(f"'{folder}' holds no spectra. {why}")
    if skipped:
        log.warning("Skipped %d files that hold no reflectance. %s", len(skipped), skipped[0])
    root = os.path.commonpath([os.path.dirname(library.files[0]) for library in found])
    spectra = in_one_unit([[_in_folder(s, one, root) for s in one.spectra] for one in found])
    for path in notes:
        joined = with_attributes(spectra, path, in_order=False) if _is_table(path) else None
        if joined is None:
            log.warning("'%s' holds neither spectra nor their names, so it is not used.", path)
        spectra = joined or spectra
    files = (file for library in found for file in library.files)
    categories = {key: one for library in found for key, one in library.categories.items()}
    return Library(f"'{folder}'", spectra, categories, (*files, *notes))


def _is_table(path: str) -> bool:
    return path.lower().endswith((".csv", ".tsv"))


def _in_folder(spectrum: Spectrum, library: Library, root: str) -> Spectrum:
    """Its field ``folder`` is the first folder in which the files' paths differ."""
    parts = Path(library.files[0]).relative_to(root).parts[:-1]
    return replace(spectrum, fields={FOLDER_FIELD: next(iter(parts), None), **spectrum.fields})


def _files_under(folder: str) -> list[str]:
    """Those that may hold spectra, each measurement once. Photographs and notes lie there too."""
    paths, seen = [], 0
    for place, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not _is_aside(name))
        if (seen := seen + len(names)) > MOST_FILES:
            raise HyperloomError(
                f"'{folder}' holds over {MOST_FILES:,} files. Give the folder with the spectra."
            )
        present = set(map(str.casefold, names))
        for name in sorted(names):
            path, (stem, suffix) = os.path.join(place, name), os.path.splitext(name.casefold())
            is_export = suffix == ".txt" and f"{stem.removesuffix('.asd')}.asd" in present
            if _is_aside(name) or is_export or suffix == ".hdr" or not os.path.isfile(path):
                continue
            kind = library_kind(path)
            if kind is not LibraryKind.ENVI and f"{stem}.hdr" in present:
                continue  # a library's sidecar or export, which is read with it
            if kind is LibraryKind.USGS and published.is_usgs_table(path):
                continue
            if kind or suffix in (*INSTRUMENT_SUFFIXES, ".sli", *table.SUFFIXES):
                paths.append(path)
    return paths


def _is_aside(name: str) -> bool:
    return name.startswith((".", "__MACOSX", "errorbars")) or ".ancillary." in name.casefold()
