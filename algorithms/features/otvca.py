"""Orthogonal total variation component analysis (Rasti, Ulfarsson and Sveinsson 2016).

With the cube X mapped onto [0, 1], minimise

    |X - F V'|^2 / 2 + smoothing * sum_j TV(F_j),   with V'V = I.

V is fitted on the scene's sample. Given V, the features F are the bands of X V, each denoised.
"""

from __future__ import annotations

import logging
import math

import numpy as np

from ..graph.layer import Layer, fitted_once
from ..numerics.parallel import each
from ..numerics.total_variation import denoise
from .pca import Projection, principal_axes
from .tv_denoise import TvDenoise

log = logging.getLogger(__name__)

Image = tuple[np.ndarray, np.ndarray]  # values and mask

ALTERNATIONS = 20
FITTING_ITERATIONS = 20


@fitted_once
def otvca(cube: Layer, *, components: int = 20, smoothing: float = 0.1) -> Layer:
    """Piecewise smooth components on orthogonal axes."""
    sample = cube.sample(70_000)
    low = float(sample.min())
    spread = float(sample.max()) - low or 1.0
    # In float64: the last components are a millionth of the first, which holds the mean.
    images = [
        ((tile.values.astype(float) - low) / spread * tile.valid[..., None], tile.valid)
        for tile in cube.sample_tiles()
    ]
    axes = _singular_axes((sample - low) / spread, components)
    for _ in range(ALTERNATIONS):
        axes = improved_axes(images, axes, smoothing)
    offset = np.full(cube.bands, low, np.float32)
    projection = Projection(offset, (axes / spread).astype(np.float32, order="C"), "OTVCA")
    growth = math.sqrt(smoothing)
    iterations, reach = math.ceil(20 + 200 * growth), math.ceil(6 + 60 * growth)
    stage = TvDenoise(float(smoothing), False, iterations, reach)
    return Layer(stage, Layer(projection, cube))


def improved_axes(images: list[Image], axes: np.ndarray, smoothing: float) -> np.ndarray:
    """One alternation: denoise the components, then turn the axes to fit them best."""

    def moments(image: Image) -> np.ndarray:
        values, valid = image
        pixels = values.reshape(valid.size, -1)
        noisy = (pixels @ axes).reshape(*valid.shape, -1)
        smooth = denoise(noisy, valid, smoothing, FITTING_ITERATIONS, shared_edges=False)
        return pixels.T @ smooth.reshape(valid.size, -1)

    left, _, right = np.linalg.svd(np.sum(each(moments, images), axis=0), full_matrices=False)
    return left @ right


def _singular_axes(pixels: np.ndarray, components: int) -> np.ndarray:
    """The leading right singular vectors, in columns: the principal axes about the origin."""
    some = pixels[:: math.ceil(len(pixels) / 10_000)]
    axes = principal_axes(np.concatenate([some, -some]))[1]
    if axes.shape[1] < components:
        log.info("Using %d components, not %d: the data hold no more.", axes.shape[1], components)
    return axes[:, :components]
