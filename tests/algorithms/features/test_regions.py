"""Windows, superpixels, watershed basins and the methods that pool over them."""

from itertools import combinations

import numpy as np
import pytest
from scipy import ndimage
from skimage import measure, segmentation

from hyperloom.algorithms.features.moments import localmoments
from hyperloom.algorithms.features.slic import Regions, slic
from hyperloom.algorithms.features.superpixels import superpixel_spectra, superpixel_step
from hyperloom.algorithms.features.watershed import robust_gradient, watershed
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import from_array
from hyperloom.algorithms.graph.tiles import Window
from hyperloom.algorithms.recipes.multiple_kernels import compositekernel, scmk
from hyperloom.algorithms.refiners.segment_vote import segmentvote, vote
from hyperloom.algorithms.training import Training


def fields(noise, shape=(60, 70), bands=5):
    """A disc and a slanted border, which no grid follows."""
    rng = np.random.default_rng(0)
    rows, cols = np.indices(shape)
    truth = np.where(np.hypot(rows - 28, cols - 22) < 15, 2, cols > 37 + rows / 3)
    cube = 2 * np.eye(3, bands)[truth] + noise * rng.normal(size=(*shape, bands))
    return cube.astype(np.float32), truth


def purity(labels, truth):
    return sum(np.bincount(truth[labels == k]).max() for k in np.unique(labels)) / truth.size


def holes(shape):
    valid = np.random.default_rng(1).random(shape) > 0.15
    valid[:, 9] = False
    return valid


@pytest.mark.parametrize("window", [1, 5, 41])
def test_moments_are_those_of_the_valid_pixels(window):
    cube = 10_000 + fields(1, (70, 18), 2)[0]
    valid = holes(cube.shape[:2])
    result = read(localmoments(from_array(cube, valid), window=window)).values
    for row, col in np.argwhere(valid):
        near = Window(row, col, row + 1, col + 1).grown(window // 2, valid.shape).slices
        pixels = cube[near][valid[near]].astype(float)
        assert result[row, col] == pytest.approx(np.r_[pixels.mean(0), pixels.std(0)], abs=1e-3)


@pytest.mark.parametrize("bands", [1, 3])
def test_superpixels_follow_borders_as_well_as_scikit_image(bands):
    cube, truth = fields(0.2, bands=3)
    cube = cube if bands == 3 else cube @ np.float32([[0], [1], [2]])
    ours = slic(cube.transpose(2, 0, 1).copy(), np.ones(truth.shape, bool), 10.0, 1.0)
    theirs = segmentation.slic(cube, 42, 1 / np.ptp(cube), convert2lab=False)
    assert purity(ours.labels, truth) >= purity(theirs, truth) - 0.01 > 0.95
    assert 30 <= ours.total <= 55


def test_superpixels_are_connected_and_cover_just_the_valid_pixels():
    cube, _ = fields(1)
    valid = holes(cube.shape[:2])
    regions = slic(cube.transpose(2, 0, 1).copy(), valid, 6.5, 1.0)
    np.testing.assert_array_equal(regions.labels >= 0, valid)
    assert measure.label(regions.labels + 1, connectivity=1).max() == regions.total


def test_neighbour_means_follow_the_formula():
    cube, _ = fields(1)
    valid = holes(cube.shape[:2])
    regions = slic(cube.transpose(2, 0, 1).copy(), valid, 8.0, 1.0)
    means = regions.means(cube)
    found = regions.neighbour_means(means, 0.7)
    for region in range(regions.total):
        inside = regions.labels == region
        assert means[region] == pytest.approx(cube[inside].mean(axis=0), abs=1e-5)
        others = np.unique(regions.labels[ndimage.binary_dilation(inside) & ~inside & valid])
        beside = means[others if len(others) else [region]].astype(float)
        weights = np.exp(-np.sum((beside - means[region]) ** 2, axis=1) / 0.7)
        assert found[region] == pytest.approx(weights @ beside / weights.sum(), abs=1e-4)


def test_superpixel_count_sets_their_size():
    scene = from_array(np.ones((100, 200, 1))).scene
    assert [superpixel_step(scene, n) for n in (0, 800, 1, 10**6)] == [10, 5, 64, 1]


def test_a_window_finds_the_superpixels_of_the_whole():
    layer = superpixel_spectra(from_array(fields(0.3, (40, 300))[0]), superpixels=250)
    window = Window(3, 131, 37, 177)
    same = np.isclose(read(layer, window).values, read(layer).values[window.slices], atol=0.01)
    assert same.mean() > 0.99


def test_robust_gradient_leaves_out_the_furthest_pair():
    cube, _ = fields(1, (9, 12))
    valid = holes(cube.shape[:2])
    found = robust_gradient(cube, valid)
    for row, col in np.argwhere(valid):
        near = Window(row, col, row + 1, col + 1).grown(1, valid.shape).slices
        pixels = cube[near][valid[near]]
        pairs = combinations(range(len(pixels)), 2)
        gaps = {pair: np.sum((pixels[pair[0]] - pixels[pair[1]]) ** 2) for pair in pairs}
        furthest = set(max(gaps, key=gaps.get, default=()))
        rest = [gap for pair, gap in gaps.items() if not furthest & set(pair)]
        assert found[row, col] == pytest.approx(max(rest, default=0), rel=1e-5)


def test_watershed_of_flat_fields_is_the_fields():
    cube, truth = fields(0)
    regions = watershed(cube, np.ones(truth.shape, bool))
    assert regions.total == 3
    assert purity(regions.labels, truth) > 0.999
    assert watershed(cube[:1, :1].copy(), np.ones((1, 1), bool)).labels.tolist() == [[0]]


def test_the_majority_wins_and_probabilities_only_settle_ties():
    first = np.float32([[0.51, 0.51, 0.0, 0.6, 0.1]])
    regions = Regions(np.int32([[0, 0, 0, 1, 1]]), 2)
    shares = vote(regions, np.dstack([first, 1 - first]))
    assert shares.argmax(axis=2).tolist() == [[0, 0, 0, 1, 1]]
    np.testing.assert_allclose(shares.sum(axis=2), 1, rtol=1e-6)


@pytest.mark.parametrize("kind", ["watershed", "superpixels"])
def test_voting_removes_specks(kind):
    cube, truth = fields(0.1)
    rng = np.random.default_rng(2)
    speckled = np.where(rng.random(truth.shape) < 0.3, rng.integers(0, 3, truth.shape), truth)
    refined = segmentvote(from_array(np.eye(3)[speckled]), from_array(cube), segmentation=kind)
    assert np.mean(read(refined).values.argmax(axis=2) == truth) > 0.96


@pytest.mark.parametrize("method", [compositekernel, scmk])
def test_spatial_kernels_beat_the_best_rule_for_single_pixels(method):
    cube, truth = fields(1.2)
    layer = from_array(cube)
    labelled = np.random.default_rng(3).random(truth.shape) < 0.03
    mapped = read(method(layer, Training.from_image(layer.scene, (truth + 1) * labelled)))
    best_by_pixel = np.mean(cube[..., :3].argmax(axis=2) == truth)
    assert np.mean(mapped.values.argmax(axis=2) == truth) > best_by_pixel + 0.08
