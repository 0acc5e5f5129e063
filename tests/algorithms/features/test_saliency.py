"""The tree of shapes, the saliency attribute and the profiles."""

import higra
import numpy as np
import pytest
from scipy import ndimage

from hyperloom.algorithms.features.blocks import BLOCK, blockwise
from hyperloom.algorithms.features.saliency import (
    SaliencyProfile,
    SaliencySuperpixels,
    chosen_rounds,
)
from hyperloom.algorithms.features.salient_shapes import saliency, salient_profile
from hyperloom.algorithms.features.tree_of_shapes import tree_of_shapes
from hyperloom.algorithms.graph.compute import read, values_at
from hyperloom.algorithms.graph.layer import Layer, from_array
from hyperloom.algorithms.graph.tiles import Window, cover
from hyperloom.algorithms.recipes.multiple_kernels import saliencymk
from hyperloom.algorithms.training import Training


def blotches(shape, seed=0, contrast=40):
    smooth = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1, axes=(0, 1))
    return np.rint(contrast * smooth / smooth.std()).astype(np.int16)


def everywhere(image):
    return np.ones(image.shape[:2], bool)


def filled_shapes(parents, nodes):
    """Each shape's pixels, as a mask."""
    masks = [nodes == shape for shape in range(len(parents))]
    for shape in range(len(parents) - 1, 0, -1):
        masks[parents[shape]] |= masks[shape]
    return masks


@pytest.mark.parametrize("contrast", [1, 5, 40])
@pytest.mark.parametrize("shape", [(19, 23), (1, 9)])
def test_shapes_are_those_of_higra(shape, contrast):
    image = blotches(shape, contrast=contrast)
    ours = tree_of_shapes(image)
    framed = np.pad(image, 1, constant_values=ours.frame).astype(float)
    theirs, _ = higra.component_tree_tree_of_shapes_image2d(framed, padding="none")
    members = higra.attribute_vertex_list(theirs)[framed.size :]
    masks = [np.isin(np.arange(framed.size), m).reshape(framed.shape)[1:-1, 1:-1] for m in members]
    found = filled_shapes(ours.parents, ours.nodes)
    assert sorted(mask.tobytes() for mask in found) == sorted(mask.tobytes() for mask in masks)


def test_saliency_of_an_image_worked_by_hand():
    image = np.zeros((5, 5), np.int16)
    image[1:4, 1:4] = 10
    image[2, 2] = 6
    shapes = tree_of_shapes(image)
    values = saliency(shapes, image, everywhere(image))[shapes.nodes]
    # The pit has the weaker contour, so it merges first: 1 pixel at 6 into 8 at 10, over 4 edges.
    assert values[2, 2] == pytest.approx(1 * 8 / 9 * 4**2 / 4)
    # Then 9 pixels that sum to 86 merge into the root's 16 and the frame's 24, over 12 edges.
    assert values[1, 1] == pytest.approx(9 * 40 / 49 * (86 / 9) ** 2 / 12)
    assert values[0, 0] == 0


def test_saliency_equals_the_change_in_squared_error():
    image = blotches((12, 14), contrast=6)
    shapes = tree_of_shapes(image)
    framed = np.pad(image, 1, constant_values=shapes.frame).astype(float)
    masks = filled_shapes(shapes.parents, shapes.nodes)
    steps = [np.abs(np.diff(image, axis=axis)) for axis in (0, 1)]
    contours = [np.r_[steps[0][np.diff(m, axis=0)], steps[1][np.diff(m, axis=1)]] for m in masks]
    owners, parents = np.pad(shapes.nodes, 1), shapes.parents.copy()

    def error():
        return sum(framed[owners == o].var() * (owners == o).sum() for o in np.unique(owners))

    def turn(shape):
        return contours[shape].mean(), np.argmax(shapes.nodes == shape)

    expected = np.zeros(len(masks))
    for shape in sorted(range(1, len(masks)), key=turn):
        before = error()
        owners[owners == shape] = parents[shape]
        parents[parents == shape] = parents[shape]
        expected[shape] = (error() - before) / len(contours[shape])
    np.testing.assert_allclose(saliency(shapes, image, everywhere(image)), expected, atol=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_profile_is_self_dual(seed):
    image = blotches((40, 45), seed)
    bright, dark = (salient_profile(sign * image, everywhere(image), 20.0) for sign in (1, -1))
    assert bright.depth == dark.depth > 2
    np.testing.assert_array_equal(bright.levels(9)[bright.regions], -dark.levels(9)[dark.regions])


def test_profile_drops_faint_shapes_then_peels_the_leaves():
    image = np.zeros((20, 20), np.int16)
    image[2:14, 2:14] = 100  # a yard
    image[3:13, 3:13] = 101  # a faint line inside it, which is no shape of note
    image[6:10, 6:10] = 20  # a dark roof
    image[17, 17] = 3
    profile = salient_profile(image, everywhere(image), 20.0)
    assert [profile.shapes_left(rounds) for rounds in range(3)] == [3, 2, 1]
    first, second = profile.levels(2)[profile.regions].transpose(2, 0, 1)
    assert first[7, 7] == 20
    assert first[2, 2] == first[4, 4] == pytest.approx((44 * 100 + 84 * 101) / 128)
    assert first[17, 17] == first[0, 0] == pytest.approx(3 / 256)
    assert second[7, 7] == second[2, 2] == pytest.approx(image[2:14, 2:14].mean())


def test_rounds_span_a_profile_of_any_length():
    assert chosen_rounds(3, 5).tolist() == [0, 1, 2, 2, 2]
    assert chosen_rounds(20, 5).tolist() == [0, 2, 6, 11, 19]
    assert chosen_rounds(0, 2).tolist() == [0, 0]


@pytest.mark.parametrize("length", [1, BLOCK, BLOCK + 1, 2 * BLOCK - 32, 400])
def test_blocks_fade_into_each_other(length):
    ramp = np.arange(length, dtype=np.float32)[None, :, None]

    def describe(block, planes):
        planes[0], planes[1] = block.values[..., 0], block.window.left

    same, origins = blockwise(read(from_array(ramp)), 2, describe)[0].T
    np.testing.assert_allclose(same, ramp.ravel(), rtol=1e-6)
    assert np.abs(np.diff(origins)).max(initial=0) <= 4.001
    assert origins.any() == (length > BLOCK)


@pytest.mark.parametrize("stage", [SaliencyProfile(3, 20.0), SaliencySuperpixels(3, 20.0, 7.5)])
def test_tiles_and_training_pixels_get_exactly_the_features_of_the_whole(stage):
    cube = blotches((140, 520, 2)) / 40
    valid = everywhere(cube)
    valid[30:60, 100:330] = False
    layer = Layer(stage, from_array(cube, valid))
    assert not layer.scene.is_small
    whole = read(layer).values
    for window in [*cover((140, 520), (100, 130)), Window(0, 287, 1, 288)]:
        np.testing.assert_array_equal(read(layer, window).values, whole[window.slices])
    pixels = np.array([0, 159, 40_000, 72_799])
    np.testing.assert_array_equal(values_at(layer, pixels), whole.reshape(-1, layer.bands)[pixels])


def test_saliencymk_maps_fields_that_noise_hides_from_single_pixels():
    rng = np.random.default_rng(0)
    truth = np.kron(np.array([[0, 1], [2, 0]]), np.ones((24, 24), int))
    spectra = rng.normal(size=(3, 6))
    cube = spectra[truth] + 1.5 * rng.normal(size=(48, 48, 6))
    best_by_pixel = np.linalg.norm(cube[:, :, None] - spectra, axis=3).argmin(axis=2)
    layer = from_array(cube)
    training = Training.from_image(layer.scene, (truth + 1) * (rng.random(truth.shape) < 0.04))
    mapped = read(saliencymk(layer, training)).values.argmax(axis=2)
    assert np.mean(best_by_pixel == truth) < 0.8
    assert np.mean(mapped == truth) > 0.92


def test_the_profile_stops_before_it_goes_flat():
    image = np.zeros((40, 60), np.int16)
    image[5:35, 35:55] = 120  # a leaf with nearly all the variance
    image[5:25, 5:25], image[8:22, 8:22], image[12:18, 12:18] = 15, 16, -10
    assert salient_profile(image, everywhere(image), 20.0).depth == 2
    bands = read(Layer(SaliencyProfile(3, 20.0), from_array(image[..., None] * (3 / 127)))).values
    assert bands[20, 45].tolist() == [120, 120, 120]


def test_saliencymk_maps_blocks_that_have_no_labels():
    rng = np.random.default_rng(0)
    truth = np.kron(rng.integers(0, 3, (3, 20)), np.ones((20, 20), int))
    cube = 2 * np.eye(3, 4)[truth] + 0.6 * rng.normal(size=(*truth.shape, 4))
    layer = from_array(cube)
    labelled = (rng.random(truth.shape) < 0.03) & (np.arange(400) < 120)
    training = Training.from_image(layer.scene, (truth + 1) * labelled)
    mapped = read(saliencymk(layer, training)).values.argmax(axis=2)
    assert np.mean((mapped == truth)[:, BLOCK:]) > 0.9
