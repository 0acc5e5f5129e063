"""Probabilities from one-against-one decisions, as LIBSVM makes them.

A sigmoid for each pair of classes (Platt 1999; Lin, Lin and Weng 2007), then the second
coupling method of Wu, Lin and Weng (2004), solved exactly.
"""

from __future__ import annotations

import numpy as np

from ..numerics.compiled import kernel

LANES = 64  # pixels solved side by side, so that the loops vectorise
SUREST = 1e-6


def fit_sigmoid(decisions: np.ndarray, positive: np.ndarray) -> tuple[float, float]:
    """Slope and offset of ``P(positive) = 1 / (1 + exp(slope * decision + offset))``."""
    ones, zeros = np.count_nonzero(positive), np.count_nonzero(~positive)
    target = np.where(positive, (ones + 1) / (ones + 2), 1 / (zeros + 2))
    design = np.column_stack([decisions, np.ones(len(decisions))])

    def loss(weights: np.ndarray) -> float:
        logit = design @ weights
        return float(np.sum(np.logaddexp(0, logit) - (1 - target) * logit))

    weights = np.array([0, np.log((zeros + 1) / (ones + 1))])
    for _ in range(50):
        chance = np.exp(-np.logaddexp(0, design @ weights))
        gradient = design.T @ (target - chance)
        if np.abs(gradient).max() < 1e-5:
            break
        curvature = (design.T * (chance * (1 - chance))) @ design + 1e-12 * np.eye(2)
        step, before = np.linalg.solve(curvature, gradient), loss(weights)
        while loss(weights - step) > before and np.abs(step).max() > 1e-12:
            step /= 2
        weights = weights - step
    return float(weights[0]), float(weights[1])


def couple(logits: np.ndarray, classes: int) -> np.ndarray:
    """From the sigmoids' exponents, (pairs, pixels), to probabilities, (pixels, classes).

    Pairs run (0, 1), (0, 2), ..., (1, 2), ... The exponents are overwritten.
    """
    bound = -np.log(SUREST)
    odds_against = np.exp(np.clip(logits, -bound, bound, out=logits), out=logits)
    probabilities = np.empty((logits.shape[1], classes), np.float32)
    _couple(odds_against, probabilities)
    return probabilities


@kernel
def _couple(odds_against: np.ndarray, probabilities: np.ndarray) -> None:
    """Minimise p'Qp with p summing to 1.

    Q can be singular, but Q + 11' has the same minimiser and is positive definite. So p is
    proportional to (Q + 11')^-1 1, by elimination without pivoting.
    """
    pixels, classes = probabilities.shape
    one = np.float32(1)
    matrix = np.empty((classes, classes + 1, LANES), np.float32)  # the last column is the 1
    factor = np.empty(LANES, np.float32)
    for start in range(0, pixels, LANES):
        lanes = min(LANES, pixels - start)
        matrix[:] = 1
        pair = 0
        for i in range(classes):
            for j in range(i + 1, classes):
                odds, first, second = odds_against[pair, start:], matrix[i, i], matrix[j, j]
                between = matrix[i, j]
                for lane in range(lanes):
                    wins = one / (one + odds[lane])
                    loses = odds[lane] * wins
                    first[lane] += loses * loses
                    second[lane] += wins * wins
                    between[lane] = one - wins * loses
                pair += 1
        for i in range(classes):
            for j in range(i + 1, classes):
                for lane in range(LANES):
                    factor[lane] = matrix[i, j, lane] / matrix[i, i, lane]
                for k in range(j, classes + 1):
                    target, source = matrix[j, k], matrix[i, k]
                    for lane in range(LANES):
                        target[lane] -= factor[lane] * source[lane]
        factor[:] = 0
        for i in range(classes - 1, -1, -1):
            solved = matrix[i, classes]
            for j in range(i + 1, classes):
                weight, later = matrix[i, j], matrix[j, classes]
                for lane in range(LANES):
                    solved[lane] -= weight[lane] * later[lane]
            for lane in range(LANES):
                solved[lane] /= matrix[i, i, lane]
                factor[lane] += max(solved[lane], np.float32(0))
        for lane in range(lanes):
            for i in range(classes):
                share = max(matrix[i, classes, lane], np.float32(0))
                probabilities[start + lane, i] = share / factor[lane]
