"""The arithmetic of a plot of spectra."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence

from .spectra import Spectrum

FEW_BANDS = 20  # a multispectral sensor has little but gaps, and its points are joined all the same
GAP = 3.5  # times the usual step between bands
FAR_OUT = 0.15  # of the range that nineteen bands in twenty keep to


def runs(places: Sequence[float], spectrum: Spectrum) -> list[list[tuple[float, float]]]:
    """Unbroken lines. They end at bad bands, and where the file has left bands out."""
    steps = [after - before for before, after in zip(places, places[1:])]
    widest = GAP * statistics.median(steps) if len(places) > FEW_BANDS else math.inf
    found: list[list[tuple[float, float]]] = [[]]
    for place, value, step in zip(places, spectrum, [0, *steps]):
        if value is None or step > widest:
            found.append([])
        if value is not None:
            found[-1].append((place, value))
    return [run for run in found if run]


def value_range(spectra: Sequence[Spectrum]) -> tuple[float, float]:
    """Without the few noisy bands that stand far out from all the others."""
    bands = [values for band in zip(*spectra) if (values := [v for v in band if v is not None])]
    lows, highs = sorted(map(min, bands)), sorted(map(max, bands))
    low, high = lows[len(bands) // 20], highs[-1 - len(bands) // 20]
    reach = FAR_OUT * (high - low) or abs(high) or 1
    return max(lows[0], low - reach) - reach / 4, min(highs[-1], high + reach) + reach / 4


def ticks(low: float, high: float, most: int) -> list[float]:
    """Round numbers between the two: at least one, and at most one more than ``most``."""
    unit = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= (high - low) / most)
    return [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
