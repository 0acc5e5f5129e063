"""Which bands to show as red, green and blue, and between which values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..features.pca import covariance

# In nanometres: the least that will do, the best, and the most.
BLUE, GREEN, RED = (420, 470, 510), (520, 550, 590), (610, 650, 690)
NEAR_INFRARED, SHORT_WAVE = (760, 850, 910), (2080, 2200, 2350)
BY_WAVELENGTH = {
    "infrared": (NEAR_INFRARED, RED, GREEN),
    "true": (RED, GREEN, BLUE),
    "shortwave": (SHORT_WAVE, NEAR_INFRARED, RED),
}
CLEAN = 0.95  # a band that follows no other as closely as this is noisy, or is a broad one
MIDDLE_TONE, MOST_GAMMA = 0.4, 2.0


def composites(pixels: np.ndarray, wavelengths: Sequence[float | None]) -> dict[str, list[int]]:
    """By name, the indices into (pixels, bands) of each that the cube has the bands for."""
    total = covariance(pixels)[1]
    spread = np.sqrt(np.maximum(np.diag(total), 1e-30))
    correlations = total / np.outer(spread, spread)
    closest = np.abs(correlations - np.eye(len(total))).max(axis=1)
    places = np.array([wavelength or np.nan for wavelength in wavelengths], float)

    def band_for(low: float, best: float, high: float) -> int | None:
        inside = np.flatnonzero((places >= low) & (places <= high))
        if not len(inside):
            return None
        clean = inside[closest[inside] >= min(CLEAN, closest[inside].max() - 0.02)]
        return int(clean[np.abs(places[clean] - best).argmin()])

    found = {}
    for name, ranges in BY_WAVELENGTH.items():
        bands = [band for limits in ranges if (band := band_for(*limits)) is not None]
        if len(bands) == len(ranges):
            found[name] = bands
    return found | {"telling": telling_bands(correlations)}


def telling_bands(correlations: np.ndarray) -> list[int]:
    """Three that between them explain most of all the others, the last band first.

    A band gets no credit for explaining itself, so one of pure noise is never chosen.
    """
    left, chosen = correlations.copy(), list[int]()
    for _ in range(min(3, len(left))):
        own = np.maximum(np.diag(left), 1e-9)
        explained = np.sum(left**2, axis=1) / own - own
        explained[chosen] = -np.inf
        chosen.append(best := int(explained.argmax()))
        left = left - np.outer(left[best], left[best]) / own[best]
    return sorted((chosen * 3)[:3], reverse=True)


def stretch(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Each band's limits, and a gamma that lifts a scene which a few bright things leave dark."""
    low, high = np.percentile(pixels, [1, 99], axis=0)
    high = np.where(high > low, high, np.maximum(pixels.max(axis=0), low + 1))
    middle = np.median(np.clip((pixels - low) / (high - low), 0, 1).mean(axis=1))
    gamma = np.log(np.clip(middle, 0.01, 0.99)) / np.log(MIDDLE_TONE)
    return low, high, float(np.clip(gamma, 1, MOST_GAMMA))
