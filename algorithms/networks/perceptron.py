"""Layers of sigmoid units over a pixel's spectrum and its window: a trained `sae` or `dbn`."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..classifiers.softmax import softmax
from ..graph.pieces import padded, pieces
from ..graph.stage import Names, Stage, require
from ..graph.tiles import Tile, Window
from ..numerics.parallel import each
from .examples import windows

LARGEST_WINDOW = 21
PIECE_VALUES = 2**19  # of the joined inputs that a thread holds at a time


def joined(spectra: np.ndarray, cells: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """As (pixels, inputs): the spectrum, then the window. A missing cell counts as the middle."""
    if not valid.all():
        middle = valid.shape[-1] // 2
        cells = np.where(valid[..., None], cells, cells[..., middle, middle, None, None, :])
    spectra = spectra.reshape(-1, spectra.shape[-1])
    return np.concatenate([spectra, cells.reshape(len(spectra), -1)], axis=1)


@dataclass(frozen=True, eq=False)
class Perceptron(Stage):
    """Its inputs are the spectra and the components that fill the window."""

    kind = "perceptron"
    classes: Names
    window: int
    weights: tuple[np.ndarray, ...]  # float32 (inputs, units); the last are the softmax's
    biases: tuple[np.ndarray, ...]

    @property
    def margin(self) -> int:
        return self.window // 2

    def names(self, *inputs: Names) -> Names:
        return self.classes

    def check(self, *bands: int) -> None:
        require(self.window in range(1, LARGEST_WINDOW + 1, 2), "the window's size")
        require(len(bands) == 2 and len(self.weights) == len(self.biases) > 0, "the layers")
        inputs = bands[0] + self.window**2 * bands[1]
        for weights, biases in zip(self.weights, self.biases, strict=True):
            require(biases.ndim == 1 and weights.shape == (inputs, len(biases)), "a layer's size")
            inputs = len(biases)
        require(inputs == len(self.classes), "the classes")

    def apply(self, *tiles: Tile) -> np.ndarray:
        spectra, components = tiles
        result = np.zeros((*spectra.valid.shape, len(self.classes)), np.float32)

        def work(piece: Window) -> None:
            around = padded(components, piece, self.margin)
            units = joined(spectra.values[piece.slices], *(windows(a, self.window) for a in around))
            for weights, biases in zip(self.weights[:-1], self.biases, strict=False):
                units = 0.5 + 0.5 * np.tanh(0.5 * (units @ weights + biases))  # never overflows
            scores = units @ self.weights[-1] + self.biases[-1]
            result[piece.slices] = softmax(scores).reshape(*piece.shape, -1)

        each(work, pieces(spectra, max(1, math.isqrt(PIECE_VALUES // len(self.weights[0])))))
        return result
