"""Sparse kernel multinomial logistic regression, by LORSAL (Bioucas-Dias and Figueiredo 2009)."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..graph.compute import values_at
from ..graph.layer import Layer
from ..graph.stage import Names, PixelStage, require
from ..training import Training
from .held_out import MOST_TUNING_PIXELS, best_ridge
from .rbf import rbf
from .softmax import softmax
from .spaces import distance_spaces

log = logging.getLogger(__name__)

MOST_PIXELS = 3000
MOST_CENTRES = 1000
SIGMA = 0.6  # the kernel's width, over the root mean squared distance between training pixels
RIDGES = (1e-4, 1e-3, 0.01, 0.1, 1.0)
PENALTY = 0.03


@dataclass(frozen=True, eq=False)
class KernelLogistic(PixelStage):
    """A softmax of linear and Gaussian kernel terms of each input."""

    kind = "mlr"
    batch = 1024
    classes: Names
    centres: tuple[np.ndarray, ...]  # (centres, bands)
    gammas: tuple[float, ...]
    weights: tuple[np.ndarray, ...]  # (centres, classes)
    slopes: tuple[np.ndarray, ...]  # (bands, classes); none without linear terms
    intercepts: np.ndarray

    def names(self, *inputs: Names) -> Names:
        return self.classes

    def check(self, *bands: int) -> None:
        classes = len(self.classes)
        require(len(self.gammas) == len(self.weights) == len(bands), "the regression's inputs")
        shapes = [(len(weights), count) for weights, count in zip(self.weights, bands, strict=True)]
        require([centres.shape for centres in self.centres] == shapes, "the kernel centres")
        require(all(w.shape[1:] == (classes,) for w in self.weights), "the regression's weights")
        slopes = [slope.shape for slope in self.slopes]
        require(slopes in ([], [(count, classes) for count in bands]), "the regression's slopes")
        require(self.intercepts.shape == (classes,), "the regression's intercepts")

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        logits = np.tile(self.intercepts, (len(pixels[0]), 1))
        for part, values in enumerate(pixels):
            logits += rbf(self.centres[part], values, self.gammas[part]).T @ self.weights[part]
            if self.slopes:
                logits += values @ self.slopes[part]
        return softmax(logits)


def mlr(
    features: Layer | Sequence[Layer],
    training: Training,
    *,
    penalty: float = PENALTY,
    linear: bool = False,
) -> Layer:
    """Probabilities. Each of several feature layers has a kernel of its own.

    With ``linear``, the features are regressors too, beside their kernel values.
    """
    training = training.bounded(MOST_PIXELS)
    layers = [features] if isinstance(features, Layer) else features
    tuning = training.bounded(MOST_TUNING_PIXELS)
    spaces = [_choose_space(layer, tuning) for layer in layers]
    pixels = [values_at(space, training.pixels).astype(float) for space in spaces]
    gammas = tuple(map(_gamma, pixels))
    members = np.searchsorted(training.pixels, training.bounded(MOST_CENTRES).pixels)
    blocks = [rbf(part, part[members], gamma) for part, gamma in zip(pixels, gammas, strict=True)]
    scales = [_mean_squared_distance(part) ** -0.5 for part in pixels] if linear else []
    blocks += [scale * part for scale, part in zip(scales, pixels, strict=False)]

    design = np.column_stack([*blocks, np.ones(len(training))])
    tuned = np.searchsorted(training.pixels, tuning.pixels)
    ridge = best_ridge(design[tuned], tuning, RIDGES)[1]
    log.info("MLR on %d pixels, from a fit with ridge %g.", len(training), ridge)
    solution = lorsal(design, training.labels, penalty, ridge=ridge).astype(np.float32)
    *parts, intercepts = np.split(solution, np.cumsum([block.shape[1] for block in blocks]))
    weights, slopes = parts[: len(spaces)], parts[len(spaces) :]
    used = [part.any(axis=1) for part in weights]
    stage = KernelLogistic(
        training.names,
        tuple(
            part[members[keep]].astype(np.float32) for part, keep in zip(pixels, used, strict=True)
        ),
        gammas,
        tuple(part[keep] for part, keep in zip(weights, used, strict=True)),
        tuple(np.float32(scale) * slope for scale, slope in zip(scales, slopes, strict=True)),
        intercepts[0],
    )
    return Layer(stage, *spaces)


def lorsal(
    design: np.ndarray,
    labels: np.ndarray,
    penalty: float,
    *,
    ridge: float = 1e-5,
    iterations: int = 200,
    growth: float = 1.05,
) -> np.ndarray:
    """Weights, (regressors, classes), for the log-likelihood minus ``penalty`` times their l1 norm.

    The last class's weights are zero. Each iteration is one ADMM step on Böhning's quadratic
    bound, a Kronecker product that is diagonal in the eigenvectors of its two factors. The
    coupling of the split grows by ``growth``, which stops the descent early, as published.
    """
    classes = labels.max() + 1
    targets = np.eye(classes)[labels]
    powers, basis = np.linalg.eigh(design.T @ design)
    class_powers, class_basis = np.linalg.eigh((np.eye(classes - 1) - 1 / classes) / 2)
    class_basis = np.vstack([class_basis, np.zeros(classes - 1)])
    powers = np.maximum(powers, 0)[:, None]
    bound, turned = powers * class_powers, design @ basis

    # `state` is the weights in both eigenbases. It starts as a ridge fit to logits of 5 and -5.
    state = turned.T @ (10 * targets - 5) @ class_basis / (powers + ridge)
    sparse = basis @ state @ class_basis.T
    multipliers, coupling = np.zeros_like(sparse), penalty
    for _ in range(iterations):
        errors = targets - softmax(turned @ state @ class_basis.T)
        pull = turned.T @ errors + coupling * (basis.T @ (sparse + multipliers))
        state = (bound * state + pull @ class_basis) / (bound + coupling)
        shifted = basis @ state @ class_basis.T - multipliers
        multipliers = -np.clip(shifted, -penalty / coupling, penalty / coupling)
        sparse = shifted + multipliers
        coupling *= growth
    return sparse


def _choose_space(features: Layer, training: Training) -> Layer:
    """The scaling under which the regression's starting fit predicts held-out pixels best."""
    spaces = distance_spaces(features, training)

    def error(space: Layer) -> float:
        pixels = values_at(space, training.pixels).astype(float)
        return best_ridge(rbf(pixels, pixels, _gamma(pixels)), training, RIDGES)[0]

    # Rounding makes spaces that are the same tie, whatever the unit of the data.
    name = list(spaces)[np.argmin(np.round([error(space) for space in spaces.values()], 4))]
    log.info("MLR uses its features %s.", name)
    return spaces[name]


def _gamma(pixels: np.ndarray) -> float:
    return 1 / (2 * SIGMA**2 * _mean_squared_distance(pixels))


def _mean_squared_distance(pixels: np.ndarray) -> float:
    return 2 * float(pixels.var(axis=0).sum()) or 1.0
