"""Support vector machines with Gaussian kernels, tuned by cross-validation.

scikit-learn trains on a precomputed kernel. Prediction is two matrix products and the coupling.
"""

from __future__ import annotations

import logging
from collections.abc import Sequence
from itertools import combinations
from typing import Literal

import numpy as np

from ..features.scaling import Rescale
from ..graph.compute import gather, values_at
from ..graph.layer import Layer
from ..numerics.distances import squared_distances
from ..numerics.parallel import each
from ..training import NEVER_HELD_OUT, Training
from .coupling import fit_sigmoid
from .smo import train_pairs
from .svm_stage import Svm
from .whitening import best_scaling

log = logging.getLogger(__name__)

Scaling = Literal["validated", "standard", "range", "none"]

MOST_PIXELS = 4000  # training grows with the square of this
MOST_TUNING_PIXELS = 800
# Kernel widths, as gamma times the mean squared distance between training pixels.
GAMMAS = (1 / 16, 1 / 4, 1, 4)
COSTS = (1, 10, 100, 1000)
NUS = (0.2, 0.1, 0.03)


def svm(
    features: Layer | Sequence[Layer],
    training: Training,
    *,
    weights: Sequence[float] = (1.0,),
    scaling: Scaling = "validated",
    gammas: Sequence[float] = GAMMAS,
    costs: Sequence[float] = COSTS,
) -> Layer:
    """A C-SVM's probabilities. Several feature layers make a weighted sum of kernels.

    ``scaling`` is by the training pixels. ``gammas`` are relative, as in ``GAMMAS``.
    """
    layers = [features] if isinstance(features, Layer) else list(features)
    return _fit(layers, training, weights, scaling, gammas, "C", costs)


def nusvm(
    features: Layer,
    training: Training,
    *,
    scaling: Scaling = "validated",
    gammas: Sequence[float] = GAMMAS,
    nus: Sequence[float] = NUS,
) -> Layer:
    """A nu-SVM's probabilities."""
    return _fit([features], training, (1.0,), scaling, gammas, "nu", nus)


def _fit(
    layers: list[Layer],
    training: Training,
    weights: Sequence[float],
    scaling: Scaling,
    gammas: Sequence[float],
    penalty: str,
    values: Sequence[float],
) -> Layer:
    training = training.bounded(MOST_PIXELS)
    raw = gather(layers, training.pixels)
    scalers = [_scaler(layer, training, scaling) for layer in layers]
    scaled = [scaler.transform(pixels) for scaler, pixels in zip(scalers, raw, strict=True)]
    spreads = [max(2 * float(pixels.var(axis=0, dtype=float).sum()), 1e-30) for pixels in scaled]

    def kernel_of(members: np.ndarray | slice, gamma: float) -> np.ndarray:
        parts = [pixels[members].astype(float) for pixels in scaled]
        total = sum(
            weight * np.exp(-gamma / spread * squared_distances(part, part))
            for weight, spread, part in zip(weights, spreads, parts, strict=True)
        )
        # A whisker on the diagonal keeps identical pixels of different classes solvable.
        return total + 1e-6 * np.eye(len(parts[0]))

    tuning = training.bounded(MOST_TUNING_PIXELS)
    tuned = np.searchsorted(training.pixels, tuning.pixels)
    folds = tuning.folds()
    kernels = {gamma: kernel_of(tuned, gamma) for gamma in gammas}
    grid = [(gamma, value) for gamma in gammas for value in values]
    trials = each(
        lambda point: _held_out(kernels[point[0]], tuning.labels, folds, penalty, point[1]), grid
    )
    scores = [_vote_accuracy(decisions, tuning.labels, folds) for decisions in trials]
    best = _choose(np.reshape(scores, (len(gammas), len(values))), len(tuning))
    gamma, value = grid[best]
    log.info("SVM on %d pixels: relative gamma %g, %s %g.", len(training), gamma, penalty, value)

    kernel = kernel_of(slice(None), gamma)
    coefficients, intercepts = train_pairs(kernel, training.labels, penalty, value)
    own = (coefficients @ kernel[:, tuned]).T + intercepts
    decisions = np.where((folds == NEVER_HELD_OUT)[:, None], own, trials[best])
    slopes, shifts = _sigmoids(decisions, own, tuning)
    support = np.flatnonzero(coefficients.any(axis=0))
    stage = Svm(
        training.names,
        tuple(scaler.offset for scaler in scalers),
        tuple(scaler.factor for scaler in scalers),
        tuple(pixels[support] for pixels in scaled),
        tuple(gamma / spread for spread in spreads),
        tuple(map(float, weights)),
        (slopes[:, None] * coefficients[:, support]).astype(np.float32, order="C"),
        (slopes * intercepts + shifts).astype(np.float32),
    )
    return Layer(stage, *layers)


def _scaler(layer: Layer, training: Training, scaling: Scaling) -> Rescale:
    """Always centred, which float32 distances need and the kernel ignores."""
    if scaling == "validated":
        return best_scaling(layer, training)
    pixels = values_at(layer, training.pixels)
    standard = Rescale.to_standard(pixels)
    if scaling == "standard":
        return standard
    if scaling == "range":
        return Rescale(standard.offset, Rescale.to_unit_range(pixels).factor)
    return Rescale(standard.offset, np.ones_like(standard.factor))


def _held_out(
    kernel: np.ndarray, labels: np.ndarray, folds: np.ndarray, penalty: str, value: float
) -> np.ndarray:
    """Each pixel's decisions, (pixels, pairs), from machines that never saw its fold."""
    decisions = np.zeros((len(labels), labels.max() * (labels.max() + 1) // 2))
    for fold in np.unique(folds[folds != NEVER_HELD_OUT]):
        out, seen = folds == fold, folds != fold
        coefficients, intercepts = train_pairs(kernel[seen][:, seen], labels[seen], penalty, value)
        decisions[out] = kernel[out][:, seen] @ coefficients.T + intercepts
    return decisions


def _vote_accuracy(decisions: np.ndarray, labels: np.ndarray, folds: np.ndarray) -> float:
    one_hot = np.eye(labels.max() + 1)
    first, second = np.triu_indices(len(one_hot), 1)
    votes = (decisions > 0) @ one_hot[first] + (decisions <= 0) @ one_hot[second]
    return float(np.mean((votes.argmax(axis=1) == labels) & (folds != NEVER_HELD_OUT)))


def _choose(scores: np.ndarray, pixels: int) -> int:
    """The best grid point. With few labels many tie; then the one with the best neighbours."""
    padded = np.pad(scores, 1, "edge")
    around = (padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]) / 4
    return int(np.argmax(scores + around / pixels))


def _sigmoids(held_out: np.ndarray, own: np.ndarray, training: Training) -> np.ndarray:
    """Slopes and offsets of all pairs, as (2, pairs)."""
    fits, labels = [], training.labels
    for pair, (first, second) in enumerate(combinations(range(labels.max() + 1), 2)):
        members = (labels == first) | (labels == second)
        fit = fit_sigmoid(held_out[members, pair], labels[members] == first)
        if fit[0] >= 0:  # by bad luck in a few folds, it would contradict its own machine
            fit = fit_sigmoid(own[members, pair], labels[members] == first)
        fits.append(fit)
    sigmoids = np.array(fits).T
    # Pixels held out of a class's only polygon are near copies of those left in. Its sigmoids
    # would then give it nothing but that polygon, so they are made typical and even instead.
    lone = np.array([np.ptp(training.groups[labels == k]) == 0 for k in range(training.classes)])
    untested = (lone[:, None] | lone)[np.triu_indices(len(lone), 1)]
    sigmoids[:, untested] = np.array([[np.median(sigmoids[0])], [0]])
    return sigmoids
