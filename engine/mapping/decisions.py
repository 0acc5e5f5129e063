"""From a tile of probabilities to the class of each pixel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...algorithms.graph.tiles import Tile, Window
from ...algorithms.numerics.parallel import each, spans
from ...algorithms.transfer.novelty import UNKNOWN_FROM


@dataclass(frozen=True, eq=False)
class MapTile:
    window: Window
    labels: np.ndarray  # indices into the legend; -1 on nodata
    confidence: np.ndarray  # NaN on nodata
    probabilities: np.ndarray | None  # (classes, rows, cols), in code order
    novelty: np.ndarray | None  # NaN on nodata


@dataclass(frozen=True, eq=False)
class Decide:
    """Reduces a tile where it was computed, so that a cluster sends back only what is needed."""

    code_order: np.ndarray | None
    with_novelty: bool = False  # as the last band, after the probabilities
    leave_unknown: bool = False  # with the label after the last class

    def __call__(self, tile: Tile) -> MapTile:
        shape, order = tile.valid.shape, self.code_order
        labels, confidence = np.empty(shape, np.int16), np.empty(shape, np.float32)
        bands = None if order is None else np.empty((len(order), *shape), np.float32)

        classes = tile.values.shape[2] - self.with_novelty

        def work(rows: slice) -> None:
            values, valid = tile.values[rows, :, :classes], tile.valid[rows]
            best = values.argmax(axis=2)
            labels[rows] = np.where(valid, best, -1)
            highest = np.take_along_axis(values, best[..., None], 2)[..., 0]
            confidence[rows] = np.where(valid, highest, np.nan)
            if bands is not None:
                bands[:, rows] = np.where(valid, values.transpose(2, 0, 1)[order], np.nan)

        each(work, spans(shape[0], 32))
        novelty = np.where(tile.valid, tile.values[..., -1], np.nan) if self.with_novelty else None
        if novelty is not None and self.leave_unknown:
            labels[novelty > UNKNOWN_FROM] = classes
        return MapTile(tile.window, labels, confidence, bands, novelty)
