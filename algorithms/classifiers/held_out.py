"""Class scores of training pixels from fits that never saw them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..numerics.parallel import each
from ..training import NEVER_HELD_OUT, Training

MOST_TUNING_PIXELS = 500
FOLDS = 10


def held_out_scores(
    score: Callable[[np.ndarray, np.ndarray], np.ndarray], training: Training
) -> np.ndarray:
    """(pixels, classes), where ``score(seen, asked)`` fits on one mask and scores another.

    A pixel that is the only one of its class is scored by a fit to all.
    """
    folds = training.folds(FOLDS)
    scores = np.empty((len(training), training.classes))

    def work(fold: int) -> None:
        asked = folds == fold
        scores[asked] = score(~asked | (fold == NEVER_HELD_OUT), asked)

    each(work, np.unique(folds))
    return scores


def best_ridge(
    design: np.ndarray, training: Training, ridges: Sequence[float]
) -> tuple[float, float, np.ndarray]:
    """Of ridge regression on one-hot labels: the least held-out error, its ridge and its scores."""
    folds, targets = training.folds(FOLDS), np.eye(training.classes)[training.labels]
    held_out = [np.flatnonzero(folds == f) for f in np.unique(folds[folds != NEVER_HELD_OUT])]
    powers, basis = np.linalg.eigh(design @ design.T + 1)

    def trial(ridge: float) -> tuple[float, float, np.ndarray]:
        inverse = basis / (np.maximum(powers, 0) + ridge) @ basis.T  # it serves every fold
        duals, misses = inverse @ targets, np.zeros_like(targets)
        for out in held_out:
            misses[out] = np.linalg.solve(inverse[np.ix_(out, out)], duals[out])
        return float(np.sum(misses**2)) / len(design), ridge, targets - misses

    return min(each(trial, ridges), key=lambda outcome: outcome[0])
