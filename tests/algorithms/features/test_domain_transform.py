import numpy as np
import pytest

from hyperloom.algorithms.automatic.patch_mean import PatchMean, patch_mean
from hyperloom.algorithms.features.domain_transform import RecursiveFilter, ifrf, pcaepf
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import Layer, from_array


def pass_widths(sigma):
    return [sigma * 3**0.5 * 2 ** (3 - k) / (4**3 - 1) ** 0.5 for k in (1, 2, 3)]


def two_fields(noise=0.05):
    step = np.broadcast_to((np.arange(40) >= 20)[:, None], (30, 40, 3))
    return step + np.random.default_rng(0).normal(0, noise, step.shape), step


def test_recursive_filter_follows_the_published_recurrence():
    image = np.random.default_rng(0).random((5, 7))
    expected = image.copy()
    for width in pass_widths(20):
        for lines, guides in ((expected, image), (expected.T, image.T)):
            for line, guide in zip(lines, guides, strict=True):
                shares = np.exp(-(2**0.5) * (1 + 20 / 0.8 * np.abs(np.diff(guide))) / width)
                for i in range(1, len(line)):
                    line[i] = (1 - shares[i - 1]) * line[i] + shares[i - 1] * line[i - 1]
                for i in reversed(range(len(line) - 1)):
                    line[i] = (1 - shares[i]) * line[i] + shares[i] * line[i + 1]
    found = read(Layer(RecursiveFilter(20, 0.8), from_array(image[..., None]))).values
    np.testing.assert_allclose(found[..., 0], expected, atol=1e-5)


def test_patch_mean_of_one_row_is_a_weighted_mean_by_distance_along_the_guide():
    values, guide = np.random.default_rng(0).random((2, 12, 2))
    steps = np.linalg.norm(np.diff(guide, axis=0), axis=1)
    places = np.r_[0, np.cumsum(1 + 8 * (steps / 1.5) ** 2)]
    expected = values
    for width in pass_widths(8):
        weights = np.exp(-(2**0.5) * np.abs(places[:, None] - places) / width)
        expected = weights @ expected / weights.sum(axis=1, keepdims=True)
    for line in (np.s_[None], np.s_[:, None]):
        found = Layer(PatchMean(8, 1.5, 2), from_array(values[line]), from_array(guide[line]))
        np.testing.assert_allclose(read(found).values, expected[line], atol=1e-5)


def test_patch_mean_removes_noise_and_stops_at_a_border():
    noisy, clean = two_fields()
    cube = from_array(noisy)
    found = read(patch_mean(cube, cube, reach=40, contrast=3, power=3)).values
    assert np.abs(found - clean).max() < 0.03


@pytest.mark.parametrize("stage", [RecursiveFilter(30, 0.5), PatchMean(30, 0.5, 2)])
def test_nodata_acts_like_the_edge_of_the_image(stage):
    noisy = two_fields()[0]
    valid = np.indices((30, 40))[0] < 18

    def filtered(cube):
        return read(Layer(stage, *[cube] * (1 + isinstance(stage, PatchMean)))).values[:18]

    np.testing.assert_allclose(
        filtered(from_array(noisy, valid)), filtered(from_array(noisy[:18])), atol=1e-5
    )


def test_published_feature_counts():
    cube = from_array(np.random.default_rng(0).random((20, 20, 60)))
    assert (ifrf(cube).bands, pcaepf(cube).bands) == (20, 30)
