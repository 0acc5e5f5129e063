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

from ..features.pca import pca
from ..features.scaling import unit_range
from ..graph.layer import Layer
from ..graph.pieces import piecewise
from ..graph.stage import Stage, require
from ..graph.tiles import Tile, Window
from ..numerics.lattice import SIDES, edge_lengths, typical_edge
from ..numerics.total_variation import flatten_probabilities
from ..training import seed_labels
from .simplex import normalise

PIECE = 320


@dataclass(frozen=True, eq=False)
class WeightedMrf(Stage):
    """Inputs: probabilities, the guide's components, and seeds."""

    kind = "wmrf"
    smoothing: float  # the weight of a link across which the guide does not change
    typical: float  # the change that lowers the weight by e
    iterations: int
    reach: int

    @property
    def margin(self) -> int:
        return self.reach

    def scratch(self, *bands: int) -> int:
        return 4 * bands[0] + 8

    def check(self, *bands: int) -> None:
        require(bands[2:] == (1,) and self.smoothing >= 0 < self.typical, "the field's weights")
        require(0 <= self.iterations <= 10_000 and 0 <= self.reach <= 500, "the field's reach")

    def apply(self, *tiles: Tile) -> np.ndarray:
        probabilities, guide, seeds = tiles
        held = seed_labels(seeds, probabilities)
        valid = probabilities.valid & guide.valid

        def solve(part: Window) -> np.ndarray:
            at = part.slices
            lengths, linked = edge_lengths(guide.values[at], valid[at], SIDES)
            weights = self.smoothing * np.exp(-np.minimum(lengths / self.typical, 30)) * linked
            given = probabilities.values[at]
            return flatten_probabilities(given, weights, held[at], self.iterations)

        result = piecewise(probabilities, probabilities.values.shape[2], PIECE, self.reach, solve)
        normalise(result)
        return result


def wmrf(probabilities: Layer, guide: Layer, seeds: Layer, *, smoothing: float = 2.0) -> Layer:
    """Flatten probabilities into patches whose borders prefer the guide's edges."""
    components = pca(unit_range(guide), components=5)
    typical = typical_edge(components.sample_tiles())
    growth = math.sqrt(smoothing)
    iterations, reach = math.ceil(20 + 120 * growth), math.ceil(4 + 24 * growth)
    stage = WeightedMrf(float(smoothing), typical, iterations, reach)
    return Layer(stage, probabilities, components, seeds)
