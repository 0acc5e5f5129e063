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

from ..graph.layer import Layer
from ..graph.stage import require
from ..numerics.lattice import NEIGHBOURS, both_ways, settle
from .guided import GuidedField, guide_components

GAMMA = 1e-5
WEAKEST_LINK = 1e-5


@dataclass(frozen=True, eq=False)
class RandomWalker(GuidedField):
    kind = "random_walker"
    piece, offsets = 384, NEIGHBOURS
    sharpness: float  # a link weighs exp(-sharpness * distance in the guide)
    steps: float
    reach: int

    def scratch(self, *bands: int) -> int:
        return 2 * bands[0] + 24

    def check(self, *bands: int) -> None:
        require(bands[2:] == (1,) and self.sharpness >= 0, "the walker's inputs")
        require(1 <= self.steps <= 1e6 and 0 <= self.reach <= 1000, "the walker's reach")

    def solve(
        self, probabilities: np.ndarray, lengths: np.ndarray, linked: np.ndarray, held: np.ndarray
    ) -> np.ndarray:
        weights = np.exp(-np.minimum(self.sharpness * lengths, 30)) + WEAKEST_LINK
        links = both_ways(weights * linked)
        degree = links.sum(axis=1)
        stopping = GAMMA + degree / np.float32(self.steps)
        free = held < 0
        moves = links * (free / (degree + stopping))[:, None]
        stops = np.where(free, stopping / (degree + stopping), np.float32(1))
        starts = probabilities.copy()
        starts[~free] = held[~free, None] == np.arange(starts.shape[2])
        return settle(moves, stops[..., None] * starts, starts, self.steps)


def randomwalker(
    probabilities: Layer, guide: Layer, seeds: Layer, *, beta: float = 5.0, reach: int = 48
) -> Layer:
    """Spread probabilities and seeds within the guide's regions, up to about ``reach`` pixels."""
    components, typical = guide_components(guide)
    stage = RandomWalker(beta / typical, max(reach**2 / 2, 1.0), reach)
    return Layer(stage, probabilities, components, seeds)
