"""Whether a file is as it was, without reading its pixels."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Iterable
from pathlib import Path

COARSEST_CLOCK = 2.0  # seconds; that of FAT
STATISTICS = re.compile(
    rb'<Histograms>.*?</Histograms>|<MDI key="STATISTICS_[^<]*</MDI>', re.DOTALL
)
EMPTY_ELEMENT = re.compile(rb"<(Metadata|PAMRasterBand|PAMDataset)\b[^>]*></\1>")


def stamp(path: str) -> object:
    """Equal to an earlier stamp only if the file has not changed since."""
    try:
        state = os.stat(path)
    except (OSError, ValueError):
        return None
    if abs(time.time() - state.st_mtime) < COARSEST_CLOCK:
        return object()  # it could be written again and show the same time
    return state.st_size, state.st_mtime_ns, state.st_ctime_ns, state.st_ino


def raster_stamps(files: Iterable[str]) -> dict[str, object]:
    """QGIS notes statistics beside any raster that it shows, which is no change to the raster."""
    found = {file: _facts_in(file) if file.endswith(".aux.xml") else stamp(file) for file in files}
    return {file: state for file, state in found.items() if state != b""}


def _facts_in(sidecar: str) -> object:
    try:
        text = re.sub(rb">\s+<", b"><", STATISTICS.sub(b"", Path(sidecar).read_bytes()))
    except OSError:
        return stamp(sidecar)
    emptied = 1
    while emptied:
        text, emptied = EMPTY_ELEMENT.subn(b"", text)
    return text.strip()
