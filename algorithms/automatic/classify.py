"""Choose a scale, fit it to the labels, and fit again with the scene's surest pixels added."""

from __future__ import annotations

import logging
from dataclasses import replace

import numpy as np

from ..classifiers.kernel_ridge import KernelRidge, RidgeSettings, balancing_weights, fit_ridge
from ..graph.compute import gather, values_at
from ..graph.layer import Layer
from ..training import Training
from .scales import FEWEST_POLYGONS, FINE_GRAIN, Scale, Trial, choose, hold_out, loosen
from .views import View, fineness, views

log = logging.getLogger(__name__)

MOST_PIXELS = 10_000
MOST_TUNING_PIXELS = 600
MOST_CENTRES = 1000  # mapping takes time in proportion
UNLABELLED_PIXELS = 500
SURE_SHARE = 0.7  # of the unlabelled pixels given to each class
GUESS_WEIGHT = 1 / 40  # beside a label
GUESSES_PER_CENTRE = 3


def classify(cube: Layer, training: Training) -> Layer:
    """Class probabilities, with every setting chosen from the cube and the training pixels."""
    return fit_automatically(cube, training)[0]


def fit_automatically(cube: Layer, training: Training) -> tuple[Layer, Scale]:
    """A ``KernelRidge`` over the views of the chosen scale, and that scale."""
    layers = views(cube)
    training = training.bounded(MOST_PIXELS)
    tuning = training.bounded(MOST_TUNING_PIXELS)
    gather(list(layers.values()), training.pixels)  # one pass, whose results the layers keep
    values = {view: values_at(layer, tuning.pixels) for view, layer in layers.items()}
    trials = hold_out(values, tuning)
    grain = fineness(layers[View.SPECTRUM])
    closest = choose(trials, grain)
    _explain(trials, closest, grain)
    chosen = loosen(closest, values, tuning)
    if chosen is not closest:
        log.info("Some labels contradict others, so the map does not follow every one of them.")
    inputs = [layers[view] for view in chosen.scale.gammas]
    model = _self_trained(inputs, training, chosen.scale.settings)
    return Layer(replace(model, sharpness=chosen.sharpness), *inputs), chosen.scale


def suitable_scale(cube: Layer, training: Training) -> Scale:
    """Only the choice of scale, for methods that size their own windows by it."""
    layers, tuning = views(cube), training.bounded(MOST_TUNING_PIXELS)
    values = dict(zip(layers, gather(list(layers.values()), tuning.pixels), strict=True))
    return choose(hold_out(values, tuning), fineness(layers[View.SPECTRUM])).scale


def _self_trained(inputs: list[Layer], training: Training, settings: RidgeSettings) -> KernelRidge:
    """The guesses show how each class varies away from its few polygons."""
    labelled = gather(inputs, training.pixels)
    centres, weights = _centres(training), balancing_weights(training.labels)
    first = fit_ridge(labelled, training.labels, training.names, settings, weights, centres)
    unlabelled = [layer.sample(UNLABELLED_PIXELS) for layer in inputs]
    sure, guesses = _surest(first.scores(unlabelled))
    return fit_ridge(
        [np.vstack([known, more[sure]]) for known, more in zip(labelled, unlabelled, strict=True)],
        np.concatenate([training.labels, guesses]),
        training.names,
        settings,
        np.concatenate([weights, np.full(len(sure), GUESS_WEIGHT)]),
        np.concatenate([centres, len(training) + np.arange(0, len(sure), GUESSES_PER_CENTRE)]),
    )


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


def _explain(trials: list[Trial], chosen: Trial, grain: float) -> None:
    if grain > FINE_GRAIN:
        log.info("The scene has much fine detail, so smoothing has to win clearly to be used.")
    if chosen.polygons < FEWEST_POLYGONS:
        log.info(
            "Too few polygons or points can be held out to compare scales, so the scene alone "
            "decides. Label three or more separate places for each class to improve on this."
        )
    else:
        log.info(
            "Held-out polygons or points that each scale got right (for comparing scales, not "
            "the map's accuracy): %s.",
            ", ".join(f"{trial.scale.name} {trial.accuracy:.0%}" for trial in trials),
        )
        if any(trial.accuracy > chosen.accuracy for trial in trials):
            log.info("The choice also weighs how sure each scale was, and how simple it is.")
    log.info("Chose '%s': it classifies %s.", chosen.scale.name, chosen.scale.explanation)
