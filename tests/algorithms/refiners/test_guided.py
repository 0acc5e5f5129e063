"""Refiners that follow a guide, against literal solutions."""

import numpy as np
import pytest
import scipy.optimize
from scipy.spatial.distance import cdist

from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import Layer, from_array
from hyperloom.algorithms.refiners.epf import GuidedLabels
from hyperloom.algorithms.refiners.wmrf import WeightedMrf
from hyperloom.algorithms.training import Seeds


@pytest.mark.parametrize("components", [1, 3])
def test_the_guided_filter_matches_ridge_fits_in_every_window(components):
    rng = np.random.default_rng(0)
    valid = rng.random((7, 8)) > 0.15
    given, guide = rng.dirichlet([1, 1, 1], (7, 8)), rng.random((7, 8, components))
    near = cdist(np.argwhere(valid), np.argwhere(valid), "chebyshev") <= 2
    design = np.column_stack([guide[valid], np.ones(valid.sum())])
    masks = np.eye(3)[given[valid].argmax(axis=1)]
    ridge = np.diag([0.01] * components + [0])
    fits = np.array(
        [
            np.linalg.solve(design[w].T @ design[w] + w.sum() * ridge, design[w].T @ masks[w])
            for w in near
        ]
    )
    expected = np.maximum([x @ fits[w].mean(axis=0) for x, w in zip(design, near, strict=True)], 0)
    found = read(Layer(GuidedLabels(2, 0.01), from_array(given, valid), from_array(guide, valid)))
    np.testing.assert_allclose(found.values[valid], expected / expected.sum(1)[:, None], atol=1e-4)


def test_wmrf_matches_a_quadratic_programme():
    rng = np.random.default_rng(0)
    given, guide = rng.dirichlet([0.3] * 3, (3, 3)), rng.random((3, 3, 1))
    places = np.argwhere(np.ones((3, 3)))
    first, second = np.nonzero(np.triu(cdist(places, places) == 1))
    weights = np.repeat(0.3 * np.exp(-np.abs(guide.flat[first] - guide.flat[second]) / 0.5), 3)
    steps = np.kron(np.eye(9)[first] - np.eye(9)[second], np.eye(3))
    # The unknowns are the 27 probabilities, then bounds on the 36 differences.
    bounded = np.block([[steps, np.eye(36)], [-steps, np.eye(36)]])
    sums = np.pad(np.kron(np.eye(9), np.ones(3)), ((0, 0), (0, 36)))
    solved = scipy.optimize.minimize(
        lambda x: ((x[:27] - given.ravel()) ** 2).sum() / 2 + weights @ x[27:],
        np.full(63, 1 / 3),
        jac=lambda x: np.concatenate([x[:27] - given.ravel(), weights]),
        bounds=[(1 if index == 4 * 3 + 2 else 0, 2) for index in range(63)],
        constraints=[
            scipy.optimize.LinearConstraint(bounded, 0),
            scipy.optimize.LinearConstraint(sums, 1, 1),
        ],
        tol=1e-10,
    )
    probabilities = from_array(given)
    seeds = Seeds(probabilities.scene, np.array([4]), np.array([2]))
    found = read(Layer(WeightedMrf(0.3, 0.5, 500, 3), probabilities, from_array(guide), seeds))
    np.testing.assert_allclose(found.values.ravel(), solved.x[:27], atol=3e-3)
