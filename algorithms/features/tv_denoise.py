"""Total variation denoising as a stage."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..graph.pieces import piecewise
from ..graph.stage import Names, Stage, require
from ..graph.tiles import Tile, Window
from ..numerics.total_variation import denoise

PIECE = 256


@dataclass(frozen=True, eq=False)
class TvDenoise(Stage):
    """Minimises ``|u - f|^2 / 2 + weight TV(u)``, on overlapping pieces."""

    kind = "tv_denoise"
    weight: float
    shared_edges: bool  # one square root covers all bands
    iterations: int
    reach: int

    @property
    def margin(self) -> int:
        return self.reach

    def names(self, *inputs: Names) -> Names:
        return tuple(f"Smoothed {name}" for name in inputs[0])

    def scratch(self, *bands: int) -> int:
        return 3 * bands[0]

    def check(self, *bands: int) -> None:
        require(self.weight >= 0 and 0 <= self.reach <= 500, "the total variation's weight")
        require(0 <= self.iterations <= 10_000, "the total variation's iterations")

    def apply(self, *tiles: Tile) -> np.ndarray:
        tile = tiles[0]

        def solve(part: Window) -> np.ndarray:
            values, valid = tile.values[part.slices], tile.valid[part.slices]
            shared = self.shared_edges
            return denoise(values, valid, self.weight, self.iterations, shared_edges=shared)

        return piecewise(tile, tile.values.shape[2], PIECE, self.reach, solve)
