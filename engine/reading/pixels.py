"""Raw values of any window of a raster, read in an order that suits its layout.

Uncompressed GeoTIFF and ENVI files are read in place. Anything else is decoded in whole blocks,
each once, into a bounded cache of plain files. Otherwise every tile, margin and training polygon
would decode the same strips again.
"""

from __future__ import annotations

import math
import os
import queue
import shutil
import threading
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

import numpy as np
from rasterio.enums import Interleaving, MaskFlags
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader

from ...algorithms.graph.tiles import Window
from ...algorithms.numerics.parallel import spans
from ...errors import HyperloomError
from .formats.plain_tiff import PlainTiff
from .rasters import gdal_settings, open_dataset

CHUNK_BYTES = 8 * 2**20
IN_MEMORY_BYTES = 32 * 2**20  # a raster this small needs no files
ON_DISK_BYTES = 16 * 2**30


class PixelReader:
    """Safe to use from several threads."""

    def __init__(
        self,
        path: str,
        scratch_folder: Callable[[], Path],
        options: Mapping[str, str] | None = None,
    ) -> None:
        self.path, self._options = path, options or {}
        self._idle: queue.SimpleQueue[DatasetReader] = queue.SimpleQueue()
        self._direct = False
        with self._dataset() as dataset:
            self.shape, self.count = dataset.shape, dataset.count
            self._types = dataset.dtypes
            self._by_pixel = dataset.interleaving is Interleaving.pixel
            self._shared_mask, self._own_masks = mask_bands(dataset)
            packed = dataset.compression or dataset.tags(ns="ENVI").get("file_compression") == "1"
            self._in_place = dataset.driver in ("GTiff", "ENVI") and not packed
            block = dataset.block_shapes[0]
            self._plain = PlainTiff.of(dataset)
        self.close()  # GDAL settles how to read a file when it opens it
        self._direct = self._in_place and os.path.isfile(path)
        self.dtype = np.result_type(*set(self._types))
        pixel_bytes = self.count * self.dtype.itemsize
        wanted = CHUNK_BYTES // pixel_bytes
        width = min(self.shape[1], block[1] * max(1, math.isqrt(wanted) // block[1]))
        self._chunk = min(self.shape[0], block[0] * max(1, wanted // width // block[0])), width
        self._chunk_bytes = self._chunk[0] * width * pixel_bytes
        self._chunks: OrderedDict[Window, np.ndarray | Path] = OrderedDict()
        self._locks: dict[Window, threading.Lock] = defaultdict(threading.Lock)
        self._index_lock = threading.Lock()
        # GDAL holds a block twice while it decodes it, so very large ones take turns.
        self._decoding = threading.Lock() if self._chunk_bytes > 4 * CHUNK_BYTES else nullcontext()
        self._folder, self._capacity = None, math.inf
        if not self._in_place and math.prod(self.shape) * pixel_bytes > IN_MEMORY_BYTES:
            self._folder = scratch_folder()
            room = min(ON_DISK_BYTES, shutil.disk_usage(self._folder).free // 4)
            self._capacity = room // self._chunk_bytes
            self._in_place = self._capacity < 4

    def close(self) -> None:
        with suppress(queue.Empty):
            while True:
                self._idle.get_nowait().close()

    def read(self, window: Window) -> np.ndarray:
        """All bands as (rows, cols, bands), in the file's data type and in any memory order."""
        if self._in_place:
            return self._decode(window)
        values = self._empty(window)
        height, width = self._chunk
        for top in range(window.top // height * height, window.bottom, height):
            for left in range(window.left // width * width, window.right, width):
                chunk = Window(top, left, top + height, left + width).grown(0, self.shape)
                part = Window(*map(max, window[:2], chunk[:2]), *map(min, window[2:], chunk[2:]))
                values[part.within(window).slices] = self._cached(chunk)[part.within(chunk).slices]
        return values

    def read_mask(self, window: Window) -> np.ndarray | bool:
        """False where the file's own mask band says that there is no data."""
        return self._mask(self._shared_mask, window) if self._shared_mask else True

    def band_masks(self, window: Window) -> Iterator[tuple[int, np.ndarray]]:
        """The index and the mask of each band that has one to itself."""
        return ((number - 1, self._mask(number, window)) for number in self._own_masks)

    def _mask(self, number: int, window: Window) -> np.ndarray:
        with self._dataset() as dataset:
            return dataset.read_masks(number, window=rasterio_window(window)) > 0

    @contextmanager
    def _dataset(self) -> Iterator[DatasetReader]:
        """A handle for this thread alone."""
        try:
            with gdal_settings(direct=self._direct):
                try:
                    dataset = self._idle.get_nowait()
                except queue.Empty:
                    dataset = open_dataset(self.path, self._options)
                try:
                    yield dataset
                finally:
                    self._idle.put(dataset)
        except RasterioError as error:
            raise HyperloomError(
                f"'{self.path}' cannot be read in full: {str(error.__cause__ or error).rstrip('.')}"
                ". The file is damaged, or a part is missing: copy or download it again."
            ) from error

    def _empty(self, window: Window) -> np.ndarray:
        if self._by_pixel:
            return np.empty((*window.shape, self.count), self.dtype)
        return np.empty((self.count, *window.shape), self.dtype).transpose(1, 2, 0)

    def _decode(self, window: Window) -> np.ndarray:
        values = self._empty(window)
        if self._plain:
            self._plain.read(window, values)
        else:
            self._decode_bands(window, slice(0, self.count), values.transpose(2, 0, 1))
        return values

    def _decode_bands(self, window: Window, bands: slice, out: np.ndarray) -> None:
        numbers, where = list(range(bands.start + 1, bands.stop + 1)), rasterio_window(window)
        with self._dataset() as dataset:
            if len(set(self._types)) == 1:
                dataset.read(numbers, window=where, out=out)
            else:  # rasterio reads bands of different types only one by one
                for number, band in zip(numbers, out, strict=True):
                    band[:] = dataset.read(number, window=where)

    def _cached(self, chunk: Window) -> np.ndarray:
        with self._index_lock:
            lock = self._locks[chunk]
        with lock:
            with self._index_lock:
                if chunk in self._chunks:
                    self._chunks.move_to_end(chunk)
                    return self._load(chunk)
            with self._decoding:
                stored = self._store(chunk, self._folder) if self._folder else self._decode(chunk)
            with self._index_lock:
                self._chunks[chunk] = stored
                while len(self._chunks) > self._capacity:
                    _discard(self._chunks.popitem(last=False)[1])
                return self._load(chunk)

    def _store(self, chunk: Window, folder: Path) -> Path:
        path = folder / f"{chunk.top}_{chunk.left}"
        with path.open("wb") as file:
            if self._by_pixel:
                file.write(self._decode(chunk).data)
            else:  # a block may be a whole band, so take a few bands at a time
                step = max(1, CHUNK_BYTES // (chunk.area * self.dtype.itemsize))
                for bands in spans(self.count, step):
                    values = np.empty((bands.stop - bands.start, *chunk.shape), self.dtype)
                    self._decode_bands(chunk, bands, values)
                    file.write(values.data)
        if self._chunk_bytes > 4 * CHUNK_BYTES:
            self.close()  # frees GDAL's copy of the block
        return path

    def _load(self, chunk: Window) -> np.ndarray:
        stored = self._chunks[chunk]
        if isinstance(stored, np.ndarray):
            return stored
        if self._by_pixel:
            return np.memmap(stored, self.dtype, "r", shape=(*chunk.shape, self.count))
        return np.memmap(stored, self.dtype, "r", shape=(self.count, *chunk.shape)).transpose(
            1, 2, 0
        )


def mask_bands(dataset: DatasetReader) -> tuple[int, list[int]]:
    """A band that has the mask of the whole raster, or 0; and those with masks of their own.

    GDAL also makes masks of nodata values and of alpha bands, which are dealt with apart.
    """
    kinds = dict(enumerate(map(set, dataset.mask_flag_enums), 1))
    shared = (
        n for n, of in kinds.items() if MaskFlags.per_dataset in of and MaskFlags.alpha not in of
    )
    return next(shared, 0), [number for number, flags in kinds.items() if not flags]


def _discard(stored: np.ndarray | Path) -> None:
    if isinstance(stored, Path):
        with suppress(OSError):  # Windows keeps a file that another thread still reads
            stored.unlink()


def rasterio_window(window: Window) -> tuple[tuple[int, int], tuple[int, int]]:
    return (window.top, window.bottom), (window.left, window.right)
