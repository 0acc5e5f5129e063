"""Descriptions of each pixel, from its own spectrum to the mean of its whole field."""

from __future__ import annotations

from enum import Enum, auto
from functools import partial

import numpy as np

from ..features.mnf import noise_covariance, noise_fraction_axes, stripe_covariance
from ..features.moments import localmoments
from ..features.pca import Projection, covariance
from ..features.scaling import Compress, Rescale
from ..graph.combine import stack
from ..graph.layer import Layer, fitted_once
from .patch_mean import patch_mean

COMPONENTS = 14
GUIDE_COMPONENTS = 5
WITHIN_FIELD = 5  # pixels; to the wide views, what changes over this distance is noise too
MULTISPECTRAL = 2 * COMPONENTS  # bands; beyond it, broad ones lose what tells classes apart
LOG_KNEE = 0.3  # standard deviations; below it a logarithm would only magnify noise
NOISE_RIDGE = 0.001  # keeps MNF off bands that were interpolated, and so seem free of noise


class View(Enum):
    COLOUR = auto()  # principal components: the large differences between spectra
    TONE = auto()  # those of the logarithms of broad bands, where dark covers differ as much
    SPECTRUM = auto()  # MNF components: also the faint differences that are not noise
    NEAR = auto()  # SPECTRUM averaged over the nearest similar pixels
    NEAR_TONE = auto()  # TONE, likewise; of a hyperspectral cube, NEAR itself
    TEXTURE = auto()  # the mean of TONE round the pixel, across any edges, and how much it varies
    PATCH = auto()  # a mean over a patch that even a faint border ends
    FIELD = auto()  # a mean over a whole field

    @property
    def shrinkage(self) -> float:
        """How little the variation within classes reshapes the view's distances."""
        return 1.0 if self in (View.COLOUR, View.TONE, View.TEXTURE) else 0.25


@fitted_once
def views(cube: Layer) -> dict[View, Layer]:
    """Layers cost nothing until they are read, so a view that is not chosen is never mapped."""
    mean, total = covariance(cube.sample(30_000))
    # A mean over N x N pixels lessens noise N times more than stripes, so they count for more.
    stripes = stripe_covariance(cube)
    clean, steady = (
        noise_fraction_axes(total, noise, NOISE_RIDGE)[:, :COMPONENTS]
        for noise in (
            noise_covariance(cube) + 3 * stripes,
            noise_covariance(cube, WITHIN_FIELD) + 10 * stripes,
        )
    )
    principal, variances = standardised_axes(total)
    sets = [clean, steady, principal, _broad_bands(total)]
    reduced = projected(cube, np.hstack(sets), mean)  # the one pass over all bands
    picks = np.split(np.eye(reduced.bands), np.cumsum([s.shape[1] for s in sets[:-1]]), axis=1)
    spectrum, lasting, broad = (projected(reduced, picks[at]) for at in (0, 1, 3))
    faint_edges, strong_edges = (
        projected(reduced, picks[at][:, :GUIDE_COMPONENTS]) for at in (0, 2)
    )

    logarithms = _logarithms(broad, np.percentile(broad.sample(5000), 0.5, axis=0))
    centre, spread = covariance(logarithms.sample())
    tones, powers = standardised_axes(spread)
    tone = projected(logarithms, tones * powers**-0.25, centre)
    near = partial(patch_mean, reach=6.0, contrast=2.5, power=2)
    near_spectrum = near_tone = near(spectrum, strong_edges)
    if cube.bands <= MULTISPECTRAL:
        near_tone = near(tone, projected(logarithms, tones[:, :GUIDE_COMPONENTS], centre))
    return {
        View.COLOUR: projected(reduced, picks[2] * variances**-0.25),  # halfway to whitened
        View.TONE: tone,
        View.SPECTRUM: spectrum,
        View.NEAR: near_spectrum,
        View.NEAR_TONE: near_tone,
        View.TEXTURE: _texture(tone),
        View.PATCH: patch_mean(lasting, faint_edges, reach=40.0, contrast=3.0, power=3),
        View.FIELD: patch_mean(lasting, strong_edges, reach=80.0, contrast=6.0, power=2),
    }


def projected(layer: Layer, axes: np.ndarray, mean: np.ndarray | None = None) -> Layer:
    origin = np.zeros(layer.bands) if mean is None else mean
    return Layer(Projection(origin.astype(np.float32), axes.astype(np.float32, order="C")), layer)


def _logarithms(layer: Layer, darkest: np.ndarray) -> Layer:
    """Of each band above its darkest value, which takes off the haze and any offset."""
    factor = Rescale.to_standard(layer.sample(5000)).factor / np.float32(LOG_KNEE)
    return Layer(Compress(), Layer(Rescale(darkest.astype(np.float32), factor), layer))


def _texture(tone: Layer) -> Layer:
    leading = projected(tone, np.eye(tone.bands)[:, :GUIDE_COMPONENTS])
    moments = localmoments(leading, window=5)
    means, deviations = (projected(moments, s) for s in np.hsplit(np.eye(moments.bands), 2))
    both = stack(means, _logarithms(deviations, np.zeros(deviations.bands)))
    # The two halves get an equal say.
    variances = both.sample(5000).var(axis=0, dtype=float).reshape(2, -1).sum(axis=1)
    return projected(both, np.diag(np.repeat((variances + 1e-12) ** -0.5, leading.bands)))


def _broad_bands(total: np.ndarray) -> np.ndarray:
    """Axes that sum adjacent standardised bands."""
    return band_groups(len(total)) * _standardising(total)[:, None]


def band_groups(bands: int) -> np.ndarray:
    """(bands, broad bands), with 1 where a band belongs."""
    count = min(bands, COMPONENTS)
    return np.eye(count)[np.arange(bands) * count // bands]


def _standardising(total: np.ndarray) -> np.ndarray:
    spread = np.sqrt(np.diag(total))
    return np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)


@fitted_once
def fineness(cube: Layer) -> float:
    """The share of the contrast at 16 pixels that is there at 4, leaving noise out.

    It is about 0.2 on farmland, and over 0.5 where objects are a few pixels wide. MNF picks the
    smoothest images and so sees too little detail; principal components see every shadow.
    """
    return (_fineness(views(cube)[View.SPECTRUM]) + _fineness(views(cube)[View.COLOUR])) / 2


def _fineness(layer: Layer) -> float:
    noise, near, far = (_typical_contrast(layer, lag) for lag in (1, 4, 16))
    return float(np.clip((near - noise) / (far - noise), 0, 1)) if far > noise else 1.0


def _typical_contrast(layer: Layer, lag: int) -> float:
    """The median squared distance between pixels that lie ``lag`` apart."""
    found = []
    for tile in layer.sample_tiles():
        leading = tile.values[..., :GUIDE_COMPONENTS]
        for values, valid in ((leading, tile.valid), (leading.swapaxes(0, 1), tile.valid.T)):
            differences = (values[lag:] - values[:-lag])[valid[lag:] & valid[:-lag]]
            found.append(np.einsum("ij,ij->i", differences, differences))
    contrasts = np.concatenate(found)
    return float(np.median(contrasts)) if len(contrasts) else 0.0


def standardised_axes(total: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The leading principal axes of the standardised bands, and their variances."""
    factor = _standardising(total)
    variances, axes = np.linalg.eigh(total * np.outer(factor, factor))
    leading = np.s_[: -COMPONENTS - 1 : -1]
    return factor[:, None] * axes[:, leading], np.maximum(variances[leading], 1e-6)
