"""Principal components."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from ..graph.layer import Layer, fitted_once
from ..graph.stage import Names, PixelStage, numbered, require
from ..numerics.parallel import each, spans

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Projection(PixelStage):
    """``(pixel - mean) @ axes``: any linear reduction."""

    kind = "projection"
    mean: np.ndarray  # float32 (bands,)
    axes: np.ndarray  # float32 (bands, components)
    prefix: str = "PC"

    def names(self, *inputs: Names) -> Names:
        return numbered(self.prefix, self.axes.shape[1])

    def check(self, *bands: int) -> None:
        require(self.axes.ndim == 2 and self.mean.shape == self.axes.shape[:1] == bands, "axes")

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        return (pixels[0] - self.mean if self.mean.any() else pixels[0]) @ self.axes


def covariance(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance of (pixels, bands), in float64."""
    mean = pixels.mean(axis=0, dtype=float)

    def scatter(batch: slice) -> np.ndarray:
        centred = pixels[batch] - mean
        return centred.T @ centred

    return mean, np.sum(each(scatter, spans(len(pixels), 5000)), axis=0) / len(pixels)


def principal_axes(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Mean, axes in columns, and variances, largest first. Axes of mere rounding are left out."""
    mean, matrix = covariance(pixels)
    variances, axes = np.linalg.eigh(matrix)
    rounding = 1e-13 * (variances[-1] + np.mean(mean**2))
    count = max(1, int(np.count_nonzero(variances > rounding)))
    variances, axes = variances[::-1][:count], axes[:, ::-1][:, :count]
    return mean, with_fixed_signs(axes), np.maximum(variances, 0)


def with_fixed_signs(axes: np.ndarray) -> np.ndarray:
    """An eigenvector's sign is arbitrary; fixing it makes runs repeatable across machines."""
    return axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(axes.shape[1])])


def log_fewer_components(available: int, wanted: int) -> None:
    if available < wanted:
        log.info("Using %d components, not %d: the data hold no more.", available, wanted)


def fit_projection(layer: Layer, components: int) -> Projection:
    mean, axes, _ = principal_axes(layer.sample(30_000))
    log_fewer_components(axes.shape[1], components)
    return Projection(mean.astype(np.float32), axes[:, :components].astype(np.float32, order="C"))


@fitted_once
def pca(cube: Layer, *, components: int = 20) -> Layer:
    """The leading principal components, centred and not scaled."""
    return Layer(fit_projection(cube, components), cube)
