"""Probabilities from one-against-one decisions, as LIBSVM makes them.

A sigmoid for each pair of classes (Platt 1999; Lin, Lin and Weng 2007), then the second
coupling method of Wu, Lin and Weng (2004), solved exactly.
"""

from __future__ import annotations

import numpy as np

from ..numerics.compiled import kernel
from ..numerics.lanes import (
    WIDTH,
    exp,
    filled,
    larger,
    load,
    smaller,
    store,
)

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

    Pairs run (0, 1), (0, 2), ..., (1, 2), ...
    """
    count = logits.shape[1]
    whole = np.pad(logits, ((0, 0), (0, -count % WIDTH))) if count % WIDTH else logits
    probabilities = np.empty((whole.shape[1], classes), np.float32)
    _couple(whole, probabilities)
    return probabilities[:count]


@kernel
def _couple(logits: np.ndarray, probabilities: np.ndarray) -> None:
    """Minimise p'Qp with p summing to 1.

    Q can be singular, but Q + 11' has the same minimiser and is positive definite. So p is
    proportional to (Q + 11')^-1 1, by elimination without pivoting.
    """
    pixels, classes = probabilities.shape
    matrix = np.empty((classes, classes + 1, WIDTH), np.float32)  # the last column is the 1
    down, last = (classes + 1) * WIDTH, classes * WIDTH
    diagonal, bound, one = down + WIDTH, -np.log(SUREST), filled(1)
    for start in range(0, pixels, WIDTH):
        for i in range(classes):
            store(matrix, i * diagonal, 1)
            store(matrix, i * down + last, 1)
        place = start
        for i in range(classes):
            for j in range(i + 1, classes):
                odds_against = exp(smaller(larger(load(logits, place), -bound), bound))
                wins = one / (odds_against + 1)
                loses = odds_against * wins
                store(matrix, i * diagonal, load(matrix, i * diagonal) + loses * loses)
                store(matrix, j * diagonal, load(matrix, j * diagonal) + wins * wins)
                store(matrix, i * down + j * WIDTH, one - wins * loses)
                place += pixels
        for i in range(classes):
            inverse = one / load(matrix, i * diagonal)
            for j in range(i + 1, classes):
                factor = load(matrix, i * down + j * WIDTH) * inverse
                for k in range(j * WIDTH, down, WIDTH):
                    change = factor * load(matrix, i * down + k)
                    store(matrix, j * down + k, load(matrix, j * down + k) - change)
        total = filled(0)
        for i in range(classes - 1, -1, -1):
            solved = load(matrix, i * down + last)
            for j in range(i + 1, classes):
                solved -= load(matrix, i * down + j * WIDTH) * load(matrix, j * down + last)
            solved = solved / load(matrix, i * diagonal)
            store(matrix, i * down + last, solved)
            total += larger(solved, 0)
        for i in range(classes):
            store(matrix, i * down + last, larger(load(matrix, i * down + last), 0) / total)
            for lane in range(WIDTH):
                probabilities[start + lane, i] = matrix[i, classes, lane]
