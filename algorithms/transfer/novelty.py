"""How unlike every training class a pixel is.

It is the distance to the nearest training pixel, over the distance within which held-out polygons
find one: the dissimilarity index of Meyer and Pebesma (2021), in the metric of the classifier.
"""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import cast

import numpy as np

from ..automatic.library import SETTINGS, SecondOpinion, library_views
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
GUESS_RIDGE = 0.05
LOOKED_AT = 3000  # pixels of the sample
APART = 10  # pixels; nearer ones share their surroundings, and are no fair witnesses


@dataclass(frozen=True, eq=False)
class Novelty(KernelRidge):
    """From 0 to 1. It takes the kernel's distances. The scores are a rough guess of the class."""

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
    if isinstance(probabilities.stage, SecondOpinion):
        probabilities = probabilities.inputs[0]
    kernel, inputs = probabilities.stage, list(probabilities.inputs)
    if not isinstance(kernel, KernelRidge) and training.placeless.any():
        inputs = library_views(cube, training)
        kernel = fit_ridge(gather(inputs, known.pixels), known.labels, known.names, SETTINGS)
    elif not isinstance(kernel, KernelRidge):
        inputs = [views(cube)[view] for view in PATCHES.gammas]
        shrinkages = tuple(view.shrinkage for view in PATCHES.gammas)
        settings = RidgeSettings((*PATCHES.gammas.values(),), shrinkages, PATCHES.ridge)
        kernel = fit_ridge(gather(inputs, known.pixels), known.labels, known.names, settings)
    values = gather(inputs, known.pixels)
    kernel = kernel.centred_on(values)
    among = kernel.similarities(values)
    limit = _limit(_distances(among), known)
    targets = np.eye(known.classes)[known.labels] - 1 / known.classes
    coefficients = np.linalg.solve(among + GUESS_RIDGE * np.eye(len(known)), targets)
    kernel = replace(kernel, coefficients=coefficients.astype(np.float32))
    parts = {field.name: getattr(kernel, field.name) for field in fields(kernel)}
    return Layer(Novelty(**parts, limit=limit), *inputs)


@dataclass(frozen=True, eq=False)
class Look:
    """What a layer of novelty says of ``cube.sample(LOOKED_AT)``."""

    novelties: np.ndarray
    guesses: np.ndarray
    classes: int

    @classmethod
    def at(cls, layer: Layer) -> Look:
        stage = cast(Novelty, layer.stage)
        values = [view.sample(LOOKED_AT) for view in layer.inputs]
        guesses = stage.scores(values).argmax(axis=1)
        return cls(stage.transform(*values)[:, 0], guesses, len(stage.classes))

    @property
    def known(self) -> np.ndarray:
        return self.novelties <= UNKNOWN_FROM

    @property
    def unknown_share(self) -> float:
        return float(np.mean(~self.known))

    def class_means(self, cube: Layer) -> tuple[np.ndarray, np.ndarray]:
        """The mean spectrum of each class's familiar pixels, and how many there are."""
        kept = self.novelties <= max(UNKNOWN_FROM, np.quantile(self.novelties, 0.15))
        members = np.eye(self.classes)[self.guesses] * kept[:, None]
        counts = members.sum(axis=0)
        return members.T @ cube.sample(LOOKED_AT) / np.maximum(counts, 1)[:, None], counts


def _distances(similarities: np.ndarray) -> np.ndarray:
    return 4 * np.maximum(1 / np.sqrt(np.sqrt(similarities)) - 1, 0)


def _limit(distances: np.ndarray, known: Training) -> float:
    """The upper fence of the held-out distances, widened where few polygons vouch for it."""
    rows, cols = known.spots
    others = known.groups[:, None] != known.groups
    afar = others & (np.hypot(rows[:, None] - rows, cols[:, None] - cols) > APART)
    witnesses = np.where(afar.any(axis=1, keepdims=True), afar, others)
    nearest = np.where(witnesses, distances, np.inf).min(axis=1)
    low, high, highest = np.quantile(nearest, [0.25, 0.75, 0.95])
    polygons = len(np.unique(known.groups))
    if polygons - known.classes < FEWEST_POLYGONS:
        few = "spectra" if known.placeless.all() else "polygons"
        log.info("With so few %s, only very strange cover can be told to be unknown.", few)
    fence = max(high + 1.5 * (high - low), highest) * (1 + 1.5 / np.sqrt(polygons))
    rivals = np.where(known.labels[:, None] != known.labels, distances, np.inf).min(axis=1)
    return float(max(fence, BETWEEN_CLASSES * np.median(rivals), 1e-3))
