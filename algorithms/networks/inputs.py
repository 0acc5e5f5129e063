"""What the networks are given in place of the bands, on a scale that they can learn from."""

from __future__ import annotations

import numpy as np

from ..features.noise_adjusted import noise_adjusted_projection
from ..features.pca import Projection, fit_projection, principal_axes
from ..features.scaling import Rescale
from ..graph.layer import Layer, fitted_once

# The mean variance of each kind of component. The larger kind is learnt from first.
PRINCIPAL_VARIANCE, ADJUSTED_VARIANCE = 3.0, 0.5


@fitted_once
def mixed_components(cube: Layer, components: int) -> Layer:
    """A third are principal components of the standardised bands, and the rest noise-adjusted.

    The first tell a city's covers apart, and the second the faint differences between crops.
    """
    pixels = cube.sample()
    scaling = Rescale.to_standard(pixels)
    principal = principal_axes(scaling.transform(pixels))[1][:, : components // 3]
    principal = (principal * scaling.factor[:, None]).astype(np.float32)
    wanted = min(components - components // 3, cube.bands)
    adjusted = noise_adjusted_projection(cube, pixels, wanted)
    centred = pixels - adjusted.mean
    axes = [
        _scaled(principal, centred, PRINCIPAL_VARIANCE),
        _scaled(adjusted.axes, centred, ADJUSTED_VARIANCE),
    ]
    return Layer(Projection(adjusted.mean, np.hstack(axes)), cube)


@fitted_once
def plain_components(cube: Layer, components: int) -> Layer:
    """Principal components with a mean variance of 1."""
    plain = fit_projection(cube, components)
    return Layer(Projection(plain.mean, _scaled(plain.axes, cube.sample() - plain.mean, 1)), cube)


def _scaled(axes: np.ndarray, centred: np.ndarray, variance: float) -> np.ndarray:
    """All by one factor, so that weak components stay weak."""
    found = np.square(centred @ axes, dtype=float).sum() / len(centred)
    return axes * np.float32(np.sqrt(variance * axes.shape[1] / found) if found else 1)
