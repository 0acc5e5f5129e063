"""The automatic method for spectra that were measured elsewhere.

Another instrument, date or light shifts a spectrum by far more than the scene's noise, so the faint
differences that serve polygons so well mislead. This goes by shape, by broad tone, and by only as
much detail as stands clear of that shift. And it shows the classifier each spectrum as a pixel
might hold it: brighter, darker, or mixed with another.
"""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace

import numpy as np

from ..classifiers.kernel_ridge import RidgeSettings, balancing_weights, fit_ridge
from ..features.pca import covariance
from ..features.scaling import Compress, UnitLength
from ..graph.compute import from_spectra, gather, values_at
from ..graph.layer import Layer
from ..graph.stage import PixelStage, require
from ..training import Training
from .calibration import usual_sharpness
from .patch_mean import patch_mean
from .scales import EVEN
from .views import LOG_KNEE, View, band_groups, fineness, projected, standardised_axes, views

log = logging.getLogger(__name__)

# For shape, tone and detail. docs/libraries.md tells how they were chosen.
SETTINGS = RidgeSettings(gammas=(0.1, 0.2, 0.25), shrinkages=(1.0, 1.0, 1.0), ridge=0.15)
MOST_EXAMPLES, MOST_CENTRES = 3000, 600
VARIANTS, VARIANT_CENTRES = 6000, 400  # with fewer, the seed changes one pixel in twenty
BRIGHTNESS = 0.3  # the spread of its logarithm
DETAILS = 20  # components
CLEAR_OF_NOISE, CLEAR_OF_SHIFT = 30, 100  # in variance; a shift is larger where it cannot be seen
PURE_UNTIL = 0.2  # fineness; in coarser scenes mixed pixels are rare
REACH, EVEN_CONTRAST, FINE_CONTRAST = 6.0, 2.5, 1.5
CAUTION = 0.85  # on the usual sharpness; no held-out spectrum can tell how sure a pixel may be


def library_views(cube: Layer, training: Training) -> list[Layer]:
    """Shape, tone and detail, each averaged over the nearest similar pixels."""
    pixels = cube.sample(3000)
    examples = values_at(cube, training.bounded(MOST_CENTRES).pixels)
    both = np.vstack([pixels, np.repeat(examples, max(1, len(pixels) // len(examples)), axis=0)])
    levels, groups = np.abs(both).mean(axis=0, dtype=float) + 1e-30, band_groups(cube.bands)
    mean, total = covariance(both / levels)

    # These axes keep nearly all of a spectrum's length, and spare a copy of all its bands.
    outline = np.linalg.eigh(total + np.outer(mean, mean))[1][:, -2 * DETAILS :]
    shape = Layer(UnitLength(), projected(cube, outline / levels[:, None]))
    tone = Layer(Compress(), projected(cube, groups / (LOG_KNEE * levels @ groups)))
    variances, axes = (part[..., -DETAILS:] for part in np.linalg.eigh(total))
    spreads = np.sqrt(np.maximum(variances, 0) + _unreliable(pixels / levels, examples / levels))
    layers = (
        _half_whitened(shape, both, outline),
        _half_whitened(tone, both, np.eye(tone.bands)),
        projected(cube, axes / spreads / levels[:, None], mean * levels),
    )
    guide = views(cube)[View.NEAR].inputs[1]
    contrast = EVEN_CONTRAST + (FINE_CONTRAST - EVEN_CONTRAST) * _mixedness(cube)
    return [patch_mean(one, guide, reach=REACH, contrast=contrast, power=2) for one in layers]


def _half_whitened(layer: Layer, spectra: np.ndarray, basis: np.ndarray) -> Layer:
    """The leading components of the standardised bands, on whose ``basis`` the layer lies."""
    mean, total = covariance(from_spectra([layer], spectra)[0])
    axes, variances = standardised_axes(basis @ total @ basis.T)
    return projected(layer, basis.T @ axes * variances**-0.25, mean)


def _unreliable(pixels: np.ndarray, examples: np.ndarray) -> float:
    """The variance below which a direction says little.

    In the scene's weakest directions, pixels hold only noise. What a library has there beyond that
    is not of the ground, and shows how far off it is.
    """
    mean, total = covariance(pixels)
    weakest = np.linalg.eigh(total)[1][:, : len(total) - min(DETAILS, 2 * len(total) // 3)]
    noise, theirs = (np.median(np.mean(((x - mean) @ weakest) ** 2, 1)) for x in (pixels, examples))
    return float(CLEAR_OF_NOISE * noise + CLEAR_OF_SHIFT * max(theirs - noise, 0) + 1e-8)


def fit_with_library(cube: Layer, training: Training) -> Layer:
    """A ``KernelRidge`` on the spectra, their variants and any pixels."""
    training, layers = training.bounded(MOST_EXAMPLES), library_views(cube, training)
    weights, (variants, labels) = balancing_weights(training.labels), _variants(cube, training)
    parts = zip(gather(layers, training.pixels), from_spectra(layers, variants), strict=True)
    centres = np.searchsorted(training.pixels, training.bounded(MOST_CENTRES).pixels)
    model = fit_ridge(
        [np.vstack(part) for part in parts],
        np.r_[training.labels, labels],
        training.names,
        SETTINGS,
        np.r_[weights, np.full(VARIANTS, weights[training.placeless].sum() / VARIANTS)],
        np.r_[centres, len(training) + np.arange(VARIANT_CENTRES)],
    )
    log.info(
        "Judging each pixel and its similar neighbours by those traits of their spectra that "
        "carry over from a library.%s",
        " The scene has fine detail, so mixtures of the spectra are learnt too."
        if _mixedness(cube) > 0.5
        else "",
    )
    return Layer(replace(model, sharpness=CAUTION * usual_sharpness(training.classes)), *layers)


def _mixedness(cube: Layer) -> float:
    return float(np.clip((fineness(cube) - PURE_UNTIL) / (EVEN - PURE_UNTIL), 0, 1))


def _variants(cube: Layer, training: Training) -> tuple[np.ndarray, np.ndarray]:
    """The spectra as pixels might hold them, and the class that makes up most of each."""
    rng, own = cube.scene.rng(), training.subset(training.placeless)
    spectra, weights = values_at(cube, own.pixels), balancing_weights(own.labels)
    first, second = rng.choice(len(own), (2, VARIANTS), p=weights / weights.sum())
    shares = rng.uniform(0, _mixedness(cube) / 2, (VARIANTS, 1))
    mixed = (1 - shares) * spectra[first] + shares * spectra[second]
    lit = mixed * rng.lognormal(0, BRIGHTNESS, (VARIANTS, 1))
    return lit.astype(np.float32), own.labels[first]


@dataclass(frozen=True, eq=False)
class SecondOpinion(PixelStage):
    """Inputs: the probabilities of all classes, then another model's of some of them.

    The other classes keep their probability, and the rest is shared out by both models.
    """

    kind = "second_opinion"
    classes: tuple[int, ...]  # those of the second input, among the first's
    weight: float  # of the second

    def check(self, *bands: int) -> None:
        require(len(bands) == 2 and len(set(self.classes)) == bands[1], "the shared classes")
        require(set(self.classes) <= set(range(bands[0])) and 0 <= self.weight <= 1, "the opinion")

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        result, shared = pixels[0].copy(), list(self.classes)
        own = result[:, shared]
        result[:, shared] = own + self.weight * (own.sum(axis=1, keepdims=True) * pixels[1] - own)
        return result
