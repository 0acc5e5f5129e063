"""Weigh the scales, fit their blend, and fit it again with the surest unlabelled pixels added."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ..classifiers.kernel_ridge import KernelRidge, RidgeSettings, balancing_weights, fit_ridge
from ..graph.compute import gather
from ..graph.layer import Layer
from ..training import Training, scrambled
from .calibration import sharpness, unseen_detail
from .explanation import explain
from .library import SETTINGS, SecondOpinion, fit_with_library
from .scales import PLAIN, SPATIAL, Scale, Weights, blended, weigh
from .trials import Folds, Trial
from .views import View, fineness, views

log = logging.getLogger(__name__)

MOST_PIXELS = 10_000
MOST_TUNING_PIXELS = 600
MOST_CENTRES = 1000  # mapping takes time in proportion
UNLABELLED_PIXELS = 500
SURE_SHARE = 0.7  # of the unlabelled pixels given to each class
GUESS_WEIGHT = 0.01  # beside a label
GUESSES_PER_CENTRE = 3
LOOSE_RIDGE = 0.3  # for when some labels are wrong
TRUST_IN_PLACES = 0.6  # beside a library
CLEARLY_BETTER = 2.0  # in polygons times misfit, which is like a log likelihood


def classify(cube: Layer, training: Training) -> Layer:
    """Class probabilities, with every setting chosen from the cube and the training pixels."""
    probabilities, placed = fit_automatically(cube, training).probabilities, training.placed
    if not training.placeless.any() or placed.classes < 2:
        return probabilities
    # Labels in the scene know it better than a library can, in ways that spectra cannot share.
    shared = np.unique(training.labels[~training.placeless]).tolist()
    opinion = SecondOpinion(tuple(shared), TRUST_IN_PLACES)
    return Layer(opinion, probabilities, fit_automatically(cube, placed).probabilities)


@dataclass(frozen=True, eq=False)
class Evidence:
    """How each scale did."""

    folds: Folds
    trials: dict[Scale, Trial]
    fineness: float
    size: float  # of a typical polygon, in pixels

    @classmethod
    def of(cls, cube: Layer, training: Training) -> Evidence:
        layers, tuning = views(cube), training.bounded(MOST_TUNING_PIXELS)
        values = dict(zip(layers, gather(list(layers.values()), tuning.pixels), strict=True))
        folds = Folds(values, tuning)
        trials = {scale: folds.trial(scale.gammas, scale.ridge) for scale in (*PLAIN, *SPATIAL)}
        size = float(np.median(np.unique(training.groups, return_counts=True)[1]))
        return cls(folds, trials, fineness(cube), size)

    @property
    def weights(self) -> Weights:
        return weigh(self.trials, self.fineness, self.size)


@dataclass(frozen=True, eq=False)
class AutomaticFit:
    probabilities: Layer  # a `KernelRidge` over the views that count
    weights: Weights
    ridge: float


def fit_automatically(cube: Layer, training: Training) -> AutomaticFit:
    if training.placeless.any():
        return AutomaticFit(fit_with_library(cube, training), {}, SETTINGS.ridge)
    training = training.joined().bounded(MOST_PIXELS)
    gather(list(views(cube).values()), training.pixels)  # one pass, whose results the layers keep
    evidence = Evidence.of(cube, training)
    explain(evidence.trials, evidence.fineness, evidence.weights)
    return fit_blend(cube, training, evidence, evidence.weights)


def refit(cube: Layer, training: Training, earlier: AutomaticFit) -> Layer:
    """With the settings that nearly the same labels chose."""
    inputs, settings = _kernel(cube, blended(earlier.weights)[0], earlier.ridge)
    model = _self_trained(inputs, training.joined().bounded(MOST_PIXELS), settings)
    sharp = cast(KernelRidge, earlier.probabilities.stage).sharpness
    return Layer(replace(model, sharpness=sharp), *inputs)


def fit_blend(
    cube: Layer, training: Training, evidence: Evidence, weights: Weights
) -> AutomaticFit:
    gammas, ridge = blended(weights)
    trial = evidence.folds.trial(gammas, ridge)
    if ridge < LOOSE_RIDGE:
        loose = evidence.folds.trial(gammas, LOOSE_RIDGE)
        if trial.polygons * (trial.misfit - loose.misfit) > CLEARLY_BETTER:
            log.info("Some labels contradict others, so the map does not follow every one of them.")
            trial, ridge = loose, LOOSE_RIDGE
    inputs, settings = _kernel(cube, gammas, ridge)
    model = _self_trained(inputs, training, settings)
    guesses = model.scores([layer.sample(1000) for layer in inputs]).argmax(axis=1)
    shares = np.bincount(guesses, minlength=training.classes) / len(guesses)
    plain_share = sum(weights.get(scale, 0) for scale in PLAIN)
    detail = unseen_detail(evidence.fineness, plain_share, evidence.size)
    model = replace(model, sharpness=sharpness(trial, shares, detail))
    return AutomaticFit(Layer(model, *inputs), weights, ridge)


def _kernel(
    cube: Layer, gammas: dict[View, float], ridge: float
) -> tuple[list[Layer], RidgeSettings]:
    layers = views(cube)
    shrinkages = {layers[view]: view.shrinkage for view in gammas}  # two views may be one layer
    inputs = list(shrinkages)
    summed = tuple(sum(g for view, g in gammas.items() if layers[view] is one) for one in inputs)
    return inputs, RidgeSettings(summed, tuple(shrinkages.values()), ridge)


def _self_trained(inputs: list[Layer], training: Training, settings: RidgeSettings) -> KernelRidge:
    """The guesses show how each class varies away from its few polygons."""
    labelled = gather(inputs, training.pixels)
    centres, weights = _centres(training), balancing_weights(training.labels)
    first = fit_ridge(labelled, training.labels, training.names, settings, weights, centres)
    unlabelled = _unlabelled(inputs)
    sure, guesses = _surest(first.scores(unlabelled))
    return fit_ridge(
        [np.vstack([known, more[sure]]) for known, more in zip(labelled, unlabelled, strict=True)],
        np.concatenate([training.labels, guesses]),
        training.names,
        settings,
        np.concatenate([weights, np.full(len(sure), GUESS_WEIGHT)]),
        np.concatenate([centres, len(training) + np.arange(0, len(sure), GUESSES_PER_CENTRE)]),
    )


def _unlabelled(layers: list[Layer]) -> list[np.ndarray]:
    """Pixels of the sample. Luck belongs to the position, so a new label changes few of them."""
    scene, places = layers[0].scene, []
    for number, tile in enumerate(layers[0].sample_tiles()):
        rows, cols = np.nonzero(tile.valid)
        pixels = (rows + tile.window.top) * scene.shape[1] + cols + tile.window.left
        places.append([np.full(len(rows), number), rows, cols, pixels])
    tiles, rows, cols, pixels = np.concatenate(places, axis=1)
    # Another seed than the labels' thinning has, or both would favour the same pixels.
    chosen = np.argsort(scrambled(pixels, scene.seed + 1))[:UNLABELLED_PIXELS]
    found = [np.empty((len(chosen), layer.bands), np.float32) for layer in layers]
    for number in np.unique(tiles[chosen]):
        inside = tiles[chosen] == number
        for values, layer in zip(found, layers, strict=True):
            values[inside] = layer.sample_tiles()[number].values[
                rows[chosen[inside]], cols[chosen[inside]]
            ]
    return found


def _centres(training: Training) -> np.ndarray:
    """Indices of the pixels that the model keeps. Those of one polygon mostly repeat each other."""
    wanted = max(len(np.unique(training.groups)), 200 + len(training) // 4)
    return np.searchsorted(training.pixels, training.bounded(min(wanted, MOST_CENTRES)).pixels)


def _surest(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pixels with the clearest lead in each class, and their classes."""
    guesses, ranked = scores.argmax(axis=1), np.sort(scores, axis=1)
    leads = ranked[:, -1] - ranked[:, -2]
    parts = []
    for label in np.unique(guesses):
        members = np.flatnonzero(guesses == label)
        parts.append(members[leads[members] >= np.quantile(leads[members], 1 - SURE_SHARE)])
    sure = np.concatenate(parts)
    return sure, guesses[sure]
