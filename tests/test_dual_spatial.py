import numpy as np
import pytest
import scipy.optimize
from scipy.spatial.distance import cdist
from sklearn.decomposition import KernelPCA

from hyperloom.algorithms.classifiers.whitening import best_scaling
from hyperloom.algorithms.features import local_polynomial
from hyperloom.algorithms.features.kpca import kpca
from hyperloom.algorithms.features.local_polynomial import LocalPolynomial
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import Layer, from_array
from hyperloom.algorithms.graph.tiles import cover
from hyperloom.algorithms.numerics.total_variation import denoise
from hyperloom.algorithms.recipes.dual_spatial import dualspatial
from hyperloom.algorithms.refiners.random_walker import RandomWalker, randomwalker
from hyperloom.algorithms.training import Seeds, Training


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


def test_the_walker_matches_a_direct_solve():
    rng = np.random.default_rng(0)
    valid = rng.random((9, 11)) > 0.1
    given, guide = rng.dirichlet([1, 1, 1], valid.shape), rng.random((9, 11, 2))
    places = np.argwhere(valid)
    adjacent = cdist(places, places, "chebyshev") == 1
    weights = adjacent * (np.exp(-6 * cdist(guide[valid], guide[valid])) + 1e-5)
    degree = weights.sum(axis=1)
    stopping = 1e-5 + degree / 200
    system, right = np.diag(degree + stopping) - weights, stopping[:, None] * given[valid]
    held, labels = [3, 60], [2, 0]
    system[held], right[held] = np.eye(len(places))[held], np.eye(3)[labels]

    probabilities = from_array(given, valid)
    seeds = Seeds(probabilities.scene, np.flatnonzero(valid)[held], np.array(labels))
    walked = Layer(RandomWalker(6.0, 200.0, 20), probabilities, from_array(guide, valid), seeds)
    np.testing.assert_allclose(read(walked).values[valid], np.linalg.solve(system, right), 0, 2e-3)


def test_a_seed_claims_its_field_across_tiles_and_stops_at_the_edge():
    guide = np.random.default_rng(0).normal(0, 0.01, (12, 60, 3))
    guide[:, 40:] += 1
    probabilities = from_array(np.broadcast_to([0.55, 0.45], (12, 60, 2)))
    seeds = Seeds(probabilities.scene, np.array([6 * 60 + 25]), np.array([1]))
    walked = randomwalker(probabilities, from_array(guide), seeds, beta=1)
    classes = np.hstack([read(walked, w).values.argmax(2) for w in cover((12, 60), (12, 15))])
    assert classes[:, 10:40].all()
    assert not classes[:, 41:].any()


def test_a_seed_beyond_the_margin_leaves_no_seam_on_even_ground():
    probabilities = from_array(np.full((60, 150, 2), 0.5))
    seeds = Seeds(probabilities.scene, np.array([30 * 150 + 50]), np.array([1]))
    walked = randomwalker(probabilities, from_array(np.ones((60, 150, 1))), seeds)
    tiled = np.hstack([read(walked, window).values for window in cover((60, 150), (60, 99))])
    np.testing.assert_allclose(tiled, read(walked).values, atol=0.015)


@pytest.mark.parametrize("smoother", ["tv", "polynomial"])
def test_fusion_blends_its_branches_and_maps_noisy_fields(smoother):
    rng = np.random.default_rng(0)
    truth = np.kron([[0, 1], [2, 0]], np.ones((16, 16), int))
    cube = from_array(rng.normal(size=(3, 12))[truth] + rng.normal(0, 1.3, (32, 32, 12)))
    labels = np.where(rng.random(truth.shape) < 0.04, truth + 1, 0)
    training = Training.from_image(cube.scene, labels)
    walked, fused, structural = (
        read(dualspatial(cube, training, smoother=smoother, weight=weight)).values
        for weight in (0, 0.3, 1)
    )
    np.testing.assert_allclose(fused, 0.3 * structural + 0.7 * walked, atol=1e-5)
    assert np.mean(fused.argmax(axis=2) == truth) > 0.95


def test_faint_bands_are_amplified_only_if_they_tell_classes_apart():
    rng = np.random.default_rng(0)
    labels = np.repeat([0, 1], 20)
    polygons = np.arange(40) // 5
    telling = labels[:, None] + rng.normal(0, 0.1, (40, 1))
    of_place = rng.normal(size=(8, 10))[polygons]

    def amplification(pixels):
        layer = from_array(pixels[None])
        training = Training(layer.scene, np.arange(40), labels, polygons, ("a", "b"))
        factor = best_scaling(layer, training).factor
        return factor[-1] / factor[0]

    assert amplification(np.hstack([telling, 1e-3 * of_place])) < 100
    assert amplification(np.hstack([of_place[:, :1], 1e-3 * telling])) > 1000
