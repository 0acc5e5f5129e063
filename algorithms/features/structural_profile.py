"""The structural profile of Duan et al. 2020: a cube without its texture."""

from __future__ import annotations

import math

from ..graph.layer import Layer, fitted_once
from ..graph.stage import Stage
from .band_average import bandaverage
from .kpca import kernel_components
from .local_polynomial import LocalPolynomial
from .pca import pca
from .scaling import unit_range
from .tv_denoise import TvDenoise

PUBLISHED_GROUPS = 40
FEWEST_SMOOTHED = 20  # principal components
KERNEL_WIDTH, LANDMARKS = 20.0, 150  # so wide a kernel needs few


@fitted_once
def averaged(cube: Layer, groups: int) -> Layer:
    """Group means in which every band has the same say, mapped onto [0, 1]."""
    return unit_range(bandaverage(unit_range(cube), groups=groups))


@fitted_once
def structuralprofile(
    cube: Layer,
    *,
    smoother: str = "tv",
    smoothing: float = 2.0,
    groups: int = 40,
    components: int = 20,
) -> Layer:
    """Kernel principal components of the averaged and smoothed bands."""
    bands = averaged(cube, groups)
    # Both smoothers measure distances over all bands, which grow with the root of their number.
    strength = smoothing * math.sqrt(bands.bands / PUBLISHED_GROUPS)
    stage: Stage
    if smoother == "polynomial":
        stage = LocalPolynomial(3, strength / 2)  # the default is the paper's h0 = 1
    else:
        spread = math.sqrt(smoothing)
        stage = TvDenoise(strength, True, math.ceil(60 * spread), math.ceil(20 * spread))
        # This smoother is blind to rotation, so the faint components can be left out beforehand.
        if bands.bands > (kept := max(components, FEWEST_SMOOTHED)):
            bands = pca(bands, components=kept)
    return kernel_components(
        Layer(stage, bands), components, KERNEL_WIDTH, max(LANDMARKS, 5 * components)
    )
