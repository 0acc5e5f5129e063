"""A Boltzmann machine so small that every state can be listed, and what pre-training learns."""

from itertools import product

import numpy as np
import pytest

torch = pytest.importorskip("torch")

from hyperloom.algorithms.networks.learning.pretraining import (  # noqa: E402
    contrastive_divergence,
    pretrain,
    reconstruction_error,
)

WEIGHTS = 1.5 * np.array([[1.2, -0.8], [-1.5, 0.4], [0.9, 1.1]])
HIDDEN_BIASES, VISIBLE_BIASES = np.array([0.3, -0.6]), np.array([-0.4, 0.7, 0.1])
VISIBLE, HIDDEN = (np.array(list(product([0.0, 1.0], repeat=count))) for count in (3, 2))
SEEN = [1, 1, 6, 3]  # the data, as rows of VISIBLE
CHANCE = 0.015  # four standard errors of a mean over the chains


def update(data, real, steps):
    """The change that it asks of each parameter, in one row."""
    given = (WEIGHTS, HIDDEN_BIASES, VISIBLE_BIASES)
    parameters = [torch.tensor(values, dtype=torch.float32, requires_grad=True) for values in given]
    inputs = torch.tensor(np.tile(data, (10_000 if real else 5000, 1)), dtype=torch.float32)
    contrastive_divergence(parameters, inputs, real, np.random.default_rng(0), steps).backward()
    return -np.concatenate([parameter.grad.numpy().ravel() for parameter in parameters])


def means(visible, joint):
    """Of v h', h and v, from the weight of each pair of states."""
    joint = joint / joint.sum()
    return np.r_[
        (visible.T @ joint @ HIDDEN).ravel(), joint.sum(0) @ HIDDEN, joint.sum(1) @ visible
    ]


def rows_to_one(matrix):
    return matrix / matrix.sum(axis=1, keepdims=True)


def weights_of_states(visible):
    own = (visible @ VISIBLE_BIASES)[:, None] + HIDDEN @ HIDDEN_BIASES
    return np.exp(visible @ WEIGHTS @ HIDDEN.T + own)


def test_one_step_and_many_against_exact_enumeration():
    joint = weights_of_states(VISIBLE)
    up, down = rows_to_one(joint), rows_to_one(joint.T)
    data = np.bincount(SEEN, minlength=len(VISIBLE))
    seen = means(VISIBLE, data[:, None] * up)
    after_one = seen - means(VISIBLE, (data @ up @ down)[:, None] * up)
    likelihood_gradient = seen - means(VISIBLE, joint)
    assert np.abs(after_one - likelihood_gradient).max() > 2 * CHANCE
    np.testing.assert_allclose(update(VISIBLE[SEEN], False, 1), after_one, atol=CHANCE)
    np.testing.assert_allclose(update(VISIBLE[SEEN], False, 20), likelihood_gradient, atol=CHANCE)


def test_gaussian_inputs_against_a_sum_over_a_grid():
    grid = np.array(list(product(np.arange(-9, 9.1, 0.6), repeat=3)))
    joint = weights_of_states(grid) * np.exp(-np.sum(grid**2, axis=1, keepdims=True) / 2)
    data = np.array([[0.5, -1.0, 2.0], [-1.5, 0.2, 0.3]])
    gradient = means(data, rows_to_one(weights_of_states(data))) - means(grid, joint)
    np.testing.assert_allclose(update(data, True, 60), gradient, atol=4 * CHANCE)


@pytest.mark.parametrize("loss", [reconstruction_error, contrastive_divergence])
def test_each_layer_learns_the_groups_that_a_random_one_misses(loss):
    rng = np.random.default_rng(0)
    groups = rng.integers(2, size=1024)
    inputs = np.outer(2 * groups - 1, rng.choice([-0.5, 0.5], 60)) + rng.normal(size=(1024, 60))

    def clearest_units(epochs):
        """For each layer, how far apart one of its units puts the two groups."""
        learnt, units = pretrain(inputs, loss, 2, 3, epochs, seed=0), inputs
        for weights, biases in zip(learnt[::2], learnt[1::2], strict=True):
            units = 1 / (1 + np.exp(-units @ weights - biases))
            yield np.abs(units[groups == 0].mean(0) - units[groups == 1].mean(0)).max()

    random, learnt = list(clearest_units(0)), list(clearest_units(25))
    assert learnt[0] > 1.8 * random[0] and learnt[1] > 3 * random[1], (random, learnt)
