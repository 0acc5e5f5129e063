"""Extended multi-attribute profiles (Dalla Mura, Benediktsson, Waske and Bruzzone 2010)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import HyperloomError
from ..graph.layer import Layer, fitted_once
from ..graph.stage import Names, Stage, require
from ..graph.tiles import Tile
from ..numerics.parallel import each
from .component_tree import Tree, grey_levels, grey_scaled, two_sided_names, two_sided_profile
from .mnf import mnf

HIGHEST_THRESHOLDS = {"area": 100_000, "deviation": 500, "diagonal": 600, "inertia": 100}
MOST_THRESHOLDS = 20
# Deviation and inertia could remove a region of any size, which no tile can see whole.
LONGEST_REMOVED = 64


@dataclass(frozen=True, eq=False)
class AttributeProfile(Stage):
    """One filter for each attribute and threshold. It removes the regions below the threshold."""

    kind = "attribute_profile"
    attributes: Names
    thresholds: tuple[float, ...]

    @property
    def filters(self) -> list[tuple[str, float]]:
        return list(zip(self.attributes, self.thresholds, strict=True))

    @property
    def margin(self) -> int:
        def reach(attribute: str, threshold: float) -> float:
            if attribute == "area":  # enough for all but long, thin regions
                return 2 * math.sqrt(threshold)
            return threshold if attribute == "diagonal" else LONGEST_REMOVED

        return math.ceil(max(reach(*pair) for pair in self.filters))

    def names(self, *inputs: Names) -> Names:
        return two_sided_names(inputs[0], [f"{name} {value:g}" for name, value in self.filters])

    def scratch(self, *bands: int) -> int:
        return 80 + 4 * len(self.thresholds)

    def check(self, *bands: int) -> None:
        require(0 < len(self.attributes) == len(self.thresholds), "the attribute filters")
        known = all(0 < value <= HIGHEST_THRESHOLDS.get(name, 0) for name, value in self.filters)
        require(known, "the attribute thresholds")

    def apply(self, *tiles: Tile) -> np.ndarray:
        tile = tiles[0]
        rows, cols, bands = tile.values.shape
        length = 2 * len(self.thresholds) + 1
        result = np.zeros((rows, cols, bands * length), np.float32)

        def work(band: int) -> None:
            image = grey_levels(tile.values[..., band])
            two_sided_profile(image, tile.valid, self._keep, result, band * length, tile.core)

        each(work, range(bands))
        return result

    def _keep(self, tree: Tree, image: np.ndarray) -> np.ndarray:
        measured = tree.attributes()
        # The slack keeps rounding, which depends on the tile's origin, from deciding a tie.
        keep = np.array([getattr(measured, name) >= value - 1e-7 for name, value in self.filters])
        keep[np.isin(self.attributes, ("deviation", "inertia"))] |= (
            measured.extent > LONGEST_REMOVED
        )
        return keep


def parse_thresholds(attribute: str, text: str) -> list[float]:
    highest = HIGHEST_THRESHOLDS[attribute]
    try:
        values = sorted({float(word) for word in text.replace(",", " ").split()})
    except ValueError:
        values = []
    if not 0 < len(values) <= MOST_THRESHOLDS or not all(0 < value <= highest for value in values):
        raise HyperloomError(
            f"The {attribute} thresholds {text!r} cannot be used. Give 1 to {MOST_THRESHOLDS} "
            f"numbers above 0 and up to {highest:,}, separated by commas."
        )
    return values


@fitted_once
def emap(
    cube: Layer,
    *,
    components: int = 20,
    attributes: Sequence[str] = ("area", "deviation"),
    areas: str = "200,500,1000",
    deviations: str = "12.5,25,37.5,50",
    diagonals: str = "10,25,50,100",
    inertias: str = "0.2,0.3,0.4,0.5",
) -> Layer:
    """The attribute profiles of the leading MNF components, in grey levels of 0 to 1000."""
    texts = {"area": areas, "deviation": deviations, "diagonal": diagonals, "inertia": inertias}
    if not attributes or not set(attributes) <= set(texts):
        raise HyperloomError(f"Choose one or more attributes from {', '.join(texts)}.")
    filters = [
        (name, value)
        for name, text in texts.items()
        if name in attributes
        for value in parse_thresholds(name, text)
    ]
    stage = AttributeProfile(*zip(*filters, strict=True))
    return Layer(stage, grey_scaled(mnf(cube, components=components)))
