"""Tell a spectral library's format from its first bytes, since names say little."""

from __future__ import annotations

import re
from enum import Enum, auto

from . import stored
from .envi import Header, header_beside, read_header
from .text import decoded


class LibraryKind(Enum):
    ENVI = auto()
    ENVI_TEXT = auto()
    ASD = auto()
    SED = auto()
    SIG = auto()
    ECOSTRESS = auto()
    USGS = auto()


TEXT_STARTS = {
    LibraryKind.ENVI_TEXT: r"\s*ENVI ASCII Plot File",
    LibraryKind.SIG: r"\s*/\*\*\* Spectra Vista",
    LibraryKind.SED: r"(?s)\s*Comment:.*\nInstrument:",
    LibraryKind.ECOSTRESS: r"\s*Name:.*\n\s*Type:",
    LibraryKind.USGS: r"\s*\S+\s+Record=\d+:",
}


def library_kind(path: str) -> LibraryKind | None:
    """Only of the formats that hold nothing but spectra."""
    start = stored.first_bytes(path, 2048)
    if re.match(rb"as\d|ASD", start) and b"\0" in start:
        return LibraryKind.ASD
    text = decoded(start)[0]
    found = next((kind for kind, mark in TEXT_STARTS.items() if re.match(mark, text)), None)
    is_binary = b"\0" in start or path.lower().endswith((".hdr", ".sli", ".esl"))
    return found or (LibraryKind.ENVI if is_binary and library_header(path) else None)


def library_header(path: str) -> Header | None:
    """Of an ENVI library, given either of its two files."""
    if path.lower().endswith((".csv", ".txt", ".json", ".gpkg", ".tif", ".shp")):
        return None  # it only shares a library's name
    header = read_header(path) if path.lower().endswith(".hdr") else header_beside(path)
    if header is None:
        return None
    says_so = "spectral library" in header.fields.get("file_type", "").casefold()
    return header if says_so or "spectra_names" in header.fields else None
