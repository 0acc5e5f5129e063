"""Windows of a packed array, at the cost of unpacking each of its chunks once.

Windows come row by row from the top. If a row of chunks fits in memory it is kept until they have
passed; otherwise the array is first unpacked to a plain file.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np

from ...algorithms.graph.tiles import Window
from ...algorithms.numerics.parallel import spans
from .product import Stored

Read = Callable[[Window], np.ndarray]  # all bands, as (bands, rows, cols)


def directly(stored: Stored) -> Read:
    return lambda window: stored.read(slice(0, stored.count), window)


class RowsOfChunks:
    def __init__(self, stored: Stored) -> None:
        self._stored = stored
        self._held: list[tuple[int, np.ndarray]] = []  # each run of rows, after its first row
        self._bottom = 0

    @staticmethod
    def memory(stored: Stored, height: int) -> int:
        """Bytes, for windows of this height on the product's grid."""
        rows = min(stored.chunk[1] + 2 * math.ceil(height / stored.zoom), stored.shape[0])
        return (rows * stored.shape[1] * stored.pixel_bytes) + chunk_bytes(stored)

    def __call__(self, window: Window) -> np.ndarray:
        if window.bottom > self._bottom:
            self._advance(window)
        cols = window.slices[1]
        parts = [
            rows[:, max(window.top - top, 0) : max(window.bottom - top, 0), cols]
            for top, rows in self._held
        ]
        parts = [part for part in parts if part.size]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def _advance(self, window: Window) -> None:
        (rows, cols), height = self._stored.shape, self._stored.chunk[1]
        # Copies, so that the rows that have been passed are freed before more are read.
        self._held = [
            (max(top, window.top), held[:, max(window.top - top, 0) :].copy())
            for top, held in self._held
            if top + held.shape[1] > window.top
        ]
        top, self._bottom = self._bottom, min(math.ceil(window.bottom / height) * height, rows)
        self._held.append((top, directly(self._stored)(Window(top, 0, self._bottom, cols))))


def unpacked(stored: Stored, path: Path, memory: int, progress: Callable[[float], None]) -> Read:
    """From a band-sequential file at ``path``, which is written now."""
    (rows, cols), size = stored.shape, stored.dtype.itemsize
    depth, height, width = stored.chunk
    chunks = max(1, memory // chunk_bytes(stored))
    across = min(chunks, math.ceil(cols / width))
    down = max(1, min(chunks // across, 256 // height))
    pieces = list(
        product(spans(stored.count, depth), spans(rows, height * down), spans(cols, width * across))
    )
    with open(path, "wb") as file:
        for done, (bands, along, over) in enumerate(pieces):
            progress(done / len(pieces))
            values = stored.read(bands, Window(along.start, over.start, along.stop, over.stop))
            for band, image in enumerate(values, bands.start):
                runs = [image] if image.shape[1] == cols else image
                for row, run in enumerate(runs, along.start):
                    file.seek(((band * rows + row) * cols + over.start) * size)
                    file.write(np.ascontiguousarray(run).data)

    def read(window: Window) -> np.ndarray:
        values = np.empty((stored.count, *window.shape), stored.dtype)
        whole_rows = np.empty((window.shape[0], cols), stored.dtype)
        with open(path, "rb") as file:
            for band, image in enumerate(values):
                file.seek((band * rows + window.top) * cols * size)
                if file.readinto(whole_rows.data) != whole_rows.nbytes:
                    raise OSError(f"'{path}' has become shorter")
                image[:] = whole_rows[:, window.slices[1]]
        return values

    return read


def enlarged(read: Read, zoom: int) -> Read:
    """On a grid that is ``zoom`` times as fine. Pixels are repeated, so no value is invented."""

    def read_fine(window: Window) -> np.ndarray:
        top, left = window.top // zoom, window.left // zoom
        coarse = read(Window(top, left, -(-window.bottom // zoom), -(-window.right // zoom)))
        rows, cols = window.within(Window(top * zoom, left * zoom, *window[2:])).slices
        return coarse.repeat(zoom, axis=2)[:, :, cols].repeat(zoom, axis=1)[:, rows]

    return read if zoom == 1 else read_fine


def chunk_bytes(stored: Stored) -> int:
    return math.prod(stored.chunk) * stored.dtype.itemsize
