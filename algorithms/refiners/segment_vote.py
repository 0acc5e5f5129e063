"""Majority voting within segments (Tarabalka, Chanussot and Benediktsson 2010)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..features.pca import pca
from ..features.slic import Regions
from ..features.superpixels import (
    require_step,
    segment,
    superpixel_guide,
    superpixel_margin,
    superpixel_step,
)
from ..features.watershed import watershed
from ..graph.layer import Layer
from ..graph.pieces import piecewise
from ..graph.stage import Stage, require
from ..graph.tiles import Tile, Window

WATERSHED_COMPONENTS = 10  # they keep the distances between spectra, at a fraction of the cost


def vote(regions: Regions, probabilities: np.ndarray) -> np.ndarray:
    """Each class's share of the votes in a pixel's region.

    The region's mean probabilities add half a vote, which settles ties and nothing else.
    """
    classes = probabilities.shape[2]
    inside = regions.labels >= 0
    ballots = regions.labels[inside].astype(int) * classes + probabilities.argmax(axis=2)[inside]
    votes = np.bincount(ballots, minlength=regions.total * classes).reshape(-1, classes)
    shares = votes + regions.means(probabilities) / 2
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-30)
    return shares.astype(np.float32)[regions.labels]


@dataclass(frozen=True, eq=False)
class WatershedVote(Stage):
    """Inputs: probabilities, then the guide."""

    kind = "watershed_vote"

    @property
    def margin(self) -> int:
        return 24  # a basin may have any size, but noise keeps nearly all of them small

    def scratch(self, *bands: int) -> int:
        return 20 + sum(bands)

    def check(self, *bands: int) -> None:
        require(len(bands) == 2, "the guide of the vote")

    def apply(self, *tiles: Tile) -> np.ndarray:
        def solve(piece: Window) -> np.ndarray:
            probabilities, guide, valid = (
                np.ascontiguousarray(array[piece.slices])
                for array in (tiles[0].values, tiles[1].values, tiles[0].valid)
            )
            return vote(watershed(guide, valid), probabilities)

        return piecewise(tiles[0], tiles[0].values.shape[2], 256, self.margin, solve)


@dataclass(frozen=True, eq=False)
class SuperpixelVote(Stage):
    """Inputs: probabilities, then the guide."""

    kind = "superpixel_vote"
    step: float

    @property
    def margin(self) -> int:
        return superpixel_margin(self.step)

    def scratch(self, *bands: int) -> int:
        return 14 + bands[1] + int(7 * bands[0] / self.step**2)

    def check(self, *bands: int) -> None:
        require_step(self.step)
        require(len(bands) == 2, "the guide of the vote")

    def apply(self, *tiles: Tile) -> np.ndarray:
        guide = Tile(tiles[1].values, tiles[0].valid, tiles[0].window)
        return vote(segment(guide, self.step), tiles[0].values)


def segmentvote(
    probabilities: Layer, guide: Layer, *, segmentation: str = "watershed", superpixels: int = 0
) -> Layer:
    """Give all the pixels of a segment the class that most of them have."""
    if segmentation == "watershed":
        return Layer(WatershedVote(), probabilities, pca(guide, components=WATERSHED_COMPONENTS))
    stage = SuperpixelVote(superpixel_step(guide.scene, superpixels))
    return Layer(stage, probabilities, superpixel_guide(guide))
