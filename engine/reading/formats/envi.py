"""ENVI headers, read from the file itself.

GDAL prefers a copy that it cached earlier, stops at a line of 10,000 characters, and takes only
plain ASCII. So it is trusted with a header's layout and place alone, and only if they are plain.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from html import escape
from uuid import uuid4

import numpy as np
from rasterio.io import MemoryFile

from ....errors import HyperloomError
from . import stored
from .text import LEGACY, decoded, finite, warn_of_code_page

MOST_BYTES = 16 * 2**20
LONGEST_LINE = 9_998  # that GDAL reads
DATA_SUFFIXES = ("", ".bsq", ".bil", ".bip", ".img", ".dat", ".raw", ".bin", ".rfl", ".cube", ".gz")
TIFF_SUFFIXES = (".tif", ".tiff")
TYPES = {
    1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 6: "c8", 9: "c16", 12: "u2", 13: "u4", 14: "i8",
    15: "u8",
}  # fmt: skip
INTERLEAVES = ("bsq", "bil", "bip")
COUNTS = ("samples", "lines", "bands", "header_offset", "data_type", "byte_order")
FOR_GDAL = (
    *COUNTS, "interleave", "file_type", "file_compression", "major_frame_offsets", "map_info",
    "projection_info", "coordinate_system_string", "geo_points", "rpc_info", "classes",
    "class_lookup",
)  # fmt: skip


@dataclass(frozen=True)
class RawLayout:
    rows: int
    cols: int
    bands: int
    dtype: np.dtype
    interleave: str
    offset: int = 0  # bytes before the first value
    padding: int = 0  # bytes around each line

    @property
    def size(self) -> int:
        values = self.rows * self.cols * self.bands
        return self.offset + values * self.dtype.itemsize + self.rows * self.padding


@dataclass(frozen=True)
class Header:
    path: str
    fields: Mapping[str, str]  # by keys such as "data_type"
    oddity: str  # why GDAL would miss a part of its layout or place, if it would

    @property
    def is_of_a_tiff(self) -> bool:
        return "tiff" in self.fields.get("file_type", "").lower()

    @property
    def is_compressed(self) -> bool:
        return bool(finite(self.fields.get("file_compression")))

    @property
    def shape(self) -> tuple[float | None, ...]:
        return tuple(finite(self.fields.get(key)) for key in ("lines", "samples", "bands"))

    @property
    def layout(self) -> RawLayout:
        rows, cols, bands = (self._count(key, 1) for key in ("lines", "samples", "bands"))
        kind, order = (
            self._count("data_type", 1, default=1),
            self._count("byte_order", 0, default=0),
        )
        interleave = self.fields.get("interleave", "bsq").strip("{}\"' ").lower()[:3]
        if kind not in TYPES:
            raise self._wrong("data_type", f"one of {', '.join(map(str, TYPES))}")
        if order > 1:
            raise self._wrong("byte_order", "0 or 1")
        if interleave not in INTERLEAVES:
            raise self._wrong("interleave", "bsq, bil or bip")
        frames = items(self.fields.get("major_frame_offsets", ""))
        return RawLayout(
            rows, cols, bands, np.dtype("<>"[order] + TYPES[kind]), interleave,
            self._count("header_offset", 0, default=0),
            sum(int(finite(item) or 0) for item in frames) if interleave == "bip" else 0,
        )  # fmt: skip

    def _count(self, key: str, least: int, default: int | None = None) -> int:
        value = finite(self.fields.get(key, str(default)).partition(";")[0])
        if value is None or value % 1 or not least <= value < 2**31:
            raise self._wrong(key, f"a whole number from {least}")
        return int(value)

    def _wrong(self, key: str, wanted: str) -> HyperloomError:
        name = key.replace("_", " ")
        found = f"'{name} = {self.fields[key][:40]}'" if key in self.fields else f"no '{name}'"
        return HyperloomError(f"The header '{self.path}' has {found}. Set it to {wanted}.")


def read_header(path: str) -> Header | None:
    """None if it is no ENVI header."""
    content = stored.first_bytes(path, MOST_BYTES)
    text, encoding = decoded(content)
    if text.lstrip()[:4].upper() != "ENVI":
        return None
    fields: dict[str, str] = {}
    oddity = ""
    if not content.startswith(b"ENVI") or encoding.startswith(("utf-16", "utf-32")):
        oddity = "does not begin with the plain word ENVI, as when it has a byte-order mark"
    elif re.search(r"^ *;[^\n=]*=[^\n{]*\{[^\n}]*$", text[:200_000], re.MULTILINE):
        oddity = "has a comment that GDAL takes for the start of a list"
    blind = False  # whether GDAL has stopped reading
    for key, value, written in _entries(path, text):
        key = plain_key(key)
        blind = blind or max(len(line.encode()) for line in written.split("\n")) > LONGEST_LINE
        if key in FOR_GDAL and blind:
            oddity = oddity or "has a line of over 10,000 characters, where GDAL stops reading"
        elif key in FOR_GDAL and not _is_plain(key, written):
            oddity = oddity or f"writes '{key.replace('_', ' ')}' in a way that GDAL misreads"
        fields[key] = value.replace("\u00a0", " ")
    if encoding == LEGACY and not all(
        fields.get(f"{of}_names", "").isascii() for of in ("band", "class")
    ):
        warn_of_code_page(f"'{path}'", "save it as UTF-8")
    return Header(path, fields, oddity)


def header_beside(data: str) -> Header | None:
    """``cube.img.hdr`` or else ``cube.hdr``, in any letter case."""
    name = os.path.basename(data)
    names = stored.files_in(os.path.dirname(data))
    for wanted in (f"{name}.hdr", f"{os.path.splitext(name)[0]}.hdr"):
        alike = [other for other in names if other.casefold() == wanted.casefold()]
        for other in sorted(alike, key=lambda other: other[:-4] != wanted[:-4]):
            if header := read_header(stored.beside(data, other)):
                return header
    return None


def data_files(header: str, suffixes: tuple[str, ...] = DATA_SUFFIXES) -> list[str]:
    """Those that a header's name could stand for."""
    stem = os.path.basename(header)[: -len(".hdr")]
    names = stored.files_in(os.path.dirname(header))
    fitting = [n for n in names if n.casefold() in [stem.casefold() + end for end in suffixes]]
    exact = [name for name in fitting if name.startswith(stem)]
    return [stored.beside(header, name) for name in exact or fitting]


@contextmanager
def with_plain_header(data: str, header: Header) -> Iterator[str]:
    """A path under which GDAL finds the same bytes beside a header that it can read."""
    layout = header.layout
    fields = {key: header.fields[key] for key in FOR_GDAL if key in header.fields}
    fields |= {k: str(int(finite(fields[k].partition(";")[0]) or 0)) for k in COUNTS if k in fields}
    fields["interleave"] = layout.interleave
    lines = (
        f"{key.replace('_', ' ')} = {value}".replace(", ", ",\n") for key, value in fields.items()
    )
    content, folder = "\n".join(["ENVI", *lines, ""]).encode(), uuid4().hex
    with ExitStack() as stack:

        def in_memory(name: str, content: bytes) -> str:
            return str(stack.enter_context(MemoryFile(content, dirname=folder, filename=name)).name)

        in_memory("cube.hdr", _alias(in_memory("header", content), len(content)))
        size = stored.size_of(data) or layout.size
        yield "/vsisparse/" + in_memory("cube.img", _alias(data, size))


def plain_key(key: str) -> str:
    return "_".join(key.lower().replace("_", " ").split())


def items(text: str) -> list[str]:
    """Of a list in braces."""
    inner = text.strip("{}[] \t\n,")
    separator = ";" if inner.count(";") >= max(inner.count(",") - 1, 1) else ","
    if separator not in inner and all(finite(word) is not None for word in inner.split()):
        return inner.split()
    return [item.strip() for item in inner.split(separator)]


def _entries(path: str, text: str) -> Iterator[tuple[str, str, str]]:
    """Each key and value, and the lines as they were written."""
    lines = iter(text.split("\n"))
    for line in lines:
        key, equals, value = line.partition("=")
        if line.lstrip().startswith(";") or not equals:
            continue
        written, parts = [line], [value.strip()]
        while parts[0].startswith("{") and "}" not in parts[-1]:
            following = next(lines, None)
            if following is None or re.match(r"\s*[\w ]{1,40}=\s*\{", following):
                raise HyperloomError(
                    f"In the header '{path}', the list of '{key.strip()[:40]}' has no closing "
                    "brace. Add it; or copy the header again, if it was cut short."
                )
            written.append(following)
            parts.append("" if following.startswith(";") else following.strip())
        value = " ".join(parts).strip()
        yield key, value[: value.rfind("}") + 1 or None], "\n".join(written)


def _is_plain(key: str, written: str) -> bool:
    value = r"\d+\s*$" if key in COUNTS else "(?:bsq|bil|bip)" if key == "interleave" else r"\S"
    pattern = f"{key.replace('_', '[ _]')} *= *{value}"
    return "\u00a0" not in written and bool(re.match(pattern, written, re.IGNORECASE))


def _alias(path: str, size: int) -> bytes:
    """A sparse file of GDAL's that is all of another file."""
    region = (
        f'<Filename relative="0">{escape(path)}</Filename><DestinationOffset>0</DestinationOffset>'
        f"<SourceOffset>0</SourceOffset><RegionLength>{size}</RegionLength>"
    )
    whole = f"<Length>{size}</Length><SubfileRegion>{region}</SubfileRegion>"
    return f"<VSISparseFile>{whole}</VSISparseFile>".encode()
