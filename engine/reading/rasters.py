"""Open a raster, or say why it cannot be classified."""

from __future__ import annotations

import gzip
import math
import os
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path

import rasterio
from rasterio.crs import CRS
from rasterio.enums import Interleaving
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from ...errors import HyperloomError
from ..common.grid import Grid
from ..common.sources import RasterInput

MOST_BANDS = 8192
CONTAINERS = ("netCDF", "HDF4", "HDF4Image", "HDF5", "HDF5Image")
WEB_DRIVERS = ("WMS", "WMTS", "WCS", "OGCAPI")
WEB_ADDRESS = r"(https?|ftp)://"
ENVI_SUFFIXES = ("", ".bsq", ".bil", ".bip", ".img", ".dat", ".raw", ".bin", ".rfl", ".cube", ".gz")


def gdal_settings(*, direct: bool = False) -> rasterio.Env:
    """``direct`` reads past GDAL's cache. That is faster, but blind to a file cut short."""
    return rasterio.Env(
        GDAL_CACHEMAX=64 * 2**20,  # the default is 5% of the machine, outside any budget
        GTIFF_DIRECT_IO=direct,
        GDAL_ONE_BIG_READ=direct,
        CPL_VSIL_GZIP_WRITE_PROPERTIES=False,  # leave nothing beside the user's file
    )


@contextmanager
def gdal_environment() -> Iterator[None]:
    with gdal_settings(), warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        yield


def open_raster(source: RasterInput) -> DatasetReader:
    """A dataset with real bands on a regular grid."""
    path = _data_file(source)
    try:
        dataset = rasterio.open(path)
    except (RasterioError, OSError) as error:
        _check_envi_size(source, Path(path))  # GDAL refuses a very short file without the sizes
        hint = "Convert it with importmat" if path.endswith(".mat") else "Check that QGIS opens it"
        raise HyperloomError(
            f"{source} cannot be read as a raster: {str(error).rstrip('.')}. {hint}."
        ) from error
    try:
        check_kind(source, dataset)
        if dataset.driver == "ENVI":
            _check_envi_size(source, Path(path))
        elif dataset.driver == "GTiff" and not dataset.compression and os.path.isfile(path):
            _check_tiff_size(source, dataset)
        elif dataset.driver == "VRT":
            _check_parts(source, dataset)
    except BaseException:
        dataset.close()
        raise
    return dataset


def grid_of(source: RasterInput, dataset: DatasetReader) -> Grid:
    try:
        crs = CRS.from_user_input(source.crs) if source.crs else dataset.crs
    except CRSError as error:
        raise HyperloomError(f"The CRS of {source} is not understood. Assign another.") from error
    return Grid(dataset.shape, dataset.transform, crs or None)


def _data_file(source: RasterInput) -> str:
    """The path for GDAL, which wants an ENVI cube's data file and not its header."""
    path = Path(source.path)
    if re.match(WEB_ADDRESS, source.path):
        raise HyperloomError(f"{source} is on the web. Save it as a local GeoTIFF first.")
    if not os.path.exists(path) and not re.match(r"/vsi|\w{2,}:", source.path):
        raise HyperloomError(f"{source} does not exist. Check the path.")
    if path.suffix.lower() != ".hdr":
        return source.path
    found = [
        file
        for file in sorted(path.parent.iterdir())
        if file.name.startswith(path.stem)
        and file.name[len(path.stem) :].lower() in ENVI_SUFFIXES
        and file.is_file()
    ]
    if len(found) != 1:
        beside = " and ".join(f"'{file.name}'" for file in found) or "no data file"
        raise HyperloomError(f"{source} is a header with {beside} beside it. Give the data file.")
    return str(found[0])


def check_kind(source: RasterInput, dataset: DatasetReader) -> None:
    placed = not dataset.transform.is_identity
    if dataset.driver in WEB_DRIVERS:
        raise HyperloomError(f"{source} is a web layer. Save it as a local GeoTIFF first.")
    if not dataset.count:
        parts = "\n".join(f"  {name}" for name in dataset.subdatasets[:30])
        raise HyperloomError(
            f"{source} is a container with no bands of its own. Import the product to a "
            f"georeferenced GeoTIFF, or give one of its subdatasets:\n{parts}"
        )
    # GDAL takes the last two axes as the image, so such an array is often the side of a cube.
    if dataset.driver in CONTAINERS and not (placed and dataset.crs):
        raise HyperloomError(
            f"{source} is an array with no map grid: it is in sensor geometry, or its axes are in "
            "another order. Orthorectify it to a GeoTIFF with the mission's tools or EnMAP-Box."
        )
    if not placed and (dataset.gcps[0] or dataset.rpcs or dataset.tags(ns="GEOLOCATION")):
        raise HyperloomError(
            f"{source} is in sensor geometry, placed only by control points, RPCs or location "
            "arrays. Put it on a map grid first, with Raster > Projections > Warp."
        )
    if dataset.transform.is_degenerate:
        raise HyperloomError(f"{source} has pixels of no size. Mend its georeferencing.")
    if any("complex" in dtype for dtype in dataset.dtypes):
        raise HyperloomError(f"{source} holds complex numbers. Convert them to amplitudes first.")
    if dataset.count > MOST_BANDS:
        raise HyperloomError(
            f"{source} has {dataset.count:,} bands, and the limit is {MOST_BANDS:,}. "
            "Check that its axes are in the right order, or save a subset of the bands."
        )


def _check_parts(source: RasterInput, dataset: DatasetReader) -> None:
    """A VRT hides the faults of the files behind it."""
    for file in map(Path, dataset.files[1:]):
        _check_envi_size(RasterInput(str(file), title=f"{file}, part of {source.path}"), file)


def block_extent(dataset: DatasetReader, band: int, row: int, col: int) -> tuple[int, int]:
    """Where a GeoTIFF's block starts and ends in the file; (0, 0) if it was never written."""
    start, size = (
        int(dataset.get_tag_item(f"BLOCK_{item}_{col}_{row}", "TIFF", band) or 0)
        for item in ("OFFSET", "SIZE")
    )
    return start, start + size


def block_counts(dataset: DatasetReader) -> tuple[int, int]:
    height, width = dataset.block_shapes[0]
    return math.ceil(dataset.height / height), math.ceil(dataset.width / width)


def _check_tiff_size(source: RasterInput, dataset: DatasetReader) -> None:
    bands = dataset.indexes[: 1 if dataset.interleaving is Interleaving.pixel else None]
    rows, cols = block_counts(dataset)
    # Of very many blocks, look at the first and last rows: files are written from one to the other.
    looked_at = range(rows) if len(bands) * rows * cols <= 20_000 else (0, rows - 1)
    places = product(bands, looked_at, range(cols))
    expected = max(block_extent(dataset, *place)[1] for place in places)
    _refuse_if_short(source, os.path.getsize(dataset.name), expected)


def _check_envi_size(source: RasterInput, path: Path) -> None:
    """GDAL takes a short ENVI file for a sparse one, and silently reads zeros."""
    if not os.path.isfile(path) or path.suffix.lower() in (".tif", ".tiff", ".vrt", ".hdr"):
        return
    names = [stem + end for stem in (path.name, path.stem) for end in (".hdr", ".HDR")]
    header = next((path.with_name(name) for name in names if path.with_name(name).is_file()), None)
    if header is None:
        return
    text = re.sub(r"\{[^}]*\}", "", header.read_text("latin-1").lower())
    found = re.findall(r"^\s*([a-z _]+?)\s*=\s*(\d+)", text, re.MULTILINE)
    fields = {key.replace("_", " "): int(value) for key, value in found}
    item_sizes = {1: 1, 2: 2, 3: 4, 4: 4, 5: 8, 6: 8, 9: 16, 12: 2, 13: 4, 14: 8, 15: 8}
    counts = [fields.get(key, 0) for key in ("samples", "lines", "bands")]
    expected = math.prod(counts) * item_sizes.get(fields.get("data type", 0), 0)
    expected += fields.get("header offset", 0)
    actual = _unpacked_size(path) if fields.get("file compression") else path.stat().st_size
    _refuse_if_short(source, actual, expected)


def _refuse_if_short(source: RasterInput, actual: int, expected: int) -> None:
    if actual < expected:
        raise HyperloomError(
            f"{source} holds {actual:,} bytes, but its header describes {expected:,}. "
            "The file is cut short: copy or download it again."
        )


def _unpacked_size(path: Path) -> int:
    size = 0
    try:
        with gzip.open(path) as stream:
            while block := stream.read1(2**20):
                size += len(block)
    except (EOFError, OSError, zlib.error):
        return size
    return size
