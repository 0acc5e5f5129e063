"""How a kernel does on polygons that it has not seen."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..classifiers.kernel_ridge import balancing_weights, class_metric, similarity
from ..numerics.distances import squared_distances
from ..numerics.parallel import each
from ..training import Training
from .views import View

FOLDS = 6
FEWEST_POLYGONS = 6  # held out; fewer say little about a scale, or about how sure the map may be

Values = Mapping[View, np.ndarray]  # each (pixels, bands)


@dataclass(frozen=True, eq=False)
class Trial:
    scores: np.ndarray  # (pixels, classes), of the held-out pixels
    labels: np.ndarray
    weights: np.ndarray  # those of one polygon sum to 1
    apart: np.ndarray  # in pixels, from the nearest other polygon of the class

    @property
    def polygons(self) -> int:
        return round(self.weights.sum())

    @property
    def accuracy(self) -> float:
        return self._mean(self.scores.argmax(axis=1) == self.labels)

    @cached_property
    def misfit(self) -> float:
        """The log of the mean squared error.

        The scores are stretched to fit first, or a large ridge would lose for being timid.
        """
        classes = self.scores.shape[1]
        targets = np.eye(classes)[self.labels] - 1 / classes
        weighted = self.weights[:, None] * self.scores
        stretch = max(np.sum(weighted * targets), 0) / (np.sum(weighted * self.scores) + 1e-12)
        return float(np.log(self._mean(np.sum((stretch * self.scores - targets) ** 2, 1)) + 1e-9))

    @property
    def merit(self) -> float:
        """The misfit alone favours a close fit to the easy polygons over getting more right."""
        return 1.5 * self.accuracy - self.misfit

    def _mean(self, values: np.ndarray) -> float:
        return float(self.weights @ values / max(self.weights.sum(), 1))


class Folds:
    """The distances of each fold, worked out once for all the kernels that are tried.

    A class of one polygon is never held out: it would be its own witness.
    """

    def __init__(self, values: Values, training: Training) -> None:
        self._training = training = training.joined()
        self._weights = 1 / np.bincount(training.groups)[training.groups]
        self._tested = np.bincount(training.labels, self._weights)[training.labels] > 1.5
        folds = np.where(self._tested, training.folds(FOLDS), -1)
        self._apart = _apart(training)[self._tested]
        self._held_out = [folds == fold for fold in np.unique(folds[self._tested])]

        def distances(fold: int) -> dict[View, np.ndarray]:
            """To the fold's own pixels: from those, and then from its held-out ones."""
            out, found = self._held_out[fold], {}
            indicators = np.eye(training.classes)[training.labels[~out]]
            for view, pixels in values.items():
                seen = pixels[~out]
                asked = np.vstack([seen, pixels[out]])
                metric = class_metric(seen, indicators, view.shrinkage).astype(np.float32)
                placed = (asked - seen.mean(axis=0)) @ metric
                found[view] = np.sqrt(squared_distances(placed, placed[: len(seen)]))
                np.fill_diagonal(found[view], 0)
            return found

        self._distances = each(distances, range(len(self._held_out)))

    def trial(self, gammas: Mapping[View, float], ridge: float) -> Trial:
        labels, classes, tested = self._training.labels, self._training.classes, self._tested
        scores = np.zeros((len(labels), classes))

        def attempt(fold: int) -> None:
            out, distances = self._held_out[fold], self._distances[fold]
            known, total = (
                labels[~out],
                sum(np.float32(g) * distances[v] for v, g in gammas.items()),
            )
            among, across = np.split(similarity(np.asarray(total)), [len(known)])
            system = among + np.diag(ridge / balancing_weights(known))
            targets = np.eye(classes)[known] - 1 / classes
            scores[out] = across @ np.linalg.solve(system, targets)

        each(attempt, range(len(self._held_out)))
        return Trial(scores[tested], labels[tested], self._weights[tested], self._apart)


def _apart(training: Training) -> np.ndarray:
    (rows, cols), labels, groups = training.spots, training.labels, training.groups
    witnesses = (labels[:, None] == labels) & (groups[:, None] != groups)
    return np.where(witnesses, np.hypot(rows[:, None] - rows, cols[:, None] - cols), np.inf).min(1)
