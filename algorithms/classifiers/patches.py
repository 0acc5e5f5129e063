"""The neighbourhoods of training pixels, for classifiers that learn from more than the pixel."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..graph.compute import gather
from ..graph.layer import Layer
from ..graph.stage import Names, Stage
from ..graph.tiles import Tile
from ..training import Training


class _Presence(Stage):
    """1, and so 0 where there is no data. It is never part of a model."""

    def names(self, *inputs: Names) -> Names:
        return ("Valid",)

    def apply(self, *tiles: Tile) -> np.ndarray:
        return np.ones((*tiles[0].valid.shape, 1), np.float32)


def patches(
    layers: Sequence[Layer], training: Training, radius: int
) -> tuple[list[np.ndarray], np.ndarray]:
    """Each layer round each pixel as (pixels, side, side, bands), and which cells are valid."""
    height, width = training.scene.shape
    steps = np.arange(-radius, radius + 1)
    rows, cols = (position[:, None, None] for position in training.positions)
    rows, cols = rows + steps[:, None], cols + steps
    inside = (rows >= 0) & (rows < height) & (cols >= 0) & (cols < width)
    cells = rows.clip(0, height - 1) * width + cols.clip(0, width - 1)
    pixels = np.unique(cells)
    source = layers[0]
    while source.inputs:
        source = source.inputs[0]
    *values, present = gather([*layers, Layer(_Presence(), source)], pixels)
    places = np.searchsorted(pixels, cells)
    return [part[places] for part in values], inside & (present[places, 0] > 0)
