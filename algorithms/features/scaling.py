"""Put bands on a common scale."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..graph.layer import Layer, fitted_once
from ..graph.stage import PixelStage, require


@dataclass(frozen=True, eq=False)
class Rescale(PixelStage):
    """``(value - offset) * factor``, band by band."""

    kind = "rescale"
    offset: np.ndarray
    factor: np.ndarray

    @classmethod
    def to_standard(cls, pixels: np.ndarray) -> Rescale:
        """Give these pixels mean 0 and standard deviation 1."""
        return cls._dividing(pixels.mean(0, dtype=float), pixels.std(0, dtype=float))

    @classmethod
    def to_unit_range(cls, pixels: np.ndarray) -> Rescale:
        """Map these pixels onto [0, 1]. Others may fall outside it."""
        return cls._dividing(pixels.min(0), np.ptp(pixels, axis=0))

    @classmethod
    def _dividing(cls, offset: np.ndarray, spread: np.ndarray) -> Rescale:
        varies = spread > 1e-6 * np.abs(offset) + 1e-30  # less is float32's rounding
        factor = np.where(varies, 1 / np.where(varies, spread, 1), 0)
        return cls(offset.astype(np.float32), factor.astype(np.float32))

    def check(self, *bands: int) -> None:
        require(self.offset.shape == self.factor.shape == bands, "scaling")

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        return (pixels[0] - self.offset) * self.factor


@dataclass(frozen=True, eq=False)
class UnitLength(PixelStage):
    kind = "unit_length"

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        lengths = np.sqrt(np.einsum("ij,ij->i", pixels[0], pixels[0]))
        return pixels[0] / np.maximum(lengths, np.float32(1e-30))[:, None]


@dataclass(frozen=True, eq=False)
class Compress(PixelStage):
    """``log(1 + value)`` above zero, continued as a straight line below it."""

    kind = "compress"

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        return np.log(1 + np.maximum(pixels[0], 0)) + np.minimum(pixels[0], 0)


@fitted_once
def standardised(layer: Layer) -> Layer:
    """Each band with mean 0 and standard deviation 1 over the scene's sample."""
    return Layer(Rescale.to_standard(layer.sample()), layer)


@fitted_once
def unit_range(layer: Layer) -> Layer:
    """Each band mapped onto [0, 1] over the scene's sample. Pixels outside it are not clipped."""
    return Layer(Rescale.to_unit_range(layer.sample(70_000)), layer)


@fitted_once
def unit_length(layer: Layer) -> Layer:
    """Each pixel divided by its length, which removes brightness."""
    return Layer(UnitLength(), layer)
