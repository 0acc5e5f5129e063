"""Stages that join layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .layer import Layer, fitted_once
from .stage import Names, PixelStage, require
from .tiles import Tile


@dataclass(frozen=True, eq=False)
class Stack(PixelStage):
    kind = "stack"

    def names(self, *inputs: Names) -> Names:
        return tuple(name for names in inputs for name in names)

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        return np.concatenate(pixels, axis=1)


@dataclass(frozen=True, eq=False)
class Blend(PixelStage):
    kind = "blend"
    weights: tuple[float, ...]

    def check(self, *bands: int) -> None:
        require(len(bands) == len(self.weights) and len(set(bands)) == 1, "blended layers")

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        total = np.zeros_like(pixels[0])
        for weight, values in zip(self.weights, pixels, strict=True):
            total += np.float32(weight) * values
        return total


@dataclass(frozen=True, eq=False)
class WhereValid(PixelStage):
    kind = "where_valid"

    def valid(self, *tiles: Tile) -> np.ndarray:
        return tiles[0].valid & tiles[1].valid

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        return pixels[0]


def where_valid(layer: Layer, other: Layer) -> Layer:
    """A layer with the nodata of another added to its own."""
    return Layer(WhereValid(), layer, other)


@fitted_once
def stack(first: Layer, *others: Layer) -> Layer:
    """The bands of all the layers, in order."""
    return Layer(Stack(), first, *others) if others else first


def blend(layers: Sequence[Layer], weights: Sequence[float]) -> Layer:
    """The weighted sum of layers that have the same bands."""
    return Layer(Blend(tuple(map(float, weights))), *layers)
