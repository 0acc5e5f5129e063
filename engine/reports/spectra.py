"""The training spectra of each class, as SVG paths on axes that all classes share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...algorithms.graph.compute import values_at
from ...algorithms.graph.layer import Layer
from ...algorithms.training import Training
from ..reading.band_info import Band
from ..reading.cube import CubeLayer

WIDTH, HEIGHT = 200, 100  # of the plotting area
MOST_PIXELS = 2000
MOST_BANDS = 500
FAR_OUT = 0.15  # of the range that nineteen bands in twenty keep to


def class_spectra(
    cube: CubeLayer, training: Training, mapped: Layer | None = None
) -> dict[str, Any]:
    """For each label, its median and the band from the 10th to the 90th percentile.

    With ``mapped``, the probabilities, also the median of the pixels that were given that label.
    """
    bands = cube.cube.bands
    places, spectral = band_places(bands)
    order = np.argsort(places, kind="stable")[:: math.ceil(len(bands) / MOST_BANDS)]
    places, sample = places[order], training.bounded(MOST_PIXELS)
    values = values_at(cube, sample.pixels)[:, order]
    levels = np.array(
        [
            np.percentile(values[sample.labels == label], [10, 50, 90], axis=0)
            for label in range(sample.classes)
        ]
    )
    given = np.empty(0) if mapped is None else mapped.sample(MOST_PIXELS).argmax(axis=1)
    found = [bool((given == label).any()) for label in range(sample.classes)]
    medians = levels[:, 1].copy()
    for label in np.flatnonzero(found):
        medians[label] = np.median(cube.sample(MOST_PIXELS)[given == label], axis=0)[order]
    levels = np.concatenate([levels, medians[:, None]], axis=1)
    x, x_ticks = _axis(places, WIDTH)
    low, high = _usual_range(levels)
    y, y_ticks = _axis(np.clip(levels, low, high), HEIGHT)
    # Lines break where bands are missing. A multispectral sensor has little else.
    steps = np.diff(places)
    gaps = steps > (3.5 * np.median(steps) if len(places) > 20 else np.inf)
    runs = np.split(np.arange(len(places)), np.flatnonzero(gaps) + 1)

    def path(*sides: np.ndarray) -> str:
        """Along the first side of each run, and back along the second."""
        parts = []
        for run in runs:
            ways = zip(sides, (run, run[::-1]), strict=False)
            points = [f"{x[at]:.1f},{HEIGHT - side[at]:.1f}" for side, way in ways for at in way]
            parts.append(f"M{' '.join(points)}h0")  # the last step makes a lone band a dot
        return "".join(parts)

    return {
        "width": WIDTH,
        "height": HEIGHT,
        "clipped": bool(levels.min() < low or levels.max() > high),
        "axis": "Wavelength (nm)" if spectral else "Band",
        "x_ticks": [(at, text) for at, text in x_ticks if spectral or "." not in text],
        "y_ticks": [(HEIGHT - at, text) for at, text in y_ticks],
        "medians": [path(one[1]) for one in y],
        "spreads": [path(one[0], one[2]) for one in y],
        "mapped": [path(one[3]) if has else "" for one, has in zip(y, found, strict=True)],
    }


def band_places(bands: Sequence[Band]) -> tuple[np.ndarray, bool]:
    """Where each lies on a plot, and whether that is its wavelength or only its number."""
    wavelengths = [band.wavelength for band in bands]
    # A stack of several dates repeats its wavelengths, and would zigzag.
    spectral = all(wavelengths) and len(set(wavelengths)) > 0.75 * len(bands)
    return np.array(wavelengths if spectral else [band.number for band in bands], float), spectral


def _usual_range(levels: np.ndarray) -> tuple[float, float]:
    """Of (classes, levels, bands), without the few bands that stand far out from all the others."""
    lows, highs = levels.min(axis=(0, 1)), levels.max(axis=(0, 1))
    low, high = np.percentile(lows, 5, method="lower"), np.percentile(highs, 95, method="higher")
    reach = FAR_OUT * (high - low)
    if not reach:
        return lows.min(), highs.max()
    return lows[lows >= low - reach].min(), highs[highs <= high + reach].max()


def _axis(values: np.ndarray, length: int) -> tuple[np.ndarray, list[tuple[float, str]]]:
    """The values from 0 to ``length``, and a few round ticks with their labels."""
    low, high = float(values.min()), float(values.max())
    if low == high:
        low, high = low - (abs(low) or 1), high + (abs(high) or 1)
    unit = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= (high - low) / 5)
    ticks = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    scale = length / (high - low)
    return (values - low) * scale, [(round((t - low) * scale, 1), f"{t:g}") for t in ticks]
