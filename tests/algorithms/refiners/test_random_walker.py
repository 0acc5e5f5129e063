"""The extended random walker."""

import numpy as np
from scipy.spatial.distance import cdist

from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import Layer, from_array
from hyperloom.algorithms.graph.tiles import cover
from hyperloom.algorithms.refiners.random_walker import RandomWalker, randomwalker
from hyperloom.algorithms.training import Seeds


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
