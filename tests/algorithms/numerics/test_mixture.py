"""Gaussian mixtures, against SciPy and planted answers."""

import numpy as np
from scipy import stats

from hyperloom.algorithms.numerics.mixture import align, fit_mixture

MEANS = np.array([[0, 0, 0], [9, 2, 5], [3, 12, -6]])


def blobs(counts, seed):
    rng = np.random.default_rng(seed)
    return np.repeat(MEANS, counts, axis=0) + rng.normal(size=(sum(counts), 3)) @ np.tri(3)


def fitted():
    return fit_mixture(blobs([900] * 3, 0), 3, 1e-6 * np.eye(3), np.random.default_rng(0))[0]


def test_the_components_are_found_and_their_densities_are_scipys():
    mixture, points = fitted(), blobs([5] * 3, 1)
    np.testing.assert_allclose(sorted(mixture.means.tolist()), sorted(MEANS.tolist()), atol=0.2)
    ours = mixture.log_peaks - mixture.squared_distances(points) / 2 - 1.5 * np.log(2 * np.pi)
    for column, mean, covariance in zip(ours.T, mixture.means, mixture.covariances, strict=True):
        np.testing.assert_allclose(
            column, stats.multivariate_normal.logpdf(points, mean, covariance)
        )


def test_a_planted_gain_and_shift_are_recovered_from_another_mix():
    gains, shifts = np.array([1.2, 0.8, 1.1]), np.array([1.0, -2, 0.5])
    points = (blobs([2000, 300, 200], 2) - shifts) / gains
    found = align(fitted(), points, np.ones(3), np.zeros(3), 30)
    np.testing.assert_allclose(found[0], gains, rtol=0.05)
    np.testing.assert_allclose(found[1], shifts, atol=0.2)
