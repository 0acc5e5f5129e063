"""Shape-adaptive regions, by the intersection of confidence intervals (LPA-ICI).

Eight arms grow from each pixel. An arm stops when the mean along it no longer agrees, within
the noise, with the means along its shorter versions. The region is the polygon of their tips.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..graph.layer import Layer, fitted_once
from ..graph.stage import Names, Stage, require
from ..graph.tiles import Tile
from .pca import pca

LENGTHS = (1, 2, 3, 5, 7, 9)  # pixels, counting the centre
# Steps in rows and columns, clockwise from north. Even ones run along an axis.
DIRECTIONS = ((-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1))


@dataclass(frozen=True, eq=False)
class AdaptiveArms(Stage):
    """From one band to how many steps the region reaches in each direction."""

    kind = "adaptive_arms"
    tolerance: float  # half the confidence interval of one pixel
    radius: int

    @property
    def margin(self) -> int:
        return self.radius

    def names(self, *inputs: Names) -> Names:
        return tuple(f"Reach {name}" for name in ("N", "NE", "E", "SE", "S", "SW", "W", "NW"))

    def scratch(self, *bands: int) -> int:
        return 8

    def check(self, *bands: int) -> None:
        require(bands == (1,) and 0 <= self.radius <= 50, "the regions' radius")

    def apply(self, *tiles: Tile) -> np.ndarray:
        image, radius = tiles[0].values[..., 0], self.radius
        rows, cols = image.shape
        # NaN fails every comparison, so arms stop at nodata and at the border.
        padded = np.pad(np.where(tiles[0].valid, image, np.nan), radius, constant_values=np.nan)
        reach = np.zeros((len(DIRECTIONS), rows, cols), np.float32)
        for arm, (down, across) in zip(reach, DIRECTIONS, strict=True):
            total, low, high = image.copy(), image - self.tolerance, image + self.tolerance
            for step in range(1, radius + 1):
                total += padded[radius + step * down :, radius + step * across :][:rows, :cols]
                if step + 1 in LENGTHS or step == radius:
                    mean, slack = total / (step + 1), self.tolerance / (step + 1) ** 0.5
                    low, high = np.maximum(low, mean - slack), np.minimum(high, mean + slack)
                    arm[low <= high] = step
        return np.ascontiguousarray(reach.transpose(1, 2, 0))


@fitted_once
def adaptive_arms(cube: Layer, *, radius: int = 8, threshold: float = 2.0) -> Layer:
    """Arms on the first principal component. ``threshold`` is in standard deviations of noise."""
    guide = pca(cube, components=1)
    steps = []
    for tile in guide.sample_tiles():
        for image, valid in ((tile.values[..., 0], tile.valid), (tile.values.T[0], tile.valid.T)):
            steps.append(np.diff(image, axis=0)[valid[1:] & valid[:-1]])
    sizes = np.abs(np.concatenate(steps))
    noise = float(np.median(sizes)) / (0.6745 * 2**0.5) if len(sizes) else 0.0
    rounding = 1e-5 * float(np.abs(guide.sample()).max())
    return Layer(AdaptiveArms(threshold * noise + rounding, radius), guide)
