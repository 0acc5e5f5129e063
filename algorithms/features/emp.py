"""Extended morphological profiles (Palmason, Benediktsson and Sveinsson 2005).

An opening by reconstruction keeps the components of the max-tree that a disc fits into. So one
tree serves every radius.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..graph.layer import Layer, fitted_once
from ..graph.stage import Names, Stage, require
from ..graph.tiles import Tile
from ..numerics.parallel import each
from .component_tree import Tree, two_sided_names, two_sided_profile
from .pca import pca

LARGEST_RADIUS = 50


@dataclass(frozen=True, eq=False)
class MorphologicalProfile(Stage):
    """For each band: closings from the largest radius down, the band, then openings upwards."""

    kind = "morphological_profile"
    radii: tuple[int, ...]

    @property
    def margin(self) -> int:
        # Reconstruction can run any distance, but seldom far before a disc fits.
        return 24 + 5 * max(self.radii)

    def names(self, *inputs: Names) -> Names:
        return two_sided_names(inputs[0], [f"radius {radius}" for radius in self.radii])

    def scratch(self, *bands: int) -> int:
        return 24 + 8 * len(self.radii)

    def check(self, *bands: int) -> None:
        require(self.radii and all(0 < r <= LARGEST_RADIUS for r in self.radii), "the radii")

    def apply(self, *tiles: Tile) -> np.ndarray:
        tile = tiles[0]
        rows, cols, bands = tile.values.shape
        length = 2 * len(self.radii) + 1
        result = np.zeros((rows, cols, bands * length), np.float32)

        def holds_disc(tree: Tree, image: np.ndarray) -> np.ndarray:
            unbounded = np.where(tile.valid, image, np.float32(np.inf))
            keep = np.empty((len(self.radii), len(tree.parents)), bool)
            for row, radius in zip(keep, self.radii, strict=True):
                markers = np.full(len(tree.parents) + 1, -np.inf, np.float32)  # nodata goes last
                np.maximum.at(markers, tree.nodes.ravel(), erode(unbounded, radius).ravel())
                row[:] = tree.highest(markers[:-1]) >= tree.levels
            return keep

        def work(band: int) -> None:
            image = tile.values[..., band]
            two_sided_profile(image, tile.valid, holds_disc, result, band * length, tile.core)

        each(work, range(bands))
        return result


def erode(image: np.ndarray, radius: int) -> np.ndarray:
    """The minimum over a disc, built from the minima over its rows."""
    rows, cols = image.shape
    padded = np.pad(image, radius, constant_values=np.inf)
    across = padded[:, radius : radius + cols].copy()
    result = image.copy()
    reached = 0
    for offset in range(radius, -1, -1):
        while reached < math.isqrt(radius**2 - offset**2):
            reached += 1
            for start in (radius - reached, radius + reached):
                np.minimum(across, padded[:, start : start + cols], out=across)
        for start in {radius - offset, radius + offset}:
            np.minimum(result, across[start : start + rows], out=result)
    return result


@fitted_once
def emp(cube: Layer, *, components: int = 3, radius: int = 8) -> Layer:
    """The profiles of the leading principal components, with discs of radius 1 to ``radius``."""
    stage = MorphologicalProfile(tuple(range(1, radius + 1)))
    return Layer(stage, pca(cube, components=components))
