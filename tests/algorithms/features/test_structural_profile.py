"""The stages of the structural profile."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.decomposition import KernelPCA

from hyperloom.algorithms.features import local_polynomial
from hyperloom.algorithms.features.kpca import kpca
from hyperloom.algorithms.features.local_polynomial import LocalPolynomial
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import Layer, from_array


@pytest.mark.parametrize("width", [0.7, 20, 300])
def test_kernel_components_match_scikit_learn(width):
    cube = (np.random.default_rng(0).random((12, 15, 3)) * [3, 2, 1]).astype("f4")
    pixels = cube.reshape(-1, 3).astype(float)
    gamma = 0.5 / (width * cdist(pixels, pixels).mean()) ** 2
    expected = KernelPCA(6, kernel="rbf", gamma=gamma, eigen_solver="dense").fit_transform(pixels)
    found = read(kpca(from_array(cube), components=6, width=width)).values.reshape(-1, 6)
    spread = expected.std(axis=0)
    np.testing.assert_allclose(np.abs(found) / spread, np.abs(expected) / spread, atol=2e-3)


def test_a_constant_cube_has_one_flat_kernel_component():
    values = read(kpca(from_array(np.full((4, 4, 3), 7.0)))).values
    np.testing.assert_allclose(values, np.zeros((4, 4, 1)), atol=1e-6)


def literal_polynomial(cube, valid, row, col, radius, scale):
    """Equations 3 and 12 to 16 of the paper, for one pixel."""

    def known(r, c):
        return 0 <= r < valid.shape[0] and 0 <= c < valid.shape[1] and valid[r, c]

    def square(reach):
        return [(y, x) for y in range(-reach, reach + 1) for x in range(-reach, reach + 1)]

    points = [(y, x) for y, x in square(radius) if known(row + y, col + x)]
    weights = []
    for y, x in points:
        pairs = [(row + i, col + j, np.exp(-(i * i + j * j) / 2)) for i, j in square(1)]
        pairs = [(r, c, g) for r, c, g in pairs if known(r, c) and known(r + y, c + x)]
        squares = [((cube[r, c] - cube[r + y, c + x]) ** 2).sum() for r, c, _ in pairs]
        weights.append(np.exp(-np.average(squares, weights=[g for *_, g in pairs]) / scale**2))
    w = np.diag(weights)
    e = np.array([[1, x, y, x * x, x * y, y * y] for y, x in points])
    ex = np.array([[0, 1, 0, 2 * x, y, 0] for y, x in points])
    ey = np.array([[0, 0, 1, 0, x, 2 * y] for y, x in points])
    image = np.array([cube[row + y, col + x] for y, x in points])
    dx = dy = bx = by = np.zeros_like(image)
    for _ in range(local_polynomial.ITERATIONS):
        c = np.linalg.solve(
            e.T @ w @ e + 2.4 * (ex.T @ w @ ex + ey.T @ w @ ey),
            e.T @ w @ image + 2.4 * (ex.T @ w @ (dx - bx) + ey.T @ w @ (dy - by)),
        )
        dx, dy = (np.sign(a) * np.maximum(np.abs(a) - 0.25, 0) for a in (ex @ c + bx, ey @ c + by))
        bx, by = bx + ex @ c - dx, by + ey @ c - dy
    return c[0]


def test_the_polynomial_smoother_matches_a_literal_version():
    rng = np.random.default_rng(0)
    cube = rng.random((7, 8, 2)) + 0.6 * np.arange(8)[:, None]  # steep enough to pass the threshold
    valid = rng.random((7, 8)) > 0.1
    found = read(Layer(LocalPolynomial(2, 2.0), from_array(cube, valid))).values
    expected = [literal_polynomial(cube, valid, *place, 2, 2.0) for place in np.argwhere(valid)]
    np.testing.assert_allclose(found[valid], expected, atol=1e-3)
