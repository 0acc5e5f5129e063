"""Sparse representation classification (Wright, Yang, Ganesh, Sastry and Ma 2009).

A pixel is written as a combination of a few training pixels, and goes to the class whose part of
that combination leaves the least residual.
"""

from __future__ import annotations

import logging
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..graph.compute import values_at
from ..graph.layer import Layer
from ..graph.stage import Names, PixelStage
from ..training import Training
from .held_out import held_out_scores
from .pursuit import Dictionary, check_dictionary
from .softmax import fit_sharpness, softmax
from .spaces import angle_space

log = logging.getLogger(__name__)

MOST_ATOMS = 800  # the time to map grows with this


@dataclass(frozen=True, eq=False)
class SparseCoder(PixelStage):
    """A class's probability falls as its squared residual to the power of ``sharpness``."""

    kind = "src"
    batch = 512
    classes: Names
    atoms: np.ndarray  # (atoms, bands)
    labels: np.ndarray
    sparsity: int
    sharpness: float

    def names(self, *inputs: Names) -> Names:
        return self.classes

    def check(self, *bands: int) -> None:
        check_dictionary([self.atoms], self.labels, self.sparsity, bands)

    @cached_property
    def dictionary(self) -> Dictionary:
        return Dictionary([self.atoms], self.labels, len(self.classes))

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        scores = _scores(self.dictionary, pixels[0], self.sparsity)
        return softmax(np.float32(self.sharpness) * scores)


def src(features: Layer, training: Training, *, sparsity: int = 3) -> Layer:
    """Probabilities, the highest for the class of least residual."""
    training = training.bounded(MOST_ATOMS)
    log.info("Coding each pixel with %d of %d training pixels.", sparsity, len(training))

    def held_out(space: Layer) -> np.ndarray:
        pixels = values_at(space, training.pixels)

        def score(seen: np.ndarray, asked: np.ndarray) -> np.ndarray:
            dictionary = Dictionary([pixels[seen]], training.labels[seen], training.classes)
            return _scores(dictionary, pixels[asked], sparsity)

        return held_out_scores(score, training)

    space, scores = angle_space(features, training, held_out)
    sharpness = fit_sharpness(scores, training.labels)
    atoms = values_at(space, training.pixels)
    return Layer(SparseCoder(training.names, atoms, training.labels, sparsity, sharpness), space)


def _scores(dictionary: Dictionary, pixels: np.ndarray, sparsity: int) -> np.ndarray:
    alone = np.arange(len(pixels))[:, None]
    return dictionary.scores(dictionary.correlate([pixels]), alone, sparsity)
