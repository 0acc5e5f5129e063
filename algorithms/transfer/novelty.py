"""How unlike every training class a pixel is.

It is the distance to the nearest training pixel, over the distance within which held-out polygons
find one: the dissimilarity index of Meyer and Pebesma (2021), in the metric of the classifier.
"""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import cast

import numpy as np

from ..automatic.scales import PATCHES
from ..automatic.trials import FEWEST_POLYGONS
from ..automatic.views import views
from ..classifiers.kernel_ridge import KernelRidge, RidgeSettings, fit_ridge
from ..graph.compute import gather
from ..graph.layer import Layer
from ..graph.stage import Names, require
from ..numerics.parallel import spans
from ..training import Training

log = logging.getLogger(__name__)

UNKNOWN_FROM = 0.5  # the novelty at the limit
MOST_PIXELS = 600
BETWEEN_CLASSES = 0.6  # of the way to the next class: a mixture of two is no unknown cover
APART = 10  # pixels; nearer ones share their surroundings, and are no fair witnesses


@dataclass(frozen=True, eq=False)
class Novelty(KernelRidge):
    """From 0 to 1. It takes the kernel's distances, and has no use for coefficients."""

    kind = "novelty"
    limit: float = 1.0

    def names(self, *inputs: Names) -> Names:
        return ("Novelty",)

    def check(self, *bands: int) -> None:
        super().check(*bands)
        require(self.limit > 0, "the limit of the known")

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        nearest = [
            self.similarities([view[batch] for view in pixels]).max(axis=1)
            for batch in spans(len(pixels[0]), 1024)
        ]
        distances = _distances(np.concatenate(nearest))
        return (distances / (distances + np.float32(self.limit)))[:, None]

    def alike(self, views: Sequence[np.ndarray]) -> np.ndarray:
        """Between these pixels: 1 if equal, and 0 if a label at one leaves the other unknown."""
        return np.maximum(
            1 - _distances(self.centred_on(views).similarities(views)) / self.limit, 0
        )


def novelty(cube: Layer, training: Training, probabilities: Layer) -> Layer:
    """In the views of the automatic method: those that it chose, or its middle scale."""
    known = training.bounded(MOST_PIXELS)
    kernel, inputs = probabilities.stage, list(probabilities.inputs)
    if not isinstance(kernel, KernelRidge):
        inputs = [views(cube)[view] for view in PATCHES.gammas]
        shrinkages = tuple(view.shrinkage for view in PATCHES.gammas)
        settings = RidgeSettings((*PATCHES.gammas.values(),), shrinkages, PATCHES.ridge)
        kernel = fit_ridge(gather(inputs, known.pixels), known.labels, known.names, settings)
    values = gather(inputs, known.pixels)
    kernel = kernel.centred_on(values)
    limit = _limit(_distances(kernel.similarities(values)), known)
    parts = {field.name: getattr(kernel, field.name) for field in fields(kernel)}
    return Layer(Novelty(**parts, limit=limit), *inputs)


def sampled(layer: Layer) -> np.ndarray:
    """A layer of novelty at some pixels of the sample, without computing it for the rest."""
    return cast(Novelty, layer.stage).transform(*(view.sample(2000) for view in layer.inputs))[:, 0]


def unknown_share(novelties: np.ndarray) -> float:
    return float(np.mean(novelties > UNKNOWN_FROM))


def most_familiar(novelties: np.ndarray) -> int:
    """Of (versions, pixels), the version of a scene that is most like the training data.

    The first is the scene as it is. If much of that is known, a version that loses it has merely
    turned other cover into a class. Pixels that are unknown in all versions have no say.
    """
    known = novelties <= UNKNOWN_FROM
    faithful = np.arange(len(novelties))
    if known[0].mean() > 0.2:
        faithful = np.flatnonzero(known[:, known[0]].mean(axis=1) > 0.7)
    least = novelties[faithful].min(axis=0)
    judges = least <= max(UNKNOWN_FROM, np.quantile(least, 0.1))
    return int(faithful[novelties[faithful][:, judges].mean(axis=1).argmin()])


def _distances(similarities: np.ndarray) -> np.ndarray:
    return 4 * np.maximum(1 / np.sqrt(np.sqrt(similarities)) - 1, 0)


def _limit(distances: np.ndarray, known: Training) -> float:
    """The upper fence of the held-out distances, widened where few polygons vouch for it."""
    rows, cols = known.positions
    others = known.groups[:, None] != known.groups
    afar = others & (np.hypot(rows[:, None] - rows, cols[:, None] - cols) > APART)
    witnesses = np.where(afar.any(axis=1, keepdims=True), afar, others)
    nearest = np.where(witnesses, distances, np.inf).min(axis=1)
    low, high, highest = np.quantile(nearest, [0.25, 0.75, 0.95])
    polygons = len(np.unique(known.groups))
    if polygons - known.classes < FEWEST_POLYGONS:
        log.info("With so few polygons, only very strange cover can be told to be unknown.")
    fence = max(high + 1.5 * (high - low), highest) * (1 + 1.5 / np.sqrt(polygons))
    rivals = np.where(known.labels[:, None] != known.labels, distances, np.inf).min(axis=1)
    return float(max(fence, BETWEEN_CLASSES * np.median(rivals), 1e-3))
