"""Support vector machines on a weighted sum of a spectral kernel and spatial ones."""

from __future__ import annotations

from ..classifiers.svm import svm
from ..features.mnf import mnf
from ..features.moments import localmoments
from ..features.saliency import superpixelfeatures
from ..features.scaling import standardised
from ..features.superpixels import halves, superpixel_spectra
from ..graph.layer import Layer
from ..training import Training

# Of the spectrum, the superpixel's mean and its neighbours' mean (Fang et al. 2015).
SUPERPIXEL_WEIGHTS = (0.2, 0.4, 0.4)


def compositekernel(
    cube: Layer, training: Training, *, window: int = 5, weight: float = 0.8
) -> Layer:
    """The weighted summation kernel of Camps-Valls et al. (2006). ``weight`` is the spatial one."""
    means, _ = halves(localmoments(cube, window=window))
    return svm([cube, means], training, weights=(1 - weight, weight), scaling="standard")


def scmk(cube: Layer, training: Training, *, superpixels: int = 0) -> Layer:
    features = superpixel_spectra(cube, superpixels=superpixels)
    return svm([cube, *halves(features)], training, weights=SUPERPIXEL_WEIGHTS, scaling="standard")


def saliencymk(
    cube: Layer,
    training: Training,
    *,
    superpixels: int = 0,
    components: int = 20,
    depth: int = 6,
    saliency: float = 20.0,
) -> Layer:
    """SF-SP-MK of Lu and Hu (2020)."""
    features = superpixelfeatures(
        cube, superpixels=superpixels, components=components, depth=depth, saliency=saliency
    )
    spectra = mnf(cube, components=max(components, 20))
    # Scaled over the scene: a coarse image may hardly vary where the labels happen to be.
    layers = [standardised(layer) for layer in (spectra, *halves(features))]
    return svm(layers, training, weights=SUPERPIXEL_WEIGHTS, scaling="none", gammas=(1,))
