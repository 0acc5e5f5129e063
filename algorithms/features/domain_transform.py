"""The recursive domain-transform filter (Gastal and Oliveira 2011), and features made with it.

Adjacent pixels lie ``1 + (sigma_s / sigma_r) |difference|`` apart. Each pass blends every pixel
with the one just visited, forwards and backwards along rows and then along columns.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..graph.combine import stack
from ..graph.layer import Layer, fitted_once
from ..graph.stage import Names, Stage, require
from ..graph.tiles import Tile
from ..numerics.compiled import kernel
from ..numerics.parallel import each
from .band_average import bandaverage
from .pca import pca
from .scaling import unit_range

PASSES = 3
EPF_SCALES = ((30.0, 0.3), (115.0, 0.6), (200.0, 0.9))
WIDEST_MARGIN = 96


def first_decay(sigma: float, passes: int) -> float:
    """How fast a share falls with distance in the first pass. It doubles in each later one."""
    return math.sqrt(2) / (sigma * math.sqrt(3) * 2 ** (passes - 1) / math.sqrt(4**passes - 1))


@dataclass(frozen=True, eq=False)
class RecursiveFilter(Stage):
    """Each band is its own guide."""

    kind = "recursive_filter"
    sigma_s: float
    sigma_r: float

    @property
    def margin(self) -> int:
        # The reach has no bound, but noise and edges end it far short of sigma_s.
        return min(math.ceil(2 * self.sigma_s), WIDEST_MARGIN)

    def names(self, *inputs: Names) -> Names:
        return tuple(f"Filtered {name}" for name in inputs[0])

    def scratch(self, *bands: int) -> int:
        return 16

    def check(self, *bands: int) -> None:
        require(len(bands) == 1 and min(self.sigma_s, self.sigma_r) > 0, "the filter's scales")

    def apply(self, *tiles: Tile) -> np.ndarray:
        values, valid = tiles[0].values, tiles[0].valid
        result = np.empty(values.shape, np.float32)
        linked = valid[:, 1:] & valid[:, :-1], valid[1:] & valid[:-1]
        decay, stretch = first_decay(self.sigma_s, PASSES), self.sigma_s / self.sigma_r

        def work(band: int) -> None:
            image = values[..., band].copy()
            across, down = (
                np.exp(-decay * (1 + stretch * np.abs(np.diff(image, axis=axis)))) * links
                for axis, links in zip((1, 0), linked, strict=True)
            )
            for _ in range(PASSES):
                _blend(image, across, down)
                across, down = across * across, down * down
            result[..., band] = image

        each(work, range(values.shape[2]))
        return result


@fitted_once
def ifrf(cube: Layer, *, groups: int = 20, sigma_s: float = 200.0, sigma_r: float = 0.3) -> Layer:
    """Image fusion and recursive filtering (Kang, Li and Benediktsson 2014)."""
    return Layer(RecursiveFilter(sigma_s, sigma_r), unit_range(bandaverage(cube, groups=groups)))


@fitted_once
def pcaepf(cube: Layer, *, groups: int = 15, components: int = 30) -> Layer:
    """Principal components of the filter at three strengths (Kang et al. 2017)."""
    filtered = (ifrf(cube, groups=groups, sigma_s=s, sigma_r=r) for s, r in EPF_SCALES)
    return pca(stack(*filtered), components=components)


@kernel
def _blend(image: np.ndarray, across: np.ndarray, down: np.ndarray) -> None:
    """One pass, in place. ``across`` and ``down`` hold the neighbour's share for each link."""
    rows, cols = image.shape
    for row in range(rows):
        for col in range(1, cols):
            image[row, col] += across[row, col - 1] * (image[row, col - 1] - image[row, col])
        for col in range(cols - 2, -1, -1):
            image[row, col] += across[row, col] * (image[row, col + 1] - image[row, col])
    for row in range(1, rows):
        for col in range(cols):
            image[row, col] += down[row - 1, col] * (image[row - 1, col] - image[row, col])
    for row in range(rows - 2, -1, -1):
        for col in range(cols):
            image[row, col] += down[row, col] * (image[row + 1, col] - image[row, col])
