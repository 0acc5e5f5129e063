"""Hits among hits and misses, from a stratified sample. Every adjusted figure is such a ratio."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from .agreement import Z_95, ratio

TAIL = 0.025
UNSEEN = 0.5  # of a point; Jeffreys' interval for a simple random sample adds as much
ROUNDING = 1e-12


class Estimate(NamedTuple):
    value: np.ndarray
    margin: np.ndarray  # 1.96 standard errors; where that is zero, the width of the interval
    low: np.ndarray  # the ends of the 95% interval
    high: np.ndarray


@dataclass(frozen=True, eq=False)
class Share:
    """Several ratios at once. Tables are (strata, ratios); a point may be neither hit nor miss."""

    areas: np.ndarray  # of each stratum
    sizes: np.ndarray  # points in each stratum, at least one
    hits: np.ndarray  # as shares of the stratum
    misses: np.ndarray
    may_hit: np.ndarray | bool = True  # what the design allows, seen or not
    may_miss: np.ndarray | bool = True
    involved: np.ndarray | bool = True  # the ratios that a stratum with one point makes uncertain

    def estimate(self) -> Estimate:
        hits, misses = _exact(self.hits), _exact(self.misses)
        whole = self.areas @ (hits + misses)
        value = ratio(self.areas @ hits, whole)
        areas, sizes = self.areas[:, None], self.sizes[:, None]
        spread = _spread(hits, misses, value) / np.maximum(sizes - 1, ROUNDING)
        # One point shows no variance. Take the largest possible.
        widest = self.involved * ((1 - value) * self.may_hit + value * self.may_miss) ** 2 / 4
        parts = areas**2 * np.where(sizes < 2, widest, spread)
        error = np.sqrt(ratio(parts.sum(axis=0), whole**2))
        low, high = self._interval(hits, misses, value, parts)
        reach = np.maximum(value - low, high - value)
        return Estimate(value, np.where(error > ROUNDING, Z_95 * error, reach), low, high)

    def _interval(
        self, hits: np.ndarray, misses: np.ndarray, value: np.ndarray, parts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The standard error knows nothing of errors that the sample happened to miss.

        So each end supposes half a point more, of the kind and in the stratum that moves it most.
        """
        areas, sizes = self.areas[:, None], self.sizes[:, None]
        step = UNSEEN / (sizes + UNSEEN)

        def end(hit: int, miss: int, allowed: np.ndarray | bool, tail: float) -> np.ndarray:
            new_hits, new_misses = hits + step * (hit - hits), misses + step * (miss - misses)
            found = self.areas @ hits + areas * (new_hits - hits)
            whole = found + self.areas @ misses + areas * (new_misses - misses)
            mean = ratio(found, whole)
            changed = areas**2 * _spread(new_hits, new_misses, mean) / (sizes + UNSEEN)
            variance = ratio(parts.sum(axis=0) + np.maximum(changed - parts, 0), whole**2)
            return np.where(allowed, _quantile(mean, variance, tail), value)

        lows = np.minimum(end(0, 1, self.may_miss, TAIL), end(0, 0, True, TAIL))
        highs = np.maximum(end(1, 0, self.may_hit, 1 - TAIL), end(0, 0, True, 1 - TAIL))
        return np.minimum(lows.min(axis=0), value), np.maximum(highs.max(axis=0), value)


def _exact(shares: np.ndarray) -> np.ndarray:
    """A sum of shares that should be 0 or 1 must not pass for a little variance."""
    return np.where(np.abs(shares - shares.round()) < ROUNDING, np.abs(shares.round()), shares)


def _spread(hits: np.ndarray, misses: np.ndarray, value: np.ndarray) -> np.ndarray:
    """The variance within each stratum of Stehman's y - R x."""
    up, down = 1 - value, value
    return np.maximum(up**2 * hits + down**2 * misses - (up * hits - down * misses) ** 2, 0)


def _quantile(mean: np.ndarray, variance: np.ndarray, tail: float) -> np.ndarray:
    """Of the beta distribution of a simple random sample that is as precise."""
    varies = (variance > 0) & (mean > 0) & (mean < 1)
    points = mean * (1 - mean) / np.where(varies, variance, np.nan)
    points = np.clip(points, UNSEEN, 1e12)
    return np.where(varies, betaincinv(mean * points, (1 - mean) * points, tail), mean)
