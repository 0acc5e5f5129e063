"""The extended random walker (after Grady 2006), as used by Duan et al. 2020.

A walker steps to one of 8 neighbours, rarely across an edge of the guide. It ends on a training
pixel and takes its class, or stops by itself and takes the probabilities P of where it stands.
The result Q is what it takes on average. With L the graph's Laplacian, off the training pixels

    (L + G) Q = G P,   G = diag(GAMMA + degree / steps).

The paper has only GAMMA, so on even ground a training pixel is felt hundreds of pixels away.
Stopping after about ``steps`` steps bounds that reach, which tiles need.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..features.pca import pca
from ..features.scaling import unit_range
from ..graph.layer import Layer
from ..graph.pieces import piecewise
from ..graph.stage import Stage, require
from ..graph.tiles import Tile, Window
from ..numerics.lattice import both_ways, edge_lengths, settle, typical_edge
from ..training import seed_labels
from .simplex import normalise

GAMMA = 1e-5
WEAKEST_LINK = 1e-5
GUIDE_COMPONENTS = 5
PIECE = 384


@dataclass(frozen=True, eq=False)
class RandomWalker(Stage):
    """Inputs: probabilities, the guide's components, and seeds."""

    kind = "random_walker"
    sharpness: float  # a link weighs exp(-sharpness * distance in the guide)
    steps: float
    reach: int

    @property
    def margin(self) -> int:
        return self.reach

    def scratch(self, *bands: int) -> int:
        return 2 * bands[0] + 24

    def check(self, *bands: int) -> None:
        require(bands[2:] == (1,) and self.sharpness >= 0, "the walker's inputs")
        require(1 <= self.steps <= 1e6 and 0 <= self.reach <= 1000, "the walker's reach")

    def apply(self, *tiles: Tile) -> np.ndarray:
        probabilities, guide, seeds = tiles
        held = seed_labels(seeds, probabilities)
        valid = probabilities.valid & guide.valid

        def solve(part: Window) -> np.ndarray:
            at = part.slices
            lengths, linked = edge_lengths(guide.values[at], valid[at])
            weights = np.exp(-np.minimum(self.sharpness * lengths, 30)) + WEAKEST_LINK
            return self._walk(probabilities.values[at], both_ways(weights * linked), held[at])

        result = piecewise(probabilities, probabilities.values.shape[2], PIECE, self.reach, solve)
        normalise(result)
        return result

    def _walk(self, probabilities: np.ndarray, links: np.ndarray, held: np.ndarray) -> np.ndarray:
        degree = links.sum(axis=1)
        stopping = GAMMA + degree / np.float32(self.steps)
        free = held < 0
        moves = links * (free / (degree + stopping))[:, None]
        stops = np.where(free, stopping / (degree + stopping), np.float32(1))
        result = np.empty(probabilities.shape, np.float32)
        for label in range(probabilities.shape[2]):
            start = np.where(free, probabilities[..., label], held == label)
            result[..., label] = settle(moves, stops * start, start, self.steps)
        return result


def randomwalker(
    probabilities: Layer, guide: Layer, seeds: Layer, *, beta: float = 5.0, reach: int = 48
) -> Layer:
    """Spread probabilities and seeds within the guide's regions, up to about ``reach`` pixels."""
    components = pca(unit_range(guide), components=GUIDE_COMPONENTS)
    sharpness = beta / typical_edge(components.sample_tiles())
    stage = RandomWalker(sharpness, max(reach**2 / 2, 1.0), reach)
    return Layer(stage, probabilities, components, seeds)
