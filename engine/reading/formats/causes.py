"""Why a file does not open. GDAL has one message for all of it."""

from __future__ import annotations

import os
import re
import zipfile
from contextlib import suppress

from . import stored
from .envi import DATA_SUFFIXES
from .library_kinds import library_kind

RASTER_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"ENVI", b"EHFA", b"<VRTDataset")
RASTER_SUFFIXES = (".tif", ".tiff", ".vrt", ".jp2", ".png", ".hdr", *DATA_SUFFIXES[1:-1])
VECTOR_SUFFIXES = (
    ".shp", ".geojson", ".json", ".fgb", ".kml", ".kmz", ".gpx", ".gml", ".gpkg", ".sqlite",
    ".csv", ".tsv", ".psv", ".txt",
)  # fmt: skip
EXPORT = "If QGIS opens it, export it from there as a"
IS_A_LIBRARY = "is a spectral library, which only the classifying tools take, to train on."
AGAIN = "Copy or download it again."


def why_not_a_raster(path: str, error: Exception) -> str:
    """The rest of a sentence that begins with the file's name, and the remedy."""
    start, (stem, suffix) = stored.first_bytes(path, 512), os.path.splitext(path)
    if common := fault_of_any_file(path, start):
        return common
    if start.startswith(b"\x0e\x03\x13\x01") or path.startswith("HDF4"):
        return f"is in HDF4, which the engine's GDAL does not read. {EXPORT} GeoTIFF."
    if library_kind(path):
        return IS_A_LIBRARY
    if start.startswith(b"MATLAB") or suffix.lower() == ".mat":
        return "is a MATLAB file. Convert it with 'Import a MATLAB scene' (importmat)."
    if suffix.lower() == ".zip":
        return f"is an archive. Unpack it, or name the cube in it, as in '{_in_zip(path)}'."
    if suffix.lower() in VECTOR_SUFFIXES:
        return "cannot be read as a raster: it is a vector layer or a table. Give the image."
    if start.startswith(RASTER_STARTS):
        return f"is damaged or cut short: {_said(error)}. {AGAIN}"
    if start and suffix.lower() in DATA_SUFFIXES[:-1]:
        header = f"{stem}.hdr"
        if stored.size_of(header) is None:
            return (
                f"has no header: '{os.path.basename(header)}' is missing. A raw cube cannot be "
                "read without it, so put it in the same folder."
            )
        fault = "is not one of ENVI's" if stored.size_of(header) else "is empty"
        return f"cannot be read, because its header '{header}' {fault}. Copy the header again."
    return (
        f"cannot be read as a raster: {_said(error)}. The engine's GDAL lacks a few formats, such "
        f"as ECW and MrSID. {EXPORT} GeoTIFF."
    )


def why_not_a_vector(path: str, error: Exception | None = None) -> str:
    start, (stem, suffix) = stored.first_bytes(path, 512), os.path.splitext(path)
    if common := fault_of_any_file(path, start):
        return common
    if library_kind(path):
        return IS_A_LIBRARY
    if is_envi_roi(start) or suffix.lower() == ".roi":
        return "holds ENVI's regions of interest. In ENVI, export them to a shapefile."
    if is_raster(path):
        return (
            "cannot be read as a vector layer: it is a raster. Turn it into polygons with "
            "Raster > Conversion > Polygonize."
        )
    if suffix.lower() == ".shp" and not has_part(path, ".shx"):
        return missing_part(path, ".shx")
    if suffix.lower() in (".xls", ".xlsx", ".ods"):
        return "is a spreadsheet. Save the sheet with the coordinates as 'CSV UTF-8'."
    if suffix.lower() in (".dbf", ".shx", ".prj", ".cpg"):
        return f"is only a part of a shapefile. Give '{os.path.basename(stem)}.shp'."
    if error is None:
        return "has no geometry. Give a layer of polygons, lines or points."
    return f"cannot be read as a vector layer: {_said(error)}. {EXPORT} GeoPackage."


def is_raster(path: str) -> bool:
    starts_so = stored.first_bytes(path, 16).startswith(RASTER_STARTS)
    return starts_so or (path.lower().endswith(RASTER_SUFFIXES) and bool(stored.size_of(path)))


def is_envi_roi(start: bytes) -> bool:
    return b"ENVI Output of ROIs" in start or b"<RegionsOfInterest" in start


def has_part(shapefile: str, suffix: str) -> bool:
    stem = os.path.splitext(shapefile)[0]
    return any(stored.size_of(stem + end) for end in (suffix, suffix.upper()))


def missing_part(shapefile: str, suffix: str) -> str:
    name = os.path.splitext(os.path.basename(shapefile))[0] + suffix
    return (
        f"is incomplete: '{name}' is missing or empty. A shapefile is several files: copy the "
        ".shp, .shx, .dbf, .prj and .cpg together."
    )


def fault_of_any_file(path: str, start: bytes) -> str:
    if os.path.isdir(path):
        return "is a folder. Give the file in it."
    if os.path.exists(path) and not os.access(path, os.R_OK):
        return "may not be read by you. Ask its owner for the right, or for a copy."
    size = stored.size_of(path)
    if size is None and stored.IN_ARCHIVE.fullmatch(path):
        return "is not in that archive, or the archive is damaged. Check the path."
    if size == 0:
        return f"is empty, with 0 bytes. {AGAIN}"
    if re.match(rb"\s*<(!doctype html|html)|version https://git-lfs", start, re.IGNORECASE):
        return "is a web page or a placeholder, as a failed download leaves. Download it again."
    return ""


def _in_zip(path: str) -> str:
    names = []
    with suppress(*stored.UNREADABLE), zipfile.ZipFile(path) as archive:
        names = [member.filename for member in sorted(archive.infolist(), key=_size)]
    return f"/vsizip/{path}/{names[-1] if names else 'cube.tif'}"


def _size(member: zipfile.ZipInfo) -> int:
    return member.file_size


def _said(error: Exception) -> str:
    return str(error).split(";")[0].rstrip(".")[:300]
