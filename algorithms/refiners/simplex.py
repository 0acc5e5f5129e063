"""Turn class scores back into probabilities."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..graph.stage import PixelStage
from ..numerics.compiled import kernel


@dataclass(frozen=True, eq=False)
class Normalise(PixelStage):
    kind = "normalise"

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        scores = pixels[0].copy()
        normalise(scores[None])
        return scores


@kernel
def normalise(scores: np.ndarray) -> None:
    """In place on (rows, cols, classes): clip at zero and divide by the sum."""
    rows, cols, classes = scores.shape
    for row in range(rows):
        for col in range(cols):
            total = np.float32(0)
            for label in range(classes):
                total += max(scores[row, col, label], np.float32(0))
            for label in range(classes):
                share = max(scores[row, col, label], np.float32(0)) / total
                scores[row, col, label] = share if total > 0 else 1 / classes
