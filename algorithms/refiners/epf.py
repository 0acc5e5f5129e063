"""Edge-preserving filtering of a class map (Kang, Li and Benediktsson 2014).

Each class's mask passes through the guided filter: in every window it is fitted as a linear
function of the guide, and each pixel takes the mean of the fits that cover it.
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
from .simplex import normalise

PIECE = 192


@dataclass(frozen=True, eq=False)
class GuidedLabels(Stage):
    """Inputs: probabilities, of which only the highest counts; then the guide's components."""

    kind = "epf"
    radius: int
    epsilon: float

    @property
    def margin(self) -> int:
        return 2 * self.radius

    def scratch(self, *bands: int) -> int:
        return bands[0] * (bands[1] + 1)

    def check(self, *bands: int) -> None:
        require(len(bands) == 2 and 0 <= self.radius <= 100 and self.epsilon > 0, "the filter")

    def apply(self, *tiles: Tile) -> np.ndarray:
        probabilities, guide = tiles
        classes = probabilities.values.shape[2]

        def solve(part: Window) -> np.ndarray:
            at = part.slices
            masks = probabilities.values[at].argmax(axis=2)[..., None] == np.arange(classes)
            valid = probabilities.valid[at] & guide.valid[at]
            filtered = self._filter(masks.astype(np.float32), guide.values[at], valid)
            return np.where(valid[..., None], filtered, masks)

        result = piecewise(probabilities, classes, PIECE, self.margin, solve)
        normalise(result)
        return result

    def _filter(self, masks: np.ndarray, guide: np.ndarray, valid: np.ndarray) -> np.ndarray:
        from scipy.ndimage import uniform_filter

        side = 2 * self.radius + 1
        share = np.maximum(uniform_filter(valid.astype(np.float32), side, mode="constant"), 1e-6)

        def mean(values: np.ndarray) -> np.ndarray:
            """Over the valid pixels of each window."""
            flat = np.where(valid[..., None], values.reshape(*valid.shape, -1), 0)
            total = uniform_filter(flat, (side, side, 1), mode="constant")
            return (total * (valid / share)[..., None]).reshape(values.shape)

        guide, masks = guide[..., None], masks[..., None, :]  # a column and a row a pixel
        typical, cover = mean(guide), mean(masks)
        variance = mean(guide * guide.swapaxes(2, 3)) - typical * typical.swapaxes(2, 3)
        inverse = np.linalg.inv(variance + self.epsilon * np.eye(guide.shape[2]))
        slopes = inverse.astype(np.float32) @ (mean(guide * masks) - typical * cover)
        offsets = cover[:, :, 0] - (slopes * typical).sum(axis=2)
        return (mean(slopes) * guide).sum(axis=2) + mean(offsets)


def epf(
    probabilities: Layer,
    guide: Layer,
    *,
    window: int = 7,
    components: int = 1,
    epsilon: float = 0.001,
) -> Layer:
    """Filter the most probable classes, guided by principal components mapped onto [0, 1]."""
    leading = unit_range(pca(unit_range(guide), components=components))
    return Layer(GuidedLabels(window // 2, float(epsilon)), probabilities, leading)
