"""Whether a file is as long as its header says. GDAL reads zeros past the end of many."""

from __future__ import annotations

import logging
import math
import os
from itertools import product

import numpy as np
from rasterio.enums import Interleaving
from rasterio.io import DatasetReader

from ....errors import HyperloomError
from . import stored
from .envi import Header

log = logging.getLogger(__name__)

STRAY_BYTES = 4  # as a line end that some program added
# Each keeps plain values in a file of their own, beside a header.
OTHER_RAW_DRIVERS = ("EHdr", "ERS", "GenBin", "ISCE", "PAux", "RRASTER", "RST", "SAGA")


def check_envi_size(title: str, data: str, header: Header) -> None:
    layout = header.layout
    actual = stored.size_of(f"/vsigzip/{data}" if header.is_compressed else data)
    if actual is None:
        return
    band = layout.rows * layout.cols * layout.dtype.itemsize
    held, described = actual - layout.offset, band * layout.bands
    fits = []
    if held > 0 and not held % band:
        fits.append(f"'bands = {held // band}'")
    if held in [described * size // layout.dtype.itemsize for size in (1, 2, 4, 8)]:
        fits.append(f"a 'data type' of {held * layout.dtype.itemsize // described} byte(s) a value")
    remedy = f"mend '{header.path}'" + (f": {' or '.join(fits)} would fit" if fits else "")
    refuse_if_short(title, actual, layout.size, f" If it is whole, {remedy}.")
    if actual - layout.size <= STRAY_BYTES:
        return
    # Whole bands after a band-sequential cube, or whole lines after another, shift nothing.
    spare = band if layout.interleave == "bsq" else described // layout.rows
    if len(fits) > 1 or (fits and held % spare):
        raise HyperloomError(
            f"{_sizes(title, actual, layout.size)} Its values would be misread. Give it its own "
            f"header, or {remedy}."
        )
    _warn_of_excess(title, actual, layout.size)


def check_size(title: str, dataset: DatasetReader) -> None:
    """Of a format other than ENVI."""
    if dataset.driver == "GTiff" and not dataset.compression and os.path.isfile(dataset.name):
        refuse_if_short(title, os.path.getsize(dataset.name), _end_of_blocks(dataset))
    elif dataset.driver in OTHER_RAW_DRIVERS and "NBITS" not in dataset.tags(1, "IMAGE_STRUCTURE"):
        expected = math.prod(dataset.shape) * sum(np.dtype(t).itemsize for t in dataset.dtypes)
        sizes = [stored.size_of(file) or 0 for file in dataset.files if not _is_sidecar(file)]
        if actual := max(sizes, default=0):
            refuse_if_short(title, actual, expected)
            if actual >= expected + expected // dataset.count:  # less may be bytes to skip
                _warn_of_excess(title, actual, expected)


def refuse_if_short(title: str, actual: int, expected: int, otherwise: str = "") -> None:
    if actual < expected:
        raise HyperloomError(
            f"{_sizes(title, actual, expected)} The file is cut short: copy or download it again."
            + otherwise
        )


def block_extent(dataset: DatasetReader, band: int, row: int, col: int) -> tuple[int, int]:
    """Where a GeoTIFF's block starts and ends in the file; (0, 0) if it was never written."""
    start, size = (
        int(dataset.get_tag_item(f"BLOCK_{item}_{col}_{row}", "TIFF", band) or 0)
        for item in ("OFFSET", "SIZE")
    )
    return start, start + size


def block_counts(dataset: DatasetReader) -> tuple[int, int]:
    height, width = dataset.block_shapes[0]
    return math.ceil(dataset.height / height), math.ceil(dataset.width / width)


def _end_of_blocks(dataset: DatasetReader) -> int:
    bands = dataset.indexes[: 1 if dataset.interleaving is Interleaving.pixel else None]
    rows, cols = block_counts(dataset)
    # Of very many blocks, look at the first and last rows: files are written from one to the other.
    looked_at = range(rows) if len(bands) * rows * cols <= 20_000 else (0, rows - 1)
    return max(block_extent(dataset, *place)[1] for place in product(bands, looked_at, range(cols)))


def _is_sidecar(file: str) -> bool:
    headers = (".hdr", ".ers", ".xml", ".aux", ".grd", ".rdc", ".sgrd")
    return file.lower().endswith((*headers, ".prj", ".ovr", ".msk", ".clr", ".stx", ".smp", ".ref"))


def _sizes(title: str, actual: int, expected: int) -> str:
    return f"{title} holds {actual:,} bytes, but its header describes {expected:,}."


def _warn_of_excess(title: str, actual: int, expected: int) -> None:
    log.warning(
        "%s The rest is ignored. If the image looks sheared or noisy, mend the header's samples, "
        "lines, bands, data type or offset.",
        _sizes(title, actual, expected),
    )
