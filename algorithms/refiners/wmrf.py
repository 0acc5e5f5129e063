"""The weighted Markov random field, after Sun, Wu, Liu, Xiao and Wei 2015.

From probabilities P, find the probabilities Q that minimise

    |Q - P|^2 / 2 + sum over links of w_ij |Q_i - Q_j|_1,   with Q one-hot on the training pixels.

A link's weight falls as the guide changes across it. Unlike in ``stv`` the classes are tied
together, since Q must stay on the simplex.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..graph.layer import Layer
from ..graph.stage import require
from ..numerics.lattice import SIDES
from ..numerics.total_variation import flatten_probabilities
from .guided import GuidedField, guide_components


@dataclass(frozen=True, eq=False)
class WeightedMrf(GuidedField):
    kind = "wmrf"
    piece, offsets = 320, SIDES
    smoothing: float  # the weight of a link across which the guide does not change
    typical: float  # the change that lowers the weight by e
    iterations: int
    reach: int

    def scratch(self, *bands: int) -> int:
        return 4 * bands[0] + 8

    def check(self, *bands: int) -> None:
        require(bands[2:] == (1,) and self.smoothing >= 0 < self.typical, "the field's weights")
        require(0 <= self.iterations <= 10_000 and 0 <= self.reach <= 500, "the field's reach")

    def solve(
        self, probabilities: np.ndarray, lengths: np.ndarray, linked: np.ndarray, held: np.ndarray
    ) -> np.ndarray:
        weights = self.smoothing * np.exp(-np.minimum(lengths / self.typical, 30)) * linked
        return flatten_probabilities(probabilities, weights, held, self.iterations)


def wmrf(probabilities: Layer, guide: Layer, seeds: Layer, *, smoothing: float = 2.0) -> Layer:
    """Flatten probabilities into patches whose borders prefer the guide's edges."""
    components, typical = guide_components(guide)
    growth = math.sqrt(smoothing)
    iterations, reach = math.ceil(20 + 120 * growth), math.ceil(4 + 24 * growth)
    stage = WeightedMrf(float(smoothing), typical, iterations, reach)
    return Layer(stage, probabilities, components, seeds)
