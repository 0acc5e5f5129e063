"""Warnings about gaps in a cube: holes in some bands, and fill that nobody declared.

Each takes a sample's raw values and which of them are good, as (pixels, all bands).
"""

from __future__ import annotations

import logging

import numpy as np

from ...algorithms.graph.tiles import Window
from ...algorithms.numerics.parallel import each
from .band_list import format_bands
from .cube import Cube, CubeReader

log = logging.getLogger(__name__)

EDGE_WINDOW = 6
MOST_PIXELS = 4000
LEAST_SHARE, LEAST_COUNT = 0.005, 10
STANDS_OUT = 5  # times as common as any value that was measured
MOST_FILLS = 3


def warn_of_holes(cube: Cube, good: np.ndarray, remedy: str) -> None:
    numbers = np.array([band.number for band in cube.bands])
    good = good[:, numbers - 1]
    partial = good.any(axis=1) & ~good.all(axis=1)
    if partial.mean() > 0.02:
        lacking = (~good[partial]).mean(axis=0)
        bands = format_bands(sorted(numbers[lacking >= lacking.max() / 20]))
        log.warning(
            "About %.0f%% of the pixels lack data in only some bands (%s), and are left unmapped. "
            "%s, or check the nodata value.",
            100 * partial.mean(), bands, remedy,
        )  # fmt: skip


def warn_of_fill(reader: CubeReader, values: np.ndarray, good: np.ndarray) -> None:
    """Measured spectra hardly ever repeat exactly, and fill always does."""
    cube = reader.cube
    used = np.array([band.number - 1 for band in cube.bands])
    step = 1 + len(values) // MOST_PIXELS
    inside = values[::step][good[::step, used].all(axis=1)][:, used]
    if cube.zero_is_nodata and len(used) > 1:
        inside = inside[inside.any(axis=1)]
    edges = _edges(reader, used)
    fills = _repeated(inside, edges)
    for fill in fills:
        inside = inside[(inside != fill).any(axis=1)]
        if (fill == fill[0]).all():
            log.warning(
                "A part of %s holds %g in every band, which looks like undeclared nodata. "
                "If it is, set %g as the layer's nodata value and run again.",
                cube.source, fill[0], fill[0],
            )  # fmt: skip
        else:
            log.warning(
                "Many pixels of %s hold the very same spectrum (%s), which looks like undeclared "
                "nodata. If it is, leave them out with a mask, or set %g as the nodata value of "
                "band %d, and run again.",
                cube.source, _listed(fill), fill[0], used[0] + 1,
            )  # fmt: skip
    if stray := _stray_extremes(inside):
        bands = format_bands(sorted(used[[*stray]] + 1))
        log.warning(
            "Many pixels of %s hold %s in bands %s, far from all their other values, which looks "
            "like undeclared nodata. If it is, set it as the layer's nodata value and run again.",
            cube.source, _listed(np.unique([*stray.values()])), bands,
        )  # fmt: skip


def _edges(reader: CubeReader, used: np.ndarray) -> list[np.ndarray]:
    """The valid pixels at each corner and side, which a sample may miss."""
    rows, cols = reader.cube.grid.shape

    def spectra(place: tuple[int, int]) -> np.ndarray:
        window = Window(*place, place[0] + 1, place[1] + 1).grown(EDGE_WINDOW // 2, (rows, cols))
        valid = reader.read(window).valid
        return reader.raw(window, valid.copy())[valid][:, used]

    places = {(row, col) for row in (0, rows // 2, rows - 1) for col in (0, cols // 2, cols - 1)}
    return each(spectra, sorted(places))


def _repeated(inside: np.ndarray, edges: list[np.ndarray]) -> list[np.ndarray]:
    """Spectra that are far commoner than any other."""
    pixels = np.ascontiguousarray(np.concatenate([*edges, inside]))
    whole = pixels.view(np.dtype((np.void, pixels.itemsize * pixels.shape[1]))).ravel()
    _, first, counts = np.unique(whole, return_index=True, return_counts=True)
    order = np.argsort(-counts, kind="stable")[: MOST_FILLS + 1]
    ahead = np.flatnonzero(counts[order[:-1]] >= STANDS_OUT * counts[order[1:]])
    clear = order[: ahead.max() + 1] if len(ahead) else order[:0]
    found = [pixels[first[at]] for at in clear if counts[at] >= LEAST_COUNT]
    # Nothing measures one value in many bands, so a single pixel of that is enough.
    border = np.concatenate(edges)
    flat = border[(border == border[:, :1]).all(axis=1) & (pixels.shape[1] > 4)]
    return list(np.unique(np.vstack([flat, *found]), axis=0))[:MOST_FILLS]


def _stray_extremes(pixels: np.ndarray) -> dict[int, float]:
    """By column, a lowest or highest value that is common, with a wide gap to the next."""
    found: dict[int, float] = {}
    least = max(LEAST_COUNT, LEAST_SHARE * len(pixels))
    for end in (np.min, np.max) if len(pixels) > 2 * least else ():
        extremes = end(pixels, axis=0)
        held = pixels == extremes
        common = np.flatnonzero(held.sum(axis=0) >= least)
        gaps = np.array([_gap(pixels[:, at], extremes[at]) for at in common])
        # Clipping also leaves a narrow gap now and then, but in other pixels from band to band.
        narrow = common[gaps > 1 / 20]
        is_fill = (
            len(narrow) > max(1, len(common) / 2)
            and (held[:, narrow[0]] == held[:, narrow].T).all()
        )
        found |= {int(at): float(extremes[at]) for at in (narrow if is_fill else common[gaps > 1])}
    return found


def _gap(values: np.ndarray, extreme: float) -> float:
    """From the extreme to the next value, as a share of the others' range; 0 if it is usual."""
    others, repeats = np.unique(values[values != extreme], return_counts=True)
    if len(others) <= 20 or np.sum(values == extreme) < repeats.max():
        return 0.0
    gap = float(np.abs(others - extreme).min())
    return gap / float(np.ptp(others)) * (gap > STANDS_OUT * np.percentile(np.diff(others), 95))


def _listed(values: np.ndarray) -> str:
    return ", ".join(f"{value:g}" for value in values[:4]) + " and so on" * (len(values) > 4)
