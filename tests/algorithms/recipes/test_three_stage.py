"""The three-stage method as a whole."""

import numpy as np
import pytest

from hyperloom.algorithms.graph.layer import from_array
from hyperloom.algorithms.graph.schedule import margins
from hyperloom.algorithms.recipes.three_stage import threestage
from hyperloom.algorithms.training import Training


@pytest.mark.parametrize(("side", "window", "beta2"), [(2, 5, 0.5), (24, 19, 4)])
def test_window_and_smoothing_follow_the_size_of_the_objects(side, window, beta2):
    rng = np.random.default_rng(0)
    truth = rng.permutation(np.arange((96 // side) ** 2) % 4).reshape(96 // side, -1)
    truth = truth.repeat(side, 0).repeat(side, 1)
    cube = from_array(10 + rng.normal(0, 0.5, (4, 20))[truth] + rng.normal(0, 1, (96, 96, 20)))
    training = Training.from_image(cube.scene, (truth + 1) * (rng.random(truth.shape) < 0.01))
    stages = {
        layer.stage.kind: layer.stage
        for layer in margins([threestage(cube, training)])
        if layer.inputs
    }
    assert (2 * stages["nsw"].radius + 1, stages["stv"].beta2) == (window, beta2)
