"""Five descriptions of each pixel, from its own spectrum to the mean of its whole field."""

from __future__ import annotations

from enum import Enum, auto

import numpy as np

from ..features.mnf import noise_covariance, noise_fraction_axes
from ..features.pca import Projection, covariance
from ..graph.layer import Layer, fitted_once
from .patch_mean import patch_mean

COMPONENTS = 14
GUIDE_COMPONENTS = 5
WITHIN_FIELD = 5  # pixels; to the wide views, what changes over this distance is noise too
NOISE_RIDGE = 0.003  # keeps MNF off bands that were interpolated, and so seem free of noise


class View(Enum):
    COLOUR = auto()  # principal components: the large differences between spectra
    SPECTRUM = auto()  # MNF components: also the faint differences that are not noise
    NEAR = auto()  # SPECTRUM averaged over the nearest similar pixels
    PATCH = auto()  # a mean over a patch that even a faint border ends
    FIELD = auto()  # a mean over a whole field


@fitted_once
def views(cube: Layer) -> dict[View, Layer]:
    """Layers cost nothing until they are read, so a view that is not chosen is never mapped."""
    mean, total = covariance(cube.sample(30_000))
    clean, steady = (
        noise_fraction_axes(total, noise_covariance(cube, lag), NOISE_RIDGE)[:, :COMPONENTS]
        for lag in (1, WITHIN_FIELD)
    )
    principal, variances = _standardised_axes(total)
    axes = np.hstack([clean, steady, principal]).astype(np.float32, order="C")
    reduced = Layer(Projection(mean.astype(np.float32), axes), cube)  # the one pass over all bands
    picks = np.split(np.eye(reduced.bands), np.cumsum([clean.shape[1], steady.shape[1]]), axis=1)

    def part(columns: np.ndarray) -> Layer:
        origin = np.zeros(reduced.bands, np.float32)
        return Layer(Projection(origin, columns.astype(np.float32, order="C")), reduced)

    spectrum, lasting = part(picks[0]), part(picks[1])
    faint_edges = part(picks[0][:, :GUIDE_COMPONENTS])
    strong_edges = part(picks[2][:, :GUIDE_COMPONENTS])
    return {
        View.COLOUR: part(picks[2] * variances**-0.25),  # halfway to whitened
        View.SPECTRUM: spectrum,
        View.NEAR: patch_mean(spectrum, strong_edges, reach=6.0, contrast=2.5, power=2),
        View.PATCH: patch_mean(lasting, faint_edges, reach=40.0, contrast=3.0, power=3),
        View.FIELD: patch_mean(lasting, strong_edges, reach=80.0, contrast=6.0, power=2),
    }


@fitted_once
def fineness(spectrum: Layer) -> float:
    """The share of the contrast at 16 pixels that is there at 4, leaving noise out.

    It is about 0.2 on farmland, and over 0.5 where objects are a few pixels wide.
    """
    noise, near, far = (_typical_contrast(spectrum, lag) for lag in (1, 4, 16))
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


def _standardised_axes(total: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The leading principal axes of the standardised bands, and their variances."""
    spread = np.sqrt(np.diag(total))
    factor = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
    variances, axes = np.linalg.eigh(total * np.outer(factor, factor))
    leading = np.s_[: -COMPONENTS - 1 : -1]
    return factor[:, None] * axes[:, leading], np.maximum(variances[leading], 1e-6)
