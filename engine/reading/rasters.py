"""Open a raster, or say why it cannot be classified."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager

import rasterio
from rasterio.crs import CRS
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from ...errors import HyperloomError
from ..common.grid import Grid
from ..common.projection import check_proj_data, starting_gdal
from ..common.sources import RasterInput
from . import unimported
from .formats import stored
from .formats.causes import why_not_a_raster
from .formats.envi import (
    TIFF_SUFFIXES,
    Header,
    data_files,
    header_beside,
    read_header,
    with_plain_header,
)
from .formats.raw_size import check_envi_size, check_size

MOST_BANDS = 8192
CONTAINERS = ("netCDF", "HDF4", "HDF4Image", "HDF5", "HDF5Image")
WEB_DRIVERS = ("WMS", "WMTS", "WCS", "OGCAPI")
WEB_ADDRESS = r"(https?|ftp)://"


@contextmanager
def gdal_settings(*, direct: bool = False) -> Iterator[None]:
    """``direct`` reads past GDAL's cache. That is faster, but blind to a file cut short."""
    settings = rasterio.Env(
        GDAL_CACHEMAX=64 * 2**20,  # the default is 5% of the machine, outside any budget
        GTIFF_DIRECT_IO=direct,
        GDAL_ONE_BIG_READ=direct,
        GDAL_PAM_ENABLED=True,  # a sidecar may hold the CRS
        CPL_VSIL_GZIP_WRITE_PROPERTIES=False,  # leave nothing beside the user's file
    )
    with ExitStack() as stack:
        with starting_gdal:
            stack.enter_context(settings)
        yield


@contextmanager
def gdal_environment() -> Iterator[None]:
    with gdal_settings(), warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        check_proj_data()
        yield


def open_raster(source: RasterInput) -> DatasetReader:
    """A dataset with real bands on a regular grid."""
    unimported.refuse_by_name(source, data_file(source))
    dataset = open_whole(source)
    with _closing_on_error(dataset):
        check_kind(source, dataset)
    return dataset


def open_whole(source: RasterInput) -> DatasetReader:
    """A dataset that is as long as its header says."""
    path = data_file(source)
    try:
        dataset = open_dataset(path, source.options)
    except (RasterioError, OSError, UnicodeError) as error:
        if header := _raw_header(path):  # GDAL refuses a very short file without the sizes
            check_envi_size(str(source), path, header)
        hint = unimported.refuse_or_hint(source, path)
        raise HyperloomError(f"{source} {why_not_a_raster(path, error)}{hint}") from error
    with _closing_on_error(dataset):
        if dataset.driver == "ENVI" and (header := header_beside(path)):
            check_envi_size(str(source), path, header)
        elif dataset.count:
            check_size(str(source), dataset)
    return dataset


def open_dataset(path: str, options: Mapping[str, str]) -> DatasetReader:
    """As ``rasterio.open``, also if the file's ENVI header is too much for GDAL."""
    header = _raw_header(path)
    if header and header.oddity:
        with with_plain_header(path, header) as alias:
            return rasterio.open(alias, driver="ENVI")
    # Open options are in capitals, which also keeps them from rasterio's own keywords.
    return rasterio.open(path, **{key.upper(): value for key, value in options.items()})


def grid_of(source: RasterInput, dataset: DatasetReader) -> Grid:
    try:
        crs = CRS.from_user_input(source.crs) if source.crs else dataset.crs
    except CRSError as error:
        raise HyperloomError(f"The CRS of {source} is not understood. Assign another.") from error
    return Grid(dataset.shape, dataset.transform, crs or None)


def data_file(source: RasterInput) -> str:
    """The path for GDAL, which wants an ENVI cube's data file and not its header."""
    path = stored.gdal_path(source.path)
    if re.match(WEB_ADDRESS, path):
        raise HyperloomError(f"{source} is on the web. Save it as a local GeoTIFF first.")
    if not os.path.exists(stored.on_disk(path)) and not re.match(r"/vsi(?!zip|tar)|\w{2,}:", path):
        raise HyperloomError(f"{source} does not exist. Check the path.")
    if not path.lower().endswith(".hdr"):
        return path
    raw, tiffs = data_files(path), data_files(path, TIFF_SUFFIXES)
    header = read_header(path)
    found = (tiffs or raw) if header and header.is_of_a_tiff else (raw or tiffs)
    if len(found) != 1:
        beside = " and ".join(f"'{os.path.basename(file)}'" for file in found) or "no data file"
        raise HyperloomError(f"{source} is a header with {beside} beside it. Give the data file.")
    return found[0]


def check_kind(source: RasterInput, dataset: DatasetReader) -> None:
    placed = not dataset.transform.is_identity
    if dataset.driver in WEB_DRIVERS:
        raise HyperloomError(f"{source} is a web layer. Save it as a local GeoTIFF first.")
    unimported.refuse_by_content(source, dataset)
    if not dataset.count:
        parts = "\n".join(f"  {name}" for name in dataset.subdatasets[:30])
        raise HyperloomError(
            f"{source} is a container with no bands of its own. If it is a sensor's product, "
            f"give it to {unimported.TOOL}. Otherwise give one of its subdatasets:\n{parts}"
        )
    # GDAL takes the last two axes as the image, so such an array is often the side of a cube.
    if dataset.driver in CONTAINERS and not (placed and dataset.crs):
        raise HyperloomError(
            f"{source} is an array with no map grid: it is in sensor geometry, or its axes are in "
            f"another order. Give its file to {unimported.TOOL}, or turn it into a GeoTIFF with "
            "the mission's tools."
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


def _raw_header(path: str) -> Header | None:
    """The ENVI header that describes this very file, and not a raw cube of the same name."""
    if path.lower().endswith((*TIFF_SUFFIXES, ".vrt", ".jp2")):
        return None
    header = header_beside(path)
    if header is None or header.is_of_a_tiff:
        return None
    return header if path in (data_files(header.path) or [path]) else None


@contextmanager
def _closing_on_error(dataset: DatasetReader) -> Iterator[None]:
    try:
        yield
    except BaseException:
        dataset.close()
        raise
