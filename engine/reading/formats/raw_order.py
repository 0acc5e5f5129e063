"""Whether a raw file's values lie in the order that its header says.

A wrong interleave or byte order, or samples and lines exchanged, leave the size right. But an
image is only smooth when it is read rightly, so a few short runs of values can often tell. It errs
towards silence: in a hyperspectral cube the next band is as smooth as the next pixel.
"""

from __future__ import annotations

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from . import stored
from .envi import INTERLEAVES, Header, RawLayout

log = logging.getLogger(__name__)

RUNS, RUN_LENGTH = 128, 32
PAGE = 4096
SMALLEST_SIDE = 12
CLEARLY = 0.7  # of the declared order's figure
CLEARLY_LESS = 0.15  # in log error


def warn_of_wrong_order(title: str, data: str, header: Header) -> None:
    layout = header.layout
    if layout.padding or layout.dtype.kind == "c" or min(layout.rows, layout.cols) < SMALLEST_SIDE:
        return
    try:
        better = better_order(f"/vsigzip/{data}" if header.is_compressed else data, layout)
    except stored.UNREADABLE:
        return  # only GDAL can see it
    if better:
        log.warning(
            "%s looks like noise or stripes as its header has it, and more like an image "
            "with %s. Look at it in QGIS, and if it is wrong, mend '%s'.",
            title, better, header.path,
        )  # fmt: skip


def better_order(path: str, layout: RawLayout) -> str:
    """The header's lines under which the file is clearly more like an image, if there are any."""
    turned = replace(layout, rows=layout.cols, cols=layout.rows)
    others = [replace(layout, interleave=name) for name in INTERLEAVES if name != layout.interleave]
    candidates = [layout, turned, *(others if layout.bands > 1 else [])]
    with stored.opened(path) as stream:
        values = _values_at(stream, layout, np.array([_places(one) for one in candidates]))
    if _has_bytes_reversed(values[0, 0]):
        return f"'byte order = {int(layout.dtype.str[0] == '<')}'"
    # Ranks, so that a fill value counts as no more than a dark pixel.
    ranks = np.searchsorted(np.sort(values, axis=None), values)
    along, down, through, apart = (
        np.abs(ranks[:, other] - ranks[:, 0]).mean(axis=(1, 2)) for other in (1, 2, 4, 8)
    )
    # Ground is about as smooth down a column as along a row.
    evener = (down[0] > along[0] / CLEARLY) & (down < CLEARLY * down[0]) & (down > CLEARLY * along)
    if evener[1]:
        return f"'samples = {turned.cols}' and 'lines = {turned.rows}'"
    # Rightly read, a band is like itself far away, and neighbours in every direction foretell it.
    rough, (misses, doubts) = along + down + through, _misses(ranks[:, :8])
    steadier = (apart < CLEARLY * apart[0]) & (rough < CLEARLY * rough[0])
    gain, doubt = misses[0] - misses, np.hypot(doubts, doubts[0])
    foretold = gain > np.maximum(CLEARLY_LESS, 4 * doubt)
    if len(better := np.flatnonzero((steadier | foretold | (evener & (gain > 0)))[2:]) + 2):
        best = better[np.nan_to_num(misses + np.log(1 + rough * apart))[better].argmin()]
        return f"'interleave = {candidates[best].interleave}'"
    return ""


def _misses(corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each candidate, the mean log error of a run's fit to its neighbours, and its doubt."""
    runs = (corners - corners.mean(axis=3, keepdims=True)).transpose(0, 2, 3, 1)
    own, others = runs[..., :1], runs[..., 1:]
    errors = np.abs(own - others @ (np.linalg.pinv(others) @ own)).mean(axis=(2, 3))
    logs = np.ma.masked_array(np.log(errors + 1), ~own.any(axis=(2, 3)))  # not of a run of fill
    doubts = logs.std(axis=1) / np.sqrt(np.maximum(logs.count(axis=1), 1))
    return logs.mean(axis=1).filled(np.nan), doubts.filled(np.nan)


def _places(layout: RawLayout) -> np.ndarray:
    """Of runs of pixels; the seven others of each one's 2 x 2 x 2 cell; and others far away."""
    rows, cols, bands = layout.rows, layout.cols, layout.bands
    down, along, through = {
        "bsq": (cols, 1, rows * cols),
        "bil": (cols * bands, 1, cols),
        "bip": (cols * bands, bands, 1),
    }[layout.interleave]
    random = np.random.default_rng(0)
    length = min(RUN_LENGTH, rows // 2, cols // 2)
    here, far = (
        random.integers(rows - 1, size=(RUNS, 1)) * down
        + (random.integers(cols - length, size=(RUNS, 1)) + np.arange(length)) * along
        for _ in range(2)
    )
    band = random.integers(max(bands - 1, 1), size=(RUNS, 1)) * through
    steps = [row + layer for layer in (0, through * (bands > 1)) for row in (0, down)]
    return band + np.array([*(here + step + side for step in steps for side in (0, along)), far])


def _values_at(stream: Any, layout: RawLayout, places: np.ndarray) -> np.ndarray:
    """Read from the front to the back, since a compressed stream cannot go back cheaply."""
    each = PAGE // layout.dtype.itemsize
    pages, which = np.unique(places // each, return_inverse=True)
    content = bytearray()
    for page in pages.tolist():
        stream.seek(layout.offset + page * PAGE)
        content += stream.read(PAGE).ljust(PAGE, b"\0")
    table = np.frombuffer(content, layout.dtype).reshape(-1, each)
    return table[which.reshape(places.shape), places % each]


def _has_bytes_reversed(runs: np.ndarray) -> bool:
    if runs.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            sizes = np.abs([runs, runs.byteswap()])
            wild, wild_if_reversed = (
                ((sizes > 0) & (sizes < 1e-20)) | ((sizes > 1e20) & (sizes < 1e37))
            ).mean(axis=(1, 2))
        return bool(wild > 0.05 and wild_if_reversed < wild / 10)
    if runs.dtype.itemsize == 1:
        return False
    # The high byte of neighbours is the steadier. One that never changes says nothing.
    low, high = (runs & 255), runs >> 8 * (runs.dtype.itemsize - 1)
    steady_low, steady_high = (np.mean(part[:, 1:] == part[:, :-1]) for part in (low, high))
    return bool(steady_low > steady_high + 0.15 and (np.ptp(low) > 0 or runs.dtype.itemsize > 2))
