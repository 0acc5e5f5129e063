"""Smoothed total variation."""

import numpy as np
import pytest
from scipy import optimize, sparse

from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import from_array
from hyperloom.algorithms.refiners.stv import stv
from hyperloom.algorithms.training import Seeds


@pytest.mark.parametrize(("beta1", "beta2"), [(0.2, 4), (0.05, 0.5), (0.3, 0), (0, 2), (0.1, 30)])
def test_stv_reaches_the_minimum_of_a_general_solver(beta1, beta2):
    rng = np.random.default_rng(2)
    rows, cols = 7, 8
    v = 0.5 * rng.random((rows, cols)) + 0.5 * (np.arange(cols) > 3)
    valid, held = np.ones((rows, cols), bool), np.full((rows, cols), -1, "int32")
    valid[2:4, 3], held[1, 1], held[5, 6] = False, 0, 1
    layer = from_array(np.dstack([v, 1 - v]), valid)
    ours = stv(layer, Seeds(layer.scene), beta1=beta1, beta2=beta2).stage.minimise(
        read(layer), held
    )

    step = lambda n: sparse.diags([-1.0, 1.0], [0, 1], (n - 1, n))  # noqa: E731
    d = sparse.vstack(
        [sparse.kron(np.eye(rows), step(cols)), sparse.kron(step(rows), np.eye(cols))]
    )
    d = d.toarray()
    d = d[np.abs(d) @ ~valid.ravel() == 0]
    n, m, v = v.size, len(d), v.ravel()

    def energy(u, bound):
        misfit = (u - v)[valid.ravel()]
        return misfit @ misfit / 2 + beta1 * bound.sum() + beta2 * np.sum((d @ u) ** 2) / 2

    def gradient(x):
        return np.r_[(x[:n] - v) * valid.ravel() + beta2 * d.T @ d @ x[:n], np.full(m, beta1)]

    # As a quadratic programme: |Du| <= t.
    limits = [{0: (1, 1), 1: (0, 0)}.get(label, (0, 1)) for label in held.ravel()] + [(0, 1)] * m
    best = optimize.minimize(
        lambda x: energy(x[:n], x[n:]), np.r_[v, np.ones(m)], jac=gradient, bounds=limits,
        constraints=optimize.LinearConstraint(np.block([[d, np.eye(m)], [-d, np.eye(m)]]), 0),
        method="SLSQP", options={"ftol": 1e-12, "maxiter": 500},
    )  # fmt: skip
    u = ours[0].ravel().astype(float)
    assert energy(u, np.abs(d @ u)) == pytest.approx(best.fun, rel=2e-3)
    np.testing.assert_allclose(u[valid.ravel()], best.x[:n][valid.ravel()], atol=5e-3)
    assert (ours[0, 1, 1], ours[0, 5, 6]) == (1, 0)
