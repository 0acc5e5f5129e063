"""Total variation, against known answers and a general minimiser."""

import numpy as np
import pytest
import scipy.optimize

from hyperloom.algorithms.numerics.total_variation import denoise


@pytest.mark.parametrize("shared_edges", [True, False])
def test_total_variation_shrinks_a_step_by_the_known_amount(shared_edges):
    jump = np.array([3.0, 4.0])
    cube = np.zeros((5, 8, 2))
    cube[:, 4:] = jump
    shift = 0.8 / 4 * (jump / 5 if shared_edges else np.ones(2))  # the weight over the width
    found = denoise(cube, np.ones((5, 8), bool), 0.8, 400, shared_edges=shared_edges)
    np.testing.assert_allclose(found, np.where(cube > 0, jump - shift, shift), atol=2e-3)


def test_vectorial_total_variation_matches_a_general_minimiser():
    cube = np.random.default_rng(0).random((4, 5, 2))
    valid = np.ones((4, 5), bool)
    valid[1, 2] = False

    def energy(flat):
        u = flat.reshape(cube.shape)
        squares = np.zeros((4, 5))
        squares[:, :-1] += (np.diff(u, axis=1) ** 2).sum(2) * (valid[:, 1:] & valid[:, :-1])
        squares[:-1] += (np.diff(u, axis=0) ** 2).sum(2) * (valid[1:] & valid[:-1])
        return ((u - cube) ** 2).sum() / 2 + 0.1 * np.sqrt(squares + 1e-9).sum()

    expected = scipy.optimize.minimize(energy, cube.ravel()).x.reshape(cube.shape)
    np.testing.assert_allclose(denoise(cube, valid, 0.1, 300, shared_edges=True), expected, 0, 2e-3)
