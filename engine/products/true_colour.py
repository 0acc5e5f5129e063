"""Which bands show a cube as the eye would see it, and between which values."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...algorithms.graph.tiles import Shape
from .product import StoredBand

RED_GREEN_BLUE, NEAR = (640, 550, 470), 60  # nanometres
SAMPLED = 100_000  # pixels
DULL_GROUND, BRIGHT_GROUND = 0.12, 0.3  # reflectance


class Composite:
    """Gathers a sample of three bands as the windows are written."""

    def __init__(self, bands: Sequence[StoredBand], shape: Shape) -> None:
        good = [at for at, band in enumerate(bands) if not band.bad] or list(range(len(bands)))

        def distance(at: int, wavelength: float) -> float:
            return abs((bands[at].wavelength or 0) - wavelength)

        self.shown = [min(good, key=lambda at: distance(at, colour)) for colour in RED_GREEN_BLUE]
        off = max(map(distance, self.shown, RED_GREEN_BLUE))
        self.is_true = off <= NEAR and len(set(self.shown)) == 3
        if not self.is_true:
            self.shown = [good[len(good) * sixths // 6] for sixths in (5, 3, 1)]
        self._bands = [bands[at] for at in self.shown]
        self._step = 1 + math.prod(shape) // SAMPLED
        self._sample: list[np.ndarray] = []

    def add(self, values: np.ndarray, clear: np.ndarray) -> None:
        pixels = np.flatnonzero(clear)[:: self._step]
        self._sample.append(np.array([values[at].take(pixels) for at in self.shown], float))

    def stretches(self, nodata: float, *, is_reflectance: bool) -> list[tuple[int, float, float]]:
        """Each band's number, and its lowest and highest physical value."""
        limits = []
        for band, stored in zip(self._bands, np.concatenate(self._sample, axis=1), strict=True):
            known = stored[np.isfinite(stored) & (stored != nodata)] * band.scale + band.offset
            limits.append(np.percentile(known, [1, 25, 99]) if len(known) else [0, 0, 1])
        lows, quartiles, highs = np.array(limits).T
        # One stretch for all keeps the hues. Radiance is blue with haze, so there each has its own.
        if is_reflectance and self.is_true:
            # Clouds that were kept would leave the ground black, and a forest alone would glare.
            highest = min(max(highs.max(), DULL_GROUND), max(BRIGHT_GROUND, 3 * quartiles.max()))
            lows, highs = np.full(3, lows.min()), np.full(3, highest)
        highs = np.where(highs > lows, highs, lows + 1)
        return list(zip([at + 1 for at in self.shown], lows, highs, strict=True))
