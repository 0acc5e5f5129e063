"""A product's GeoTIFF, JPEG 2000 and ENVI files.

GDAL goes by content, so a file of any name could be a VRT that reads others. It is told the format.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import rasterio
from rasterio.enums import Interleaving
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader

from ....algorithms.graph.tiles import Window
from ...common.grid import Grid, transformed
from ...common.workspace import Workspace
from ...reading.formats import stored
from ...reading.formats.envi import Header, header_beside, with_plain_header
from ...reading.formats.raw_size import check_envi_size, check_size
from ...reading.pixels import rasterio_window
from ..faults import damaged, lacking
from ..product import IN_PLACE, Stored
from .files import File
from .limits import plausible

DRIVERS = {
    b"II*\0": "GTiff", b"MM\0*": "GTiff", b"II+\0": "GTiff", b"MM\0+": "GTiff",
    b"\0\0\0\x0c": "JP2OpenJPEG", b"\xffO\xffQ": "JP2OpenJPEG",
}  # fmt: skip
MOST_ZOOM = 6  # Sentinel-2's 60 m over its 10
CORNERS = np.array([[0.0, 0], [1, 0], [0, 1]])


@dataclass(frozen=True)
class Image:
    stored: Stored
    grid: Grid
    dataset: DatasetReader
    header: Header | None

    @property
    def map_grid(self) -> Grid:
        if not self.grid.crs or not self.grid.is_georeferenced:
            raise lacking(self.stored.title, "its map grid")
        return self.grid

    def on(self, grid: Grid) -> Stored:
        """Its pixels under ``grid``, if they are those of the grid or whole blocks of them."""
        zoom, left, top = max(1, round(grid.shape[1] / self.grid.shape[1])), 0, 0
        fits = True
        if is_placed := self.grid.is_georeferenced:
            # Its origin and two more corners of its first pixel, in the grid's columns and rows.
            corners = transformed(~grid.transform, transformed(self.grid.transform, CORNERS))
            zoom = int(np.clip(np.rint(corners[1, 0] - corners[0, 0]), 1, MOST_ZOOM))
            left, top = map(int, np.clip(np.rint(-corners[0] / zoom), 0, 2**31))
            errors = corners - zoom * (CORNERS - (left, top))
            drift = np.abs(errors[1:] - errors[0]).max() * max(self.grid.shape)
            fits = np.abs(errors[0]).max() + drift < 0.05 and self.grid.crs in (grid.crs, None)
        shape = -(-grid.shape[0] // zoom), -(-grid.shape[1] // zoom)
        rows, cols = self.grid.shape
        # A cube that was cropped on its own still fits its masks.
        covers = top + shape[0] <= rows and left + shape[1] <= cols
        if not (fits and covers if is_placed else shape == (rows, cols) and zoom <= MOST_ZOOM):
            fault = f"its {cols:,} x {rows:,} pixels do not lie on those of the other files"
            raise damaged(self.stored.title, fault)

        def read(bands: slice, window: Window) -> np.ndarray:
            return self.stored.read(bands, window.within(Window(-top, -left, *shape)))

        return replace(self.stored, shape=shape, read=read, zoom=zoom)


def open_image(file: File, beside: Iterable[File], workspace: Workspace) -> Image:
    """``beside`` holds its ENVI header, if it needs one."""
    path = file.fetch()
    driver = DRIVERS.get(stored.first_bytes(str(path), 4))
    header = None
    if path.suffix.lower() not in (".tif", ".tiff", ".jp2"):
        header = _header_of(file, path, beside)
    if not file.size or not (driver or header):
        fault = "it is no GeoTIFF, JPEG 2000 or ENVI cube with its header"
        raise damaged(file.name, fault if file.size else "it is empty")
    try:
        dataset = workspace.enter_context(_opened(file, path, driver, header))
        if dataset.transform.is_degenerate:
            raise damaged(file.name, "its pixels have no size")
        grid = Grid(dataset.shape, dataset.transform, dataset.crs or None)
        image = Image(plausible(_pixels(file, dataset, header), file.size), grid, dataset, header)
        if not header:
            check_size(f"'{file.name}'", dataset)
    except (RasterioError, UnicodeError) as error:
        raise damaged(file.name, str(error).replace(str(path), file.name)) from error
    return image


def _header_of(file: File, path: Path, beside: Iterable[File]) -> Header | None:
    names = [f"{stem}.hdr".casefold() for stem in (file.name, Path(file.name).stem)]
    for other in beside:
        if other.folder == file.folder and other.name.casefold() in names:
            other.fetch()
    return header_beside(str(path))


def _opened(file: File, path: Path, driver: str | None, header: Header | None) -> DatasetReader:
    if header:
        check_envi_size(f"'{file.name}'", str(path), header)
        with with_plain_header(str(path), header) as alias:  # which has no sidecars either
            return rasterio.open(alias, driver="ENVI")
    # Sidecars such as an .ovr or a .msk can be VRTs too.
    with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED=False):
        return rasterio.open(path, driver=driver)


def _pixels(file: File, dataset: DatasetReader, header: Header | None) -> Stored:
    def read(bands: slice, window: Window) -> np.ndarray:
        try:
            return dataset.read(dataset.indexes[bands], window=rasterio_window(window))
        except RasterioError as error:
            raise damaged(file.name, error.__cause__ or error) from error

    if len(set(dataset.dtypes)) != 1 or "complex" in dataset.dtypes[0]:
        raise damaged(file.name, "its bands do not all hold one kind of real number")
    together = dataset.count if dataset.interleaving is Interleaving.pixel else 1
    is_plain = dataset.driver != "JP2OpenJPEG" and not dataset.compression
    height, width = dataset.block_shapes[0]
    chunk = together, height, width
    if is_plain and not (header and header.is_compressed):
        chunk = IN_PLACE
    return Stored(file.name, dataset.count, dataset.shape, np.dtype(dataset.dtypes[0]), read, chunk)
