"""Ways to scale features, among which a classifier chooses by cross-validation.

No one scaling suits all. Spectra and filter responses carry meaning in the relative size of
their bands, while a raster of unrelated measurements has to be put on one scale.
"""

from __future__ import annotations

import logging
from collections.abc import Callable

import numpy as np

from ..features.mnf import noise_covariance, noise_fraction_axes
from ..features.pca import Projection, covariance
from ..features.scaling import Rescale
from ..graph.combine import Stack
from ..graph.compute import values_at
from ..graph.layer import Layer, fitted_once
from ..training import Training

log = logging.getLogger(__name__)

MOST_DENOISED_BANDS = 600  # the covariances grow with the square of this
CLEAR_GAIN = 3  # standard errors


def distance_spaces(features: Layer, training: Training) -> dict[str, Layer]:
    """Centred versions of the features in which to measure distances, by description."""
    pixels = values_at(features, training.pixels)
    standard = Rescale.to_standard(pixels)
    variances = pixels.var(axis=0, dtype=float) * (standard.factor > 0)
    spaces = {
        "as given": Rescale(standard.offset, _level_sets(features, variances)),
        "standardised": Rescale(
            standard.offset, standard.factor * _level_sets(features, standard.factor > 0)
        ),
    }
    layers = {name: Layer(stage, features) for name, stage in spaces.items()}
    # A library differs from the scene by far more than noise, which held-out spectra cannot show.
    may_denoise = 1 < features.bands <= MOST_DENOISED_BANDS and not training.placeless.any()
    if may_denoise and (denoised := noise_weighted(features)):
        layers["weighted by signal and noise"] = denoised
    return layers


def angle_space(
    features: Layer, training: Training, held_out: Callable[[Layer], np.ndarray]
) -> tuple[Layer, np.ndarray]:
    """The features with their origin kept, in which to measure angles, and their held-out scores.

    Bands keep their relative sizes unless equal sizes are clearly better.
    """
    powers = np.mean(np.square(values_at(features, training.pixels), dtype=float), axis=0)
    equal = _inverse_root(powers) * _level_sets(features, powers > 0)
    origin = np.zeros(features.bands, np.float32)
    spaces = [Layer(Rescale(origin, f), features) for f in (_level_sets(features, powers), equal)]
    scores = [held_out(space) for space in spaces]
    given, levelled = (score.argmax(axis=1) == training.labels for score in scores)
    gains = levelled.astype(int) - given
    if gains.sum() <= CLEAR_GAIN * np.sqrt(np.count_nonzero(gains)):  # McNemar's test
        return spaces[0], scores[0]
    log.info("Giving all bands the same size, which classifies the training pixels better.")
    return spaces[1], scores[1]


@fitted_once
def noise_weighted(features: Layer) -> Layer | None:
    """MNF components, each times the share of its variance that is signal; None if all is noise."""
    mean, total = covariance(features.sample())
    noise = noise_covariance(features)
    if not noise.any():
        return None
    axes = noise_fraction_axes(total, noise)
    variances = np.sum(axes * (total @ axes), axis=0)  # that of noise is 1
    signal = 1 - 1 / np.maximum(variances, 1)
    kept = signal > 0.1
    if not kept.any():
        return None
    weighted = (axes[:, kept] * signal[kept]).astype(np.float32, order="C")
    return Layer(Projection(mean.astype(np.float32), weighted, "MNF"), features)


def _level_sets(features: Layer, powers: np.ndarray) -> np.ndarray:
    """A factor for each band, which gives every set of a stack a total power of 1."""
    sets = features.inputs if isinstance(features.stage, Stack) else (features,)
    sizes = [layer.bands for layer in sets]
    totals = np.add.reduceat(powers.astype(float), np.cumsum([0, *sizes[:-1]]))
    return np.repeat(_inverse_root(totals), sizes)


def _inverse_root(powers: np.ndarray) -> np.ndarray:
    inverse = np.divide(1, np.sqrt(powers), out=np.zeros_like(powers), where=powers > 1e-60)
    return inverse.astype(np.float32)
