"""The three-stage method of Chan and Li (2022), and its two reductions."""

from __future__ import annotations

import logging

from ..automatic.classify import Evidence
from ..automatic.scales import FIELDS, PATCHES
from ..classifiers.svm import nusvm
from ..features.noise_adjusted import noise_adjusted_components
from ..features.nsw import nsw_components
from ..features.scaling import standardised, unit_range
from ..graph.compute import NoPlacesError
from ..graph.layer import Layer
from ..refiners.stv import stv
from ..training import Training

log = logging.getLogger(__name__)

WIDE_WINDOW, NARROW_WINDOW = 19, 5  # the paper's, on Indian Pines and on Pavia University
FULL_SMOOTHING, LIGHT_SMOOTHING = (0.2, 4.0), (0.02, 0.5)
WIDEST_LIGHT_WINDOW = 9


def nswsvm(
    cube: Layer,
    training: Training,
    *,
    window: int | None = None,
    components: int = 50,
    reduction: str = "noiseadjusted",
) -> Layer:
    window, adjusted = window or _suitable_window(cube, training), reduction == "noiseadjusted"
    features = nsw_components(cube, window=window, components=components, noise_adjusted=adjusted)
    return nusvm(features if adjusted else unit_range(features), training, scaling="none")


def twostage(
    cube: Layer,
    training: Training,
    *,
    reduction: str = "noiseadjusted",
    beta1: float = 0.2,
    beta2: float = 4.0,
) -> Layer:
    if reduction != "none" and training.placeless.any():
        log.info("Using the bands as they are: a library's differences would pass for signal.")
        reduction = "none"
    features = standardised(cube) if reduction == "none" else noise_adjusted_components(cube)
    probabilities = nusvm(features, training, scaling="none")
    return stv(probabilities, training.seeds, beta1=beta1, beta2=beta2)


def threestage(
    cube: Layer,
    training: Training,
    *,
    window: int | None = None,
    components: int = 50,
    reduction: str = "noiseadjusted",
    beta1: float | None = None,
    beta2: float | None = None,
) -> Layer:
    window = window or _suitable_window(cube, training)
    usual = FULL_SMOOTHING if window > WIDEST_LIGHT_WINDOW else LIGHT_SMOOTHING
    beta1, beta2 = usual[0] if beta1 is None else beta1, usual[1] if beta2 is None else beta2
    log.info("Smoothing with beta 1 = %g and beta 2 = %g.", beta1, beta2)
    probabilities = nswsvm(
        cube, training, window=window, components=components, reduction=reduction
    )
    return stv(probabilities, training.seeds, beta1=beta1, beta2=beta2)


def _suitable_window(cube: Layer, training: Training) -> int:
    if training.placeless.any():
        raise NoPlacesError
    weights = Evidence.of(cube, training).weights
    in_patches = weights.get(PATCHES, 0) + weights.get(FIELDS, 0) > 0.5
    window, best = WIDE_WINDOW if in_patches else NARROW_WINDOW, next(iter(weights))
    log.info("Using a window of %d; the scale that suits best is '%s'.", window, best.name)
    return window
