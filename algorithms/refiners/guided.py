"""What the refiners share that spread probabilities along links between similar pixels."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ..features.contrast import typical_edge
from ..features.pca import pca
from ..features.scaling import unit_range
from ..graph.layer import Layer
from ..graph.pieces import piecewise
from ..graph.stage import Stage
from ..graph.tiles import Tile, Window
from ..numerics.lattice import Offset, edge_lengths
from ..training import seed_labels
from .simplex import normalise

GUIDE_COMPONENTS = 5


class GuidedField(Stage):
    """Inputs: probabilities, the guide's components, and seeds. It is solved piece by piece."""

    piece: ClassVar[int]  # pixels a side
    offsets: ClassVar[tuple[Offset, ...]]  # of the neighbours that are linked
    reach: int

    @property
    def margin(self) -> int:
        return self.reach

    def solve(
        self, probabilities: np.ndarray, lengths: np.ndarray, linked: np.ndarray, held: np.ndarray
    ) -> np.ndarray:
        """One piece, given its ``edge_lengths`` in the guide and its ``seed_labels``."""
        raise NotImplementedError

    def apply(self, *tiles: Tile) -> np.ndarray:
        probabilities, guide, seeds = tiles
        held = seed_labels(seeds, probabilities)
        valid = probabilities.valid & guide.valid

        def solve(part: Window) -> np.ndarray:
            at = part.slices
            lengths, linked = edge_lengths(guide.values[at], valid[at], self.offsets)
            return self.solve(probabilities.values[at], lengths, linked, held[at])

        classes = probabilities.values.shape[2]
        result = piecewise(probabilities, classes, self.piece, self.reach, solve)
        normalise(result)
        return result


def guide_components(guide: Layer) -> tuple[Layer, float]:
    """What the links are measured in, and the length of a typical one."""
    components = pca(unit_range(guide), components=GUIDE_COMPONENTS)
    return components, typical_edge(components.sample_tiles())
