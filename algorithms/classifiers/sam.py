"""The spectral angle mapper: the class whose mean spectrum points the same way."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..features.scaling import UnitLength
from ..graph.compute import values_at
from ..graph.layer import Layer
from ..graph.stage import Names, PixelStage, require
from ..training import Training
from .held_out import held_out_scores
from .softmax import fit_sharpness, softmax
from .spaces import angle_space

MOST_PIXELS = 5000


@dataclass(frozen=True, eq=False)
class SpectralAngle(PixelStage):
    """A class's probability falls as its angle to the power of ``sharpness``."""

    kind = "sam"
    classes: Names
    means: np.ndarray  # (classes, bands)
    sharpness: float

    def names(self, *inputs: Names) -> Names:
        return self.classes

    def check(self, *bands: int) -> None:
        require(self.means.shape == (len(self.classes), *bands), "the classes' mean spectra")

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        return softmax(self.sharpness * _closeness(pixels[0], self.means)).astype(np.float32)


def sam(features: Layer, training: Training) -> Layer:
    """Probabilities, the highest for the class of least angle."""
    training = training.bounded(MOST_PIXELS)
    members = np.eye(training.classes)[training.labels]
    everyone = np.ones(len(training), bool)

    def means(pixels: np.ndarray, seen: np.ndarray) -> np.ndarray:
        return (members[seen] / members[seen].sum(axis=0)).T @ pixels[seen]

    def held_out(space: Layer) -> np.ndarray:
        pixels = values_at(space, training.pixels)
        return held_out_scores(
            lambda seen, asked: _closeness(pixels[asked], means(pixels, seen)), training
        )

    space, scores = angle_space(features, training, held_out)
    sharpness = fit_sharpness(scores, training.labels)
    stage = SpectralAngle(
        training.names, means(values_at(space, training.pixels), everyone), sharpness
    )
    return Layer(stage, space)


def _closeness(pixels: np.ndarray, means: np.ndarray) -> np.ndarray:
    """Minus the logarithm of the angles. Float32 would blur those under a thousandth."""
    first, second = (UnitLength().transform(part.astype(float)) for part in (pixels, means))
    return -np.log(np.arccos(np.clip(first @ second.T, -1, 1)) + 1e-6)
