from itertools import product

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from scipy.special import softmax

from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import from_array
from hyperloom.algorithms.graph.tiles import cover
from hyperloom.algorithms.refiners.belief import beliefpropagation
from hyperloom.algorithms.refiners.mrf import mrf
from hyperloom.algorithms.training import Seeds

both = pytest.mark.parametrize("refiner", [mrf, beliefpropagation])


def chances(rows, cols, classes, seed=0):
    return softmax(1.5 * np.random.default_rng(seed).normal(size=(rows, cols, classes)), axis=2)


def refined(refiner, values, valid=None, **settings):
    layer = from_array(values, valid)
    return read(refiner(layer, Seeds(layer.scene), **settings)).values


def energies(values, maps, smoothness):
    """Of each of (maps, rows, cols)."""
    rows, cols = np.indices(values.shape[:2])
    borders = sum(np.count_nonzero(np.diff(maps, axis=axis), axis=(1, 2)) for axis in (1, 2))
    return smoothness * borders - np.log(values[rows, cols, maps]).sum(axis=(1, 2))


def all_maps(rows, cols, classes):
    return np.array(list(product(range(classes), repeat=rows * cols))).reshape(-1, rows, cols)


@pytest.mark.parametrize("seed", range(8))
def test_two_classes_reach_the_least_energy(seed):
    values, maps = chances(3, 4, 2, seed), all_maps(3, 4, 2)
    found = refined(mrf, values, smoothness=0.7).argmax(axis=2)
    np.testing.assert_array_equal(found, maps[energies(values, maps, 0.7).argmin()])


@pytest.mark.parametrize("seed", range(8))
def test_no_expansion_improves_the_map(seed):
    values, switches = chances(3, 4, 4, seed), all_maps(3, 4, 2)
    found = refined(mrf, values, smoothness=0.8).argmax(axis=2)
    moves = np.concatenate([np.where(switches, label, found) for label in range(4)])
    assert energies(values, moves, 0.8).min() > energies(values, found[None], 0.8)[0] - 2e-3


def test_energy_is_as_low_as_that_of_pymaxflows_own_expansion():
    fastmin = pytest.importorskip("maxflow.fastmin", reason="no wheel for this Python")
    values = chances(40, 50, 5)
    theirs = fastmin.aexpansion_grid(-np.log(values), 1 - np.eye(5))
    ours = refined(mrf, values, smoothness=1).argmax(axis=2)
    assert np.mean(ours == theirs) > 0.99
    assert np.divide(*energies(values, np.stack([ours, theirs]), 1)) < 1.0005


@pytest.mark.parametrize("shape", [(1, 6), (6, 1)])
def test_beliefs_on_a_chain_are_the_exact_marginals(shape):
    values, maps = chances(*shape, 3), all_maps(*shape, 3)
    exact = np.tensordot(softmax(-energies(values, maps, 1.5)), np.eye(3)[maps], 1)
    np.testing.assert_allclose(refined(beliefpropagation, values, smoothness=1.5), exact, 1e-4)


def test_beliefs_on_a_grid_follow_the_message_rule():
    values, pairing = chances(4, 5, 3), np.exp(2 * np.eye(3))
    cells = list(np.ndindex(4, 5))
    near = {a: [b for b in cells if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1] for a in cells}
    sent = {(a, b): np.ones(3) for a in cells for b in near[a]}

    def belief(cell, without=None):
        weights = values[cell] * np.prod([sent[c, cell] for c in near[cell] if c != without], 0)
        return weights / weights.sum()

    for _ in range(4):
        sent = {(a, b): pairing @ belief(a, b) for a, b in sent}
    found = refined(beliefpropagation, values, smoothness=2, iterations=4)
    np.testing.assert_allclose(found.reshape(-1, 3), [belief(cell) for cell in cells], 1e-3)


@both
def test_no_smoothness_changes_nothing(refiner):
    values = chances(5, 6, 3)
    np.testing.assert_allclose(refined(refiner, values, smoothness=0), values, atol=1e-4)


@both
def test_certain_and_empty_pixels_survive_the_greatest_smoothness(refiner):
    values = np.eye(3)[chances(8, 8, 3).argmax(axis=2)]
    values[2, 2] = 0
    np.testing.assert_allclose(refined(refiner, values, smoothness=20).sum(axis=2), 1, 1e-5)


@both
def test_a_line_of_nodata_is_a_wall(refiner):
    values, valid = chances(10, 15, 3), np.ones((10, 15), bool)
    valid[:, 7] = False
    walled = refined(refiner, values, valid, smoothness=1)[:, :7]
    np.testing.assert_allclose(walled, refined(refiner, values[:, :7], smoothness=1), atol=1e-5)


@both
def test_training_pixels_keep_their_class(refiner):
    layer = from_array(np.tile([0.999, 0.001], (5, 5, 1)))
    seeds = Seeds(layer.scene, np.array([12]), np.array([1]))
    assert np.flatnonzero(read(refiner(layer, seeds)).values.argmax(axis=2)).tolist() == [12]


@both
def test_tiles_agree_with_the_whole(refiner):
    patches = gaussian_filter(np.random.default_rng(1).normal(size=(150, 140, 4)), (5, 5, 0))
    layer = from_array(softmax(30 * patches + np.log(chances(150, 140, 4)), axis=2))
    result = refiner(layer, Seeds(layer.scene))
    whole = read(result).values
    for window in cover((150, 140), (50, 70)):
        np.testing.assert_allclose(read(result, window).values, whole[window.slices], atol=1e-3)
