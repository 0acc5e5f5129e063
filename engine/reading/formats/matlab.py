"""Arrays in MATLAB files up to version 7.2, also inside structs and cells.

SciPy can list a struct's arrays only by loading them all, and a damaged file can crash it.
"""

from __future__ import annotations

import io
import math
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ....errors import HyperloomError

MOST_VALUES = 2**30  # the array is loaded whole
MOST_ARRAYS, DEEPEST = 100_000, 8
MOST_HEAD_BYTES = 2**20  # of a shape, a name or a struct's field names
BLOCK = 2**20
MATRIX, COMPRESSED = 14, 15
CELL, STRUCT = 1, 2
IS_COMPLEX = 0x800
STORED_AS = {
    1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8",
}  # fmt: skip
NUMERIC_CLASSES = range(6, 16)
VERSION_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")


@dataclass(frozen=True)
class Entry:
    name: str  # as MATLAB would spell it: hsi.Data, scenes{2}
    shape: tuple[int, ...]
    load: Callable[[], np.ndarray] | None  # of numbers only, and only before the next entry
    is_complex: bool = False


def read_array(path: Path, dimensions: int, name: str | None, called: str) -> np.ndarray:
    """The named array, or the only one of this many dimensions.

    ``called`` is what the user calls the option that gives ``name``.
    """
    if not path.is_file():
        raise HyperloomError(f"'{path}' does not exist. Check the path.")
    try:
        with path.open("rb") as file:
            contents = [entry for _, entry in zip(range(MOST_ARRAYS), _entries(file), strict=False)]
            place = _chosen(path, contents, dimensions, name, called)
            entry = next(entry for at, entry in enumerate(_entries(file)) if at == place)
            array = entry.load() if entry.load else np.empty(0)
    except (ValueError, KeyError, IndexError, EOFError, zlib.error) as error:
        raise HyperloomError(
            f"'{path}' is damaged or no MATLAB file ({error}). Copy or save it again."
        ) from error
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def _chosen(
    path: Path, contents: list[Entry], dimensions: int, name: str | None, called: str
) -> int:
    fitting = [
        at
        for at, entry in enumerate(contents)
        if entry.load and len(entry.shape) == dimensions and min(entry.shape[:2]) > 1
        if min(entry.shape) > 0
        and (name in (None, entry.name) or entry.name.startswith(f"{name}."))
    ]
    if len(fitting) != 1:
        largest = sorted(contents, key=lambda entry: -math.prod(entry.shape))[:20]
        listed = ", ".join(f"{entry.name} {entry.shape}" for entry in largest) or "nothing"
        raise HyperloomError(
            f"'{path}' holds {listed}. One array of {dimensions} dimensions is needed: "
            f"check the file, or name the array in {called}."
        )
    entry = contents[fitting[0]]
    if entry.is_complex:
        raise HyperloomError(
            f"'{entry.name}' holds complex numbers. Save their amplitudes instead."
        )
    if math.prod(entry.shape) > MOST_VALUES:
        raise HyperloomError(
            f"'{entry.name}' is {entry.shape}: too large. Export it from MATLAB as ENVI."
        )
    return fitting[0]


class _Stream:
    """Bytes of one variable from front to back, unpacked as they are needed."""

    def __init__(self, file: BinaryIO, order: str, size: int, *, packed: bool) -> None:
        self._file, self.order, self._left, self.position = file, order, size, 0
        self._unpacker = zlib.decompressobj() if packed else None

    def read(self, count: int) -> bytearray:
        content = bytearray()  # grows only as far as the file really goes
        while len(content) < count:
            content += self._some(min(count - len(content), BLOCK))
        self.position += count
        return content

    def skip_to(self, position: int) -> None:
        if position < self.position:
            raise ValueError("an array runs past its end")
        while self.position < position:
            self.read(min(position - self.position, BLOCK))

    def numbers(self, dtype: str, count: int) -> list[int]:
        return np.frombuffer(self.read(4 * count), self.order + dtype).tolist()

    def element(self, most: int = MOST_HEAD_BYTES) -> tuple[int, bytearray]:
        """Its type and content. Up to four bytes share eight with their tag."""
        self.skip_to(-(-self.position // 8) * 8)
        (tag,) = self.numbers("u4", 1)
        if tag >> 16:
            return tag & 0xFFFF, self.read(4)[: tag >> 16]
        (size,) = self.numbers("u4", 1)
        if size > most:
            raise ValueError("an array is larger than its shape")
        return tag, self.read(size)

    def _some(self, count: int) -> bytes:
        if self._unpacker and self._unpacker.unconsumed_tail:
            return self._unpacker.decompress(self._unpacker.unconsumed_tail, count)
        stored = self._file.read(min(self._left, BLOCK if self._unpacker else count))
        self._left -= len(stored)
        content = self._unpacker.decompress(stored, count) if self._unpacker else stored
        if not stored and not content:
            raise EOFError("it is cut short")
        return content


def _entries(file: BinaryIO) -> Iterator[Entry]:
    size, _ = file.seek(0, io.SEEK_END), file.seek(0)
    head = file.read(128)
    if 0 in head[:4] and not head.startswith((b"II", b"MM")):
        yield from _of_version_4(file, size)
        return
    order = {b"IM": "<", b"MI": ">"}.get(head[126:])
    if head.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise HyperloomError(
            f"'{file.name}' is a MATLAB 7.3 file. Save it again with save(..., '-v7')."
        )
    if order is None:
        raise ValueError("it does not begin as one" if head else "it is empty")
    start = 128
    while start + 8 <= size:
        file.seek(start)
        kind, length = _Stream(file, order, 8, packed=False).numbers("u4", 2)
        if start + 8 + length > size:
            raise EOFError("it is cut short")
        packed = kind == COMPRESSED
        file.seek(start + 8 * packed)
        yield from _matrix(_Stream(file, order, length + 8 * (not packed), packed=packed), "", 0)
        start += 8 + length


def _matrix(stream: _Stream, name: str, depth: int) -> Iterator[Entry]:
    stream.skip_to(-(-stream.position // 8) * 8)
    kind, length = stream.numbers("u4", 2)
    if kind != MATRIX:
        raise ValueError("an array is of no known kind")
    end = stream.position + length
    flags = int(np.frombuffer(stream.element()[1], stream.order + "u4")[0]) if length else 0
    if flags & 255 in (CELL, STRUCT, *NUMERIC_CLASSES):
        shape = tuple(np.frombuffer(stream.element()[1], stream.order + "u4")[:32].tolist())
        own = stream.element()[1].decode("latin-1")
        name = name or own

        def load() -> np.ndarray:
            stored_as, content = stream.element(8 * math.prod(shape))
            values = np.frombuffer(content, stream.order + STORED_AS[stored_as])
            return values.reshape(shape, order="F")

        if flags & 255 in NUMERIC_CLASSES and name:
            yield Entry(name, shape, load, bool(flags & IS_COMPLEX))
        elif flags & 255 in (CELL, STRUCT):
            yield Entry(name, shape, None)
            for member in _members(stream, name, flags & 255, shape) if depth < DEEPEST else ():
                yield from _matrix(stream, member, depth + 1)
    elif depth:
        yield Entry(name, (), None)
    if depth:  # what is left of a whole variable need not be unpacked
        stream.skip_to(end)


def _members(stream: _Stream, name: str, kind: int, shape: tuple[int, ...]) -> Iterator[str]:
    count = min(math.prod(shape), MOST_ARRAYS)
    if kind == CELL:
        return (f"{name}{{{at + 1}}}" for at in range(count))
    width = int(np.frombuffer(stream.element()[1], stream.order + "u4")[0])
    text = stream.element()[1].decode("latin-1")
    fields = [text[at : at + width].partition("\0")[0] for at in range(0, len(text), width or 1)]
    owners = (f"{name}({at + 1})" if count > 1 else name for at in range(count))
    return (f"{owner}.{field}" for owner in owners for field in fields)


def _of_version_4(file: BinaryIO, size: int) -> Iterator[Entry]:
    """Plain matrices, each after five numbers and its name."""
    start = 0
    while start < size:
        file.seek(start)
        order = "<" if int.from_bytes(file.read(4), "little") < 1000 else ">"
        file.seek(start)
        stream = _Stream(file, order, size - start, packed=False)
        code, rows, cols, imaginary, letters = stream.numbers("u4", 5)
        dtype = np.dtype(order + VERSION_4_TYPES[code // 10 % 10])
        name = stream.read(letters).decode("latin-1").rstrip("\0")
        length = rows * cols * dtype.itemsize
        load = partial(_plain_values, stream, dtype, (rows, cols))
        yield Entry(name, (rows, cols), None if code % 10 else load, bool(imaginary))
        start += stream.position + length * (1 + bool(imaginary))


def _plain_values(stream: _Stream, dtype: np.dtype, shape: tuple[int, int]) -> np.ndarray:
    content = stream.read(math.prod(shape) * dtype.itemsize)
    return np.frombuffer(content, dtype).reshape(shape, order="F")
