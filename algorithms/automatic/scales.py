"""The candidate scales, and the choice of one by held-out polygons and the scene's grain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..classifiers.kernel_ridge import RidgeSettings, balancing_weights, fit_ridge, softmax
from ..numerics.parallel import each
from ..training import Training
from .views import View

SHRINKAGE = 0.25
FOLDS = 6
INDEPENDENT_AT = 10  # pixels from the nearest other polygon of the class
FEWEST_POLYGONS = 6  # held out; fewer say nothing about the scale
FARMLAND = 0.25  # the fineness up to which the grain holds nothing against averaging
FINE_GRAIN = 0.4
GRAIN_PENALTY = 6.0  # for each step of context and each unit of fineness above FARMLAND
LOOSER_RIDGES = (0.1, 0.3)
LOOSE_HANDICAP = 2.0


@dataclass(frozen=True, eq=False)
class Scale:
    name: str
    explanation: str
    gammas: dict[View, float]
    ridge: float
    context: int  # in steps; the first neighbours count double, as they cost most detail
    handicap: float  # in the units of `Trial.misfit`, before any polygon is seen
    squared: bool = False

    @property
    def settings(self) -> RidgeSettings:
        shrinkages = tuple(1.0 if view is View.COLOUR else SHRINKAGE for view in self.gammas)
        return RidgeSettings(tuple(self.gammas.values()), shrinkages, self.ridge, self.squared)


# Polygons are drawn in pure places, so held-out ones never show what a close fit or a little
# averaging does to mixed pixels. Hence the head start of the first scale.
SCALES = (
    Scale(
        "mixed pixels",
        "each pixel by its own spectrum, with smooth limits between the classes",
        {View.COLOUR: 0.8, View.SPECTRUM: 0.2},
        ridge=4.0, context=0, handicap=-4.0, squared=True,
    ),
    Scale(
        "single pixels",
        "each pixel by its own spectrum, with no smoothing",
        {View.COLOUR: 0.13, View.SPECTRUM: 0.27},
        ridge=0.1, context=0, handicap=0.0,
    ),
    Scale(
        "small objects",
        "each pixel by its spectrum and its similar neighbours within about 3 pixels",
        {View.COLOUR: 0.06, View.SPECTRUM: 0.16, View.NEAR: 0.18},
        ridge=0.04, context=2, handicap=1.0,
    ),
    Scale(
        "small patches",
        "each pixel by its spectrum, its similar neighbours and a little of its patch",
        {View.SPECTRUM: 0.12, View.NEAR: 0.2, View.PATCH: 0.08},
        ridge=0.01, context=3, handicap=1.0,
    ),
    Scale(
        "patches",
        "each pixel mostly by the mean of its patch, up to the nearest edges",
        {View.SPECTRUM: 0.08, View.NEAR: 0.06, View.PATCH: 0.2, View.FIELD: 0.06},
        ridge=0.005, context=4, handicap=0.5,
    ),
    Scale(
        "large fields",
        "each pixel mostly by the mean of its whole field, up to the nearest edges",
        {View.NEAR: 0.1, View.PATCH: 0.09, View.FIELD: 0.21},
        ridge=0.005, context=5, handicap=0.5,
    ),
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Trial:
    """How one scale did on pixels that it had not seen."""

    scale: Scale
    scores: np.ndarray  # (pixels, classes)
    labels: np.ndarray
    weights: np.ndarray  # those of one polygon sum to 1
    independence: np.ndarray  # from 0 to 1

    @property
    def from_afar(self) -> Trial:
        """With less say for polygons beside others of their class: they flatter a close fit."""
        weights = self.weights * self.independence
        return replace(self, weights=weights * self.polygons / weights.sum())

    @property
    def polygons(self) -> int:
        return round(self.weights.sum())

    @property
    def accuracy(self) -> float:
        return float(np.average(self.scores.argmax(axis=1) == self.labels, weights=self.weights))

    @property
    def misfit(self) -> float:
        """Polygons times the log of the squared error: like a likelihood, it sharpens with data.

        The scores are stretched to fit first, or a large ridge would lose for being timid.
        """
        classes = self.scores.shape[1]
        targets = np.eye(classes)[self.labels] - 1 / classes
        weighted = self.weights[:, None] * self.scores
        stretch = max(np.sum(weighted * targets), 0) / (np.sum(weighted * self.scores) + 1e-12)
        errors = np.sum((stretch * self.scores - targets) ** 2, axis=1)
        return float(self.polygons * np.log(self.weights @ errors + 1e-9))

    @property
    def sharpness(self) -> float:
        """The factor on the scores whose softmax gives the held-out labels the best odds."""
        classes = self.scores.shape[1]
        doubt = 1 / (self.polygons + 2)  # a few polygons, all right, do not prove certainty
        targets = (1 - doubt) * np.eye(classes)[self.labels] + doubt / classes
        usual = 2 + 2 * np.log(classes)
        if self.polygons < FEWEST_POLYGONS:
            return float(usual / 2)  # so few labels seldom give a good map
        factors = usual * np.geomspace(0.25, 6, 40)
        odds = np.log(softmax(factors[:, None, None] * self.scores))
        return float(factors[np.argmax(np.sum(targets * odds, axis=2) @ self.weights)])


def hold_out(
    values: dict[View, np.ndarray], training: Training, scales: Sequence[Scale] = SCALES
) -> list[Trial]:
    """Try each scale. A class of one polygon is never held out: it would be its own witness."""
    training = _touching_joined(training)
    weights = 1 / np.bincount(training.groups)[training.groups]
    tested = np.bincount(training.labels, weights)[training.labels] > 1.5
    folds = np.where(tested, training.folds(FOLDS), -1)
    independence = np.minimum(_distances_to_witnesses(training)[tested].min(1) / INDEPENDENT_AT, 1)

    def attempt(scale: Scale) -> Trial:
        scores = np.zeros((len(training), training.classes))
        for fold in np.unique(folds[tested]):
            out = folds == fold
            seen = [values[view][~out] for view in scale.gammas]
            known = training.labels[~out]
            model = fit_ridge(seen, known, training.names, scale.settings, balancing_weights(known))
            scores[out] = model.scores([values[view][out] for view in scale.gammas])
        return Trial(scale, scores[tested], training.labels[tested], weights[tested], independence)

    return each(attempt, scales)


def choose(trials: list[Trial], fineness: float) -> Trial:
    """The grain decides when polygons are few, and the polygons when they are many."""
    if trials[0].polygons < FEWEST_POLYGONS:
        name = "single pixels" if fineness > FINE_GRAIN else "small patches"
        return next(trial for trial in trials if trial.scale.name == name)
    penalty = GRAIN_PENALTY * max(fineness - FARMLAND, 0)

    def cost(trial: Trial) -> float:
        return trial.misfit + trial.scale.handicap + penalty * trial.scale.context

    # Leaving the plainest scale wrongly is the dearest mistake, so it has to lose twice.
    if min(trials, key=lambda trial: cost(trial.from_afar)) is trials[0]:
        return trials[0]
    return min(trials, key=cost)


def loosen(chosen: Trial, values: dict[View, np.ndarray], training: Training) -> Trial:
    """The same scale with a larger ridge, if that is clearly better: some labels may be wrong."""
    if chosen.polygons < FEWEST_POLYGONS:
        return chosen
    looser = [replace(chosen.scale, ridge=r) for r in LOOSER_RIDGES if r > chosen.scale.ridge]
    best = min([chosen, *hold_out(values, training, looser)], key=lambda trial: trial.misfit)
    return best if best.misfit + LOOSE_HANDICAP < chosen.misfit else chosen


def _touching_joined(training: Training) -> Training:
    """Polygons of one class that touch, even at a corner, are one place."""
    groups = np.unique(training.groups, return_inverse=True)[1]
    for first, second in np.argwhere(_distances_to_witnesses(training) < 1.5):
        groups[groups == groups[second]] = groups[first]
    return replace(training, groups=groups)


def _distances_to_witnesses(training: Training) -> np.ndarray:
    """Between pixels of one class but of different polygons, and infinite for other pairs."""
    rows, cols = training.positions
    labels, groups = training.labels, training.groups
    witnesses = (labels[:, None] == labels) & (groups[:, None] != groups)
    return np.where(witnesses, np.hypot(rows[:, None] - rows, cols[:, None] - cols), np.inf)
