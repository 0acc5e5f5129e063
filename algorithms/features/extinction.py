"""Extinction profiles (Ghamisi, Souza, Benediktsson, Zhu, Rittner and Lotufo 2016).

Where peaks meet, the one with the largest attribute goes on and the others die out. A peak's
extinction value is its attribute at that moment. A filter keeps the most persistent peaks whole
and levels the rest.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..graph.layer import Layer, fitted_once
from ..graph.stage import Names, Stage, require
from ..graph.tiles import Tile, Window
from ..numerics.compiled import kernel
from ..numerics.parallel import each
from .blocks import BLOCK, blockwise
from .component_tree import Tree, grey_levels, grey_scaled, two_sided_names, two_sided_profile
from .mnf import mnf

ATTRIBUTES = ("area", "height", "volume", "diagonal", "deviation")


@dataclass(frozen=True, eq=False)
class ExtinctionProfile(Stage):
    kind = "extinction_profile"
    extrema: tuple[int, ...]  # how many of a block's each filter keeps

    @property
    def margin(self) -> int:
        return BLOCK

    def names(self, *inputs: Names) -> Names:
        filters = [f"{name} {count}" for name in ATTRIBUTES for count in self.extrema]
        return two_sided_names(inputs[0], filters)

    def scratch(self, *bands: int) -> int:
        return 16  # nothing is larger than a block

    def check(self, *bands: int) -> None:
        require(self.extrema and min(self.extrema) >= 1, "the numbers of extrema")

    def apply(self, *tiles: Tile) -> np.ndarray:
        bands, length = tiles[0].values.shape[2], len(self.names(("",)))

        def describe(block: Tile, planes: np.ndarray) -> None:
            whole = Window.whole(block.window.shape)

            def work(band: int) -> None:
                profile = np.zeros((*whole.shape, length), np.float32)
                image = grey_levels(block.values[..., band])
                two_sided_profile(image, block.valid, self._keep, profile, 0, whole)
                planes[band * length : (band + 1) * length] = profile.transpose(2, 0, 1)

            each(work, range(bands))

        return blockwise(tiles[0], bands * length, describe)

    def _keep(self, tree: Tree, image: np.ndarray) -> np.ndarray:
        measured = tree.attributes()
        counts = np.array(self.extrema)[:, None]
        # Only the deviation can shrink as a region grows. It counts at its highest so far.
        increasing = (tree.highest(getattr(measured, name)) for name in ATTRIBUTES)
        return np.vstack([persistence_ranks(tree, values) < counts for values in increasing])


def persistence_ranks(tree: Tree, attribute: np.ndarray) -> np.ndarray:
    """For each node, the place by extinction value of the best peak in it, from 0."""
    branches, tops = _branches(tree.parents, attribute)
    places = np.empty(len(tops), int)
    # In a tie the lower number wins, so a branch never outlives the one that it grows from.
    places[np.argsort(-attribute[tops], kind="stable")] = np.arange(len(tops))
    return places[branches]


@fitted_once
def extinctionprofile(cube: Layer, *, components: int = 3, levels: int = 7) -> Layer:
    """The profiles of the leading MNF components, keeping ..., 9, 3 and 1 extrema."""
    stage = ExtinctionProfile(tuple(3**power for power in reversed(range(levels))))
    return Layer(stage, grey_scaled(mnf(cube, components=components)))


@kernel
def _branches(parents: np.ndarray, attribute: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split the tree into one path for each leaf. Returns each node's path, and each path's top."""
    heirs = np.full(len(parents), -1, np.int32)
    for node, parent in enumerate(parents):
        if parent != node and (heirs[parent] < 0 or attribute[node] > attribute[heirs[parent]]):
            heirs[parent] = node
    branches, tops = np.empty(len(parents), np.int32), np.empty(len(parents), np.int32)
    count = 0
    for node, parent in enumerate(parents):
        if heirs[parent] == node:
            branches[node] = branches[parent]
        else:
            branches[node], tops[count] = count, node
            count += 1
    return branches, tops[:count]
