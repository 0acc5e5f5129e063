"""A trained `cnn`, applied to whole pieces of a tile: neighbours share every convolution."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..classifiers.softmax import softmax
from ..graph.pieces import padded, pieces
from ..graph.stage import Names, Stage, require
from ..graph.tiles import Tile, Window
from ..numerics.parallel import each
from .examples import windows

LARGEST_WINDOW = 31
PIECE = 64


@dataclass(frozen=True, eq=False)
class ConvolutionalNetwork(Stage):
    """Rectified convolutions, and a softmax over each one's maps and the mean of the last one's.

    So it sees the pixel, its nearest neighbours and its whole window apart. At nodata every map
    is zero, and the mean leaves it out.
    """

    kind = "convolutional_network"
    classes: Names
    window: int  # all that a pixel's class depends on
    kernels: tuple[np.ndarray, ...]  # float32 (side, side, maps before, maps)
    biases: tuple[np.ndarray, ...]
    weights: np.ndarray  # float32 (the maps of every layer and then the last again, classes)
    intercepts: np.ndarray

    @property
    def margin(self) -> int:
        return self.window // 2

    def names(self, *inputs: Names) -> Names:
        return self.classes

    def check(self, *bands: int) -> None:
        require(len(bands) == 1 and len(self.kernels) == len(self.biases) > 0, "the layers")
        maps, seen = [bands[0]], 1
        for kernel, biases in zip(self.kernels, self.biases, strict=True):
            side = len(kernel)
            require(side % 2 and kernel.shape == (side, side, maps[-1], *biases.shape), "a kernel")
            maps.append(len(biases))
            seen += side - 1
        require(self.window in range(seen, LARGEST_WINDOW + 1, 2), "the window's size")
        require(self.weights.shape == (sum(maps[1:]) + maps[-1], len(self.classes)), "the classes")
        require(self.intercepts.shape == (len(self.classes),), "the intercepts")

    def apply(self, *tiles: Tile) -> np.ndarray:
        result = np.zeros((*tiles[0].valid.shape, len(self.classes)), np.float32)

        def work(piece: Window) -> None:
            scores = self._scores(*padded(tiles[0], piece, self.margin), piece.shape)
            result[piece.slices] = softmax(scores)

        each(work, pieces(tiles[0], PIECE))
        return result

    def _scores(self, maps: np.ndarray, valid: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
        *by_layer, of_mean = np.split(self.weights, np.cumsum([len(b) for b in self.biases]))
        scores = self.intercepts
        for kernel, biases, weights in zip(self.kernels, self.biases, by_layer, strict=True):
            maps = np.tensordot(windows(maps, len(kernel)), kernel, 3) + biases
            valid = _middle(valid, maps.shape)
            maps[~valid] = 0
            scores = scores + _middle(np.maximum(maps, 0, out=maps), shape) @ weights
        # The classes are fewer than the maps, so it is their scores that are averaged.
        side = len(maps) - shape[0] + 1
        counts = np.maximum(_window_sums(valid.astype(np.float32), side), 1)
        return scores + _window_sums(maps @ of_mean, side) / counts[..., None]


def _middle(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    cut = (len(image) - shape[0]) // 2
    return image[cut : cut + shape[0], cut : cut + shape[1]]


def _window_sums(image: np.ndarray, side: int) -> np.ndarray:
    """Of every whole window. Running sums would round differently in each tiling."""
    for _ in range(2):
        rows = len(image) - side + 1
        total = image[:rows].copy()
        for step in range(1, side):
            total += image[step : step + rows]
        image = total.swapaxes(0, 1)
    return image
