"""Train support vector machines by sequential minimal optimisation (Fan, Chen and Lin 2005).

They are LIBSVM's, to within its tolerance. Importing scikit-learn for that took several times
longer than all the training does.
"""

from __future__ import annotations

import numpy as np

from ..numerics.compiled import kernel

TOLERANCE = 1e-3
MOST_STEPS = 2_000_000


def train_pairs(
    similarities: np.ndarray, labels: np.ndarray, penalty: str, value: float
) -> tuple[np.ndarray, np.ndarray]:
    """One-against-one machines as coefficients, (pairs, pixels), and intercepts.

    ``penalty`` is "C" or "nu". A positive decision is for the first class of the pair.
    """
    counts = np.bincount(labels)
    if penalty == "nu":  # it has no solution above this, when classes differ in size
        value = min(value, 0.95 * 2 * counts.min() / (counts.min() + counts.max()))
    matrix = np.ascontiguousarray(similarities, np.float64)
    return _train_all(matrix, labels.astype(np.int64), len(counts), penalty == "nu", float(value))


@kernel
def _train_all(
    similarities: np.ndarray, labels: np.ndarray, classes: int, by_nu: bool, value: float
) -> tuple[np.ndarray, np.ndarray]:
    coefficients = np.zeros((classes * (classes - 1) // 2, len(labels)))
    intercepts, members = np.zeros(len(coefficients)), np.empty(len(labels), np.int64)
    pair = 0
    for first in range(classes):
        for second in range(first + 1, classes):
            count = positives = 0
            for label in (first, second):
                positives = count
                for pixel in range(len(labels)):
                    if labels[pixel] == label:
                        members[count] = pixel
                        count += 1
            among = np.empty((count, count), np.float32)
            for row in range(count):
                for col in range(count):
                    among[row, col] = similarities[members[row], members[col]]
            weights, intercepts[pair] = _train(among, positives, by_nu, value)
            for row in range(count):
                coefficients[pair, members[row]] = weights[row]
            pair += 1
    return coefficients, intercepts


@kernel
def _train(
    among: np.ndarray, positives: int, by_nu: bool, value: float
) -> tuple[np.ndarray, float]:
    """The first ``positives`` pixels weigh from 0 up to a bound, and the others down to minus it.

    Weight moves between two pixels at a time: with nu, only within a class.
    """
    count = len(among)
    weights, slopes = np.zeros(count), np.zeros(count)
    lows, highs = np.zeros(count), np.zeros(count)
    for at in range(count):
        sign, place = (1.0, at) if at < positives else (-1.0, at - positives)
        bound = sign * (1.0 if by_nu else value)
        lows[at], highs[at] = min(bound, 0.0), max(bound, 0.0)
        weights[at] = sign * min(max(value * count / 2 - place, 0.0), 1.0) if by_nu else 0.0
        slopes[at] -= 0.0 if by_nu else sign
        for other in range(count if weights[at] else 0):
            slopes[other] += weights[at] * among[at, other]
    ends = (0, positives if by_nu else count, count)
    for _ in range(MOST_STEPS):
        rising, falling, move = _best_move(among, weights, slopes, lows, highs, ends)
        if rising < 0:
            break
        move = min(move, highs[rising] - weights[rising], weights[falling] - lows[falling])
        for at, change in ((rising, move), (falling, -move)):
            weights[at] += change
            for bound in (lows[at], highs[at]):  # so that rounding leaves none just short of it
                weights[at] = bound if abs(weights[at] - bound) < 1e-12 * value else weights[at]
        for other in range(count):
            slopes[other] += move * (np.float64(among[rising, other]) - among[falling, other])
    level = _level(weights, slopes, lows, highs, 0, ends[1])
    if not by_nu:
        return weights, -level
    other_level = _level(weights, slopes, lows, highs, positives, count)
    margin = max((level - other_level) / 2, 1e-12)
    for at in range(count):
        weights[at] /= margin
    return weights, -(level + other_level) / (2 * margin)


@kernel
def _best_move(
    among: np.ndarray,
    weights: np.ndarray,
    slopes: np.ndarray,
    lows: np.ndarray,
    highs: np.ndarray,
    ends: tuple[int, int, int],
) -> tuple[int, int, float]:
    """Whose weight should rise, whose should fall, and how far; -1 at the optimum."""
    best, most, widest = (-1, -1, 0.0), 0.0, 0.0
    for group in range(2):
        rising, lowest = -1, np.inf
        for at in range(ends[group], ends[group + 1]):
            if weights[at] < highs[at] and slopes[at] <= lowest:
                rising, lowest = at, slopes[at]
        for at in range(ends[group], ends[group + 1] if rising >= 0 else 0):
            gap = slopes[at] - lowest
            if weights[at] > lows[at] and gap > 0:
                bend = np.float64(among[rising, rising]) + among[at, at] - 2 * among[rising, at]
                move, widest = gap / max(bend, 1e-12), max(widest, gap)
                if gap * move >= most:
                    best, most = (rising, at, move), gap * move
    return best if widest >= TOLERANCE else (-1, -1, 0.0)


@kernel
def _level(
    weights: np.ndarray,
    slopes: np.ndarray,
    lows: np.ndarray,
    highs: np.ndarray,
    start: int,
    stop: int,
) -> float:
    """The slope of the pixels on the margin; or with none there, midway between the others'."""
    total, free, below, above = 0.0, 0, -np.inf, np.inf
    for at in range(start, stop):
        if weights[at] >= highs[at]:
            below = max(below, slopes[at])
        elif weights[at] <= lows[at]:
            above = min(above, slopes[at])
        else:
            total, free = total + slopes[at], free + 1
    return total / free if free else (below + above) / 2
