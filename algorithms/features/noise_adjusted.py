"""Principal components measured in units of the cube's noise."""

from __future__ import annotations

from typing import cast

import numpy as np

from ..graph.layer import Layer, fitted_once
from .mnf import mnf
from .pca import Projection, log_fewer_components, principal_axes


def noise_adjusted_projection(cube: Layer, pixels: np.ndarray, components: int) -> Projection:
    """The principal axes of these spectra, each divided by the root of its spread.

    That is halfway to whitening: weak components count, but those of noise do not count in full.
    """
    whitening = cast(Projection, mnf(cube, components=cube.bands).stage)
    _, axes, variances = principal_axes(whitening.transform(pixels))
    log_fewer_components(axes.shape[1], components)
    scaled = axes[:, :components] / np.maximum(variances[:components], 1e-30) ** 0.25
    mean = pixels.mean(axis=0, dtype=float).astype(np.float32)
    return Projection(mean, (whitening.axes @ scaled).astype(np.float32))


@fitted_once
def noise_adjusted_components(cube: Layer, *, components: int = 25) -> Layer:
    """Fewer than after smoothing, because in raw spectra the later ones are noise."""
    return Layer(noise_adjusted_projection(cube, cube.sample(), components), cube)
