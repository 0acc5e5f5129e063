"""A raster as tiles of float32 values with a mask of valid pixels."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...algorithms.graph.layer import Source
from ...algorithms.graph.scene import Scene
from ...algorithms.graph.tiles import Tile, Window
from ...algorithms.numerics.compiled import bare_kernel
from ...algorithms.numerics.parallel import each, spans
from ..common.grid import Grid
from ..common.sources import RasterInput
from ..common.workspace import Workspace
from .band_info import LARGEST_VALUE, Band, missing_values
from .mask import Mask
from .pixels import PixelReader

STRIP_BYTES = 8 * 2**20


@dataclass(frozen=True)
class Cube:
    """All that is needed to read the cube again, here or on another machine."""

    source: RasterInput
    path: str  # what GDAL opens
    grid: Grid
    all_bands: tuple[Band, ...]
    bands: tuple[Band, ...]  # those in use
    mask: Mask | None = None
    zero_is_nodata: bool = True  # of a whole spectrum
    dropped: tuple[tuple[Band, str], ...] = ()  # each with the reason
    coverage: float = 1.0  # roughly the share of the grid that holds data
    files: tuple[str, ...] = ()  # all that it and its mask are read from
    result: str = ""  # such as "a class map", if it is one that Hyperloom made
    files_tell_all: bool = False  # whether any change to it or its mask shows in `files`

    def nodata_ranges(self, bands: tuple[Band, ...]) -> np.ndarray:
        """Lowest and highest raw values that mean nodata, as (ranges, 2, bands); NaN for none."""
        ranges = [missing_values(self.source, band) for band in bands]
        table = np.full((max(map(len, ranges), default=0), 2, len(bands)), np.nan)
        for index, pairs in enumerate(ranges):
            table[: len(pairs), :, index] = np.reshape(pairs, (-1, 2))
        with np.errstate(over="ignore"):
            return table.astype(np.float32)


class Pixels(Protocol):
    """Raw values, from a file or from an array."""

    count: int  # of bands

    def read(self, window: Window) -> np.ndarray: ...

    def read_mask(self, window: Window) -> np.ndarray | bool: ...

    def band_masks(self, window: Window) -> Iterable[tuple[int, np.ndarray]]: ...


class CubeReader:
    def __init__(self, cube: Cube, pixels: Pixels) -> None:
        self.cube, self.pixels = cube, pixels
        self._indices = np.array([band.number - 1 for band in cube.bands], np.uint64)
        self._nodata = cube.nodata_ranges(cube.bands)
        self._scales = np.array([[b.scale, b.offset] for b in cube.bands], np.float32).T.copy()
        self._alphas = [band.number - 1 for band in cube.all_bands if band.alpha]

    @classmethod
    def open(cls, cube: Cube, workspace: Workspace) -> CubeReader:
        pixels = PixelReader(cube.path, workspace.scratch_folder, cube.source.options)
        workspace.callback(pixels.close)
        return cls(cube, pixels)

    def allowed(self, window: Window) -> np.ndarray:
        """Where the mask and the file's mask band let pixels be used."""
        allowed = np.ones(window.shape, bool)
        if self.cube.mask:
            allowed &= self.cube.mask.read(window)
        if allowed.any():
            allowed &= self.pixels.read_mask(window)
        return allowed

    def raw(self, window: Window, allowed: np.ndarray) -> np.ndarray:
        """All bands as unscaled float32. Transparent pixels are taken out of ``allowed``."""
        with np.errstate(over="ignore"):
            values = self.pixels.read(window).astype(np.float32, order="C", copy=False)
        for index, shown in self.pixels.band_masks(window):
            values[~shown, index] = np.nan
        for index in self._alphas:
            allowed &= values[..., index] > 0
        return values

    def read(self, window: Window) -> Tile:
        valid = self.allowed(window)
        values = np.zeros((*window.shape, len(self._indices)), np.float32)
        zero_is_nodata = self.cube.zero_is_nodata and len(self._indices) > 1

        def work(rows: slice) -> None:
            if valid[rows].any():
                strip = window._replace(top=window.top + rows.start, bottom=window.top + rows.stop)
                raw = self.raw(strip, valid[rows])
                _convert(
                    raw, self._indices, self._nodata, self._scales, zero_is_nodata,
                    values[rows], valid[rows],
                )  # fmt: skip

        height = max(1, STRIP_BYTES // (4 * window.shape[1] * self.pixels.count))
        each(work, spans(window.shape[0], height))
        return Tile(values, valid, window)


class CubeLayer(Source):
    """A cube as the source of a method's graph."""

    def __init__(self, scene: Scene, reader: CubeReader, blocks: list[Tile] | None = None) -> None:
        """``blocks`` are the scene's sample windows, if they have been read."""
        super().__init__(scene, tuple(band.name for band in reader.cube.bands), reader.read)
        self.cube, self.reader, self._blocks = reader.cube, reader, blocks


@bare_kernel
def _convert(
    raw: np.ndarray,
    indices: np.ndarray,
    nodata: np.ndarray,
    scales: np.ndarray,
    zero_is_nodata: bool,
    values: np.ndarray,
    valid: np.ndarray,
) -> None:
    """Pick and scale the bands, and clear ``valid`` where any of them is missing."""
    rows, cols, bands = values.shape
    in_order = True
    for band in range(bands):
        in_order &= indices[band] == band
    scale, offset = scales[0], scales[1]
    for row in range(rows):
        for col in range(cols):
            if not valid[row, col]:
                continue
            given, pixel = raw[row, col], values[row, col]
            if not in_order:
                for band in range(bands):
                    pixel[band] = given[indices[band]]
            else:
                for band in range(bands):
                    pixel[band] = given[band]
            good, lit = True, not zero_is_nodata
            for band in range(bands):
                good &= abs(pixel[band]) < np.float32(LARGEST_VALUE)
                lit |= pixel[band] != 0
            for entry in range(len(nodata)):
                low, high = nodata[entry, 0], nodata[entry, 1]
                for band in range(bands):
                    good &= ~((pixel[band] >= low[band]) & (pixel[band] <= high[band]))
            valid[row, col] = good and lit
            if good and lit:
                for band in range(bands):
                    pixel[band] = pixel[band] * scale[band] + offset[band]
            else:
                pixel[:] = 0
