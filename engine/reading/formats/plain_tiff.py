"""A GeoTIFF whose rows lie in the file as they do in an array, read without GDAL.

This is what GDAL writes by default, and it copies such a file band by band, ten times slower.
"""

from __future__ import annotations

import os
import sys
from dataclasses import dataclass

import numpy as np
from rasterio.enums import Interleaving
from rasterio.io import DatasetReader

from ....algorithms.graph.tiles import Window
from . import stored
from .raw_size import block_counts, block_extent

NATIVE = b"II" if sys.byteorder == "little" else b"MM"


@dataclass(frozen=True, eq=False)
class PlainTiff:
    path: str
    starts: np.ndarray  # of each row, in bytes
    pixel_bytes: int

    @classmethod
    def of(cls, dataset: DatasetReader) -> PlainTiff | None:
        path, (rows, cols), height = dataset.name, dataset.shape, dataset.block_shapes[0][0]
        structure = dataset.tags(ns="IMAGE_STRUCTURE") | dataset.tags(1, ns="IMAGE_STRUCTURE")
        if (
            dataset.driver != "GTiff"
            or dataset.options
            or dataset.interleaving is not Interleaving.pixel
            or dataset.block_shapes[0][1] != cols
            or structure.keys() - {"INTERLEAVE"}  # such as a compression, odd bits or CMYK
            or not os.path.isfile(path)
            or stored.first_bytes(path, 2) != NATIVE
        ):
            return None
        pixel_bytes = dataset.count * np.dtype(dataset.dtypes[0]).itemsize
        strips = range(block_counts(dataset)[0])
        extents = np.array([block_extent(dataset, 1, strip, 0) for strip in strips])
        strip, within = np.divmod(np.arange(rows), height)
        starts = extents[strip, 0] + within * cols * pixel_bytes
        is_whole = (starts + cols * pixel_bytes <= extents[strip, 1]).all()  # and not sparse
        return cls(path, starts, pixel_bytes) if is_whole else None

    def read(self, window: Window, values: np.ndarray) -> None:
        """Into C-contiguous (rows, cols, bands)."""
        starts = self.starts[window.top : window.bottom] + window.left * self.pixel_bytes
        adjoining = (np.diff(starts) == window.shape[1] * self.pixel_bytes).all()
        parts = values.reshape(1 if adjoining else len(values), -1)
        with open(self.path, "rb", buffering=0) as file:
            for start, part in zip(starts.tolist(), parts, strict=False):
                file.seek(start)
                left = part.view(np.uint8).data
                while left:
                    if not (count := file.readinto(left)):
                        raise OSError(f"'{self.path}' has become shorter")
                    left = left[count:]
