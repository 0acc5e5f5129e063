"""Nearest neighbours, which vote by the inverse of their distance."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from ..graph.compute import values_at
from ..graph.layer import Layer
from ..graph.stage import Names, PixelStage, require
from ..numerics.compiled import kernel
from ..numerics.distances import squared_distances
from ..training import Training
from .held_out import MOST_TUNING_PIXELS, held_out_scores
from .softmax import fit_sharpness, softmax
from .spaces import distance_spaces

log = logging.getLogger(__name__)

MOST_PIXELS = 2000  # every pixel of the scene is compared with each
NEIGHBOURS = (1, 3, 5, 9, 15)


@dataclass(frozen=True, eq=False)
class NearestNeighbours(PixelStage):
    kind = "knn"
    batch = 512
    classes: Names
    examples: np.ndarray  # float32 (examples, bands)
    labels: np.ndarray  # int32 (examples,)
    neighbours: int
    sharpness: float

    def names(self, *inputs: Names) -> Names:
        return self.classes

    def check(self, *bands: int) -> None:
        require(self.labels.dtype == np.int32 and self.labels.ndim == 1, "the examples' labels")
        require(((self.labels >= 0) & (self.labels < len(self.classes))).all(), "the classes")
        require(self.examples.shape == (len(self.labels), *bands), "the examples")
        require(1 <= self.neighbours <= 1000, "the number of neighbours")

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        distances = squared_distances(pixels[0], self.examples)
        shares = vote(distances, self.labels, self.neighbours, len(self.classes))
        return softmax(np.float32(self.sharpness) * shares)


def knn(features: Layer, training: Training) -> Layer:
    """Probabilities. Cross-validation chooses the scaling and the number of neighbours."""
    training = training.bounded(MOST_PIXELS)
    tuning = training.bounded(MOST_TUNING_PIXELS)
    labels = tuning.labels.astype(np.int32)

    def held_out(distances: np.ndarray, count: int) -> np.ndarray:
        def score(seen: np.ndarray, asked: np.ndarray) -> np.ndarray:
            return vote(distances[np.ix_(asked, seen)], labels[seen], count, tuning.classes)

        return held_out_scores(score, tuning)

    spaces, trials = distance_spaces(features, tuning), {}
    for name, space in spaces.items():
        pixels = values_at(space, tuning.pixels)
        distances = squared_distances(pixels, pixels)
        trials.update({(name, count): held_out(distances, count) for count in NEIGHBOURS})
    name, count = max(trials, key=lambda trial: np.sum(trials[trial].argmax(axis=1) == labels))
    log.info("The %d nearest of %d pixels vote, with features %s.", count, len(training), name)
    stage = NearestNeighbours(
        training.names,
        values_at(spaces[name], training.pixels),
        training.labels.astype(np.int32),
        count,
        fit_sharpness(trials[name, count], labels),
    )
    return Layer(stage, spaces[name])


@kernel
def vote(distances: np.ndarray, labels: np.ndarray, neighbours: int, classes: int) -> np.ndarray:
    """From squared distances, (pixels, examples), to each class's share of the vote."""
    shares = np.zeros((len(distances), classes), np.float32)
    nearest, voters = np.empty(neighbours, np.float32), np.zeros(neighbours, np.int32)
    for pixel in range(len(distances)):
        nearest[:] = np.inf
        for example in range(len(labels)):
            distance, place = distances[pixel, example], neighbours - 1
            if distance < nearest[place]:
                while place and distance < nearest[place - 1]:
                    nearest[place], voters[place] = nearest[place - 1], voters[place - 1]
                    place -= 1
                nearest[place], voters[place] = distance, labels[example]
        total = 1e-30
        for place in range(neighbours):
            weight = 1 / np.sqrt(nearest[place] + 1e-12) if nearest[place] < np.inf else 0
            shares[pixel, voters[place]] += weight
            total += weight
        for label in range(classes):
            shares[pixel, label] /= total
    return shares
