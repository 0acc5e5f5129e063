"""Probabilities that can be taken at their word: one factor on the scores, before the softmax.

It changes no pixel's class.
"""

from __future__ import annotations

import logging

import numpy as np

from ..classifiers.kernel_ridge import softmax
from .scales import EVEN
from .trials import FEWEST_POLYGONS, Trial

log = logging.getLogger(__name__)

INDEPENDENT_AT = 20  # pixels from the nearest other polygon of the class
MIXED_DOUBT = 3.0  # on the log of the factor, for a unit of fineness that polygons cannot show


def usual_sharpness(classes: int) -> float:
    return float(2 + 2 * np.log(classes))


def sharpness(trial: Trial, shares: np.ndarray, unseen_detail: float) -> float:
    """The factor that gives the held-out labels the best odds, weighted to stand for the map.

    ``shares`` are the classes' parts of the ground. A polygon beside another of its class is an
    easy case, and counts for less.
    """
    classes = len(shares)
    usual = usual_sharpness(classes)
    if trial.polygons < FEWEST_POLYGONS:
        log.warning(
            "Too few polygons or points can be held out to calibrate the confidence, so it is "
            "only a cautious guess. Label three or more separate places for each class."
        )
        return float(usual / 2)
    weights = trial.weights * np.minimum(trial.apart / INDEPENDENT_AT, 1) ** 2
    weights *= classes * shares[trial.labels] + 0.2
    polygons = weights.sum() ** 2 / np.sum(weights**2 / trial.weights)
    doubt = 0.25 / (polygons + 2)  # a few polygons, all right, do not prove certainty
    targets = (1 - doubt) * np.eye(classes)[trial.labels] + doubt / classes
    factors = usual * np.geomspace(0.15, 8, 60)
    odds = [weights @ np.sum(targets * np.log(softmax(f * trial.scores)), axis=1) for f in factors]
    return float(factors[np.argmax(odds)] * np.exp(-MIXED_DOUBT * unseen_detail))


def unseen_detail(fineness: float, plain_share: float, size: float) -> float:
    """Where objects are a pixel wide, polygons fit only in the few pure places. Points do not."""
    return plain_share * float(np.clip(fineness - EVEN, 0, 0.3)) if size > 1 else 0.0
