"""Methods that rest on sparse or low-rank coefficients."""

from __future__ import annotations

import numpy as np

from ..classifiers.joint_sparse import joint_sparse
from ..classifiers.mlr import mlr
from ..classifiers.tensor_regression import tensor_regression
from ..features.adaptive_shape import adaptive_arms
from ..features.emap import emap
from ..features.emp import emp
from ..features.gabor import gabor
from ..features.mnf import mnf
from ..features.pca import Projection
from ..graph.layer import Layer, fitted_once
from ..training import Training

# Larger regions are thinned to this many pixels, because the time grows with their number.
MOST_IN_SQUARE = 81
MOST_IN_SHAPE = 12
CLEAN_COMPONENTS = 20
DISC_RADIUS = 8


def jsrc(cube: Layer, training: Training, *, window: int = 5, sparsity: int = 10) -> Layer:
    members = min(window**2, MOST_IN_SQUARE)
    return joint_sparse([cube], training, radius=window // 2, sparsity=sparsity, members=members)


def mfl(cube: Layer, training: Training, *, components: int = 20) -> Layer:
    return mlr([cube, emap(cube, components=components)], training, linear=True)


def mfasr(
    cube: Layer, training: Training, *, window: int = 17, sparsity: int = 3, components: int = 6
) -> Layer:
    profiles, radius = emp(cube, components=components, radius=DISC_RADIUS), window // 2
    spectra = mnf(cube, components=CLEAN_COMPONENTS)
    sets = [spectra, gabor(spectra), profiles, differential(profiles, 2 * DISC_RADIUS + 1)]
    arms = adaptive_arms(cube, radius=radius)
    # The pixels of one polygon mostly repeat each other, and each one costs time.
    training = training.bounded(max(len(np.unique(training.groups)), 100 + len(training) // 4))
    return joint_sparse(
        sets,
        training,
        radius=radius,
        sparsity=sparsity,
        members=MOST_IN_SHAPE,
        arms=arms,
    )


def gtr(cube: Layer, training: Training, *, window: int = 9, components: int = 30) -> Layer:
    return tensor_regression(mnf(cube, components=components), training, window=window)


@fitted_once
def differential(profiles: Layer, length: int) -> Layer:
    """The steps between the levels of morphological profiles, each ``length`` bands long."""
    steps = np.kron(np.eye(profiles.bands // length), -np.diff(np.eye(length), axis=1))
    origin = np.zeros(profiles.bands, np.float32)
    return Layer(Projection(origin, steps.astype(np.float32), "DMP"), profiles)
