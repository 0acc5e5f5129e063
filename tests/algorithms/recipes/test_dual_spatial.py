"""Dual spatial fusion as a whole."""

import numpy as np
import pytest

from hyperloom.algorithms.classifiers.whitening import best_scaling
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import from_array
from hyperloom.algorithms.recipes.dual_spatial import dualspatial
from hyperloom.algorithms.training import Training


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
