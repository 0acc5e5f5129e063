"""Component trees and the profiles built on them, against scikit-image and Higra."""

import higra
import numpy as np
import pytest
from scipy import ndimage
from skimage import morphology

from hyperloom.algorithms.features.component_tree import max_tree
from hyperloom.algorithms.features.emap import AttributeProfile, emap
from hyperloom.algorithms.features.emp import MorphologicalProfile
from hyperloom.algorithms.features.extinction import (
    ATTRIBUTES,
    ExtinctionProfile,
)
from hyperloom.algorithms.features.iap import (
    TEXTURES,
    InvariantAttributes,
    band_groups,
    cone,
    gradient_harmonics,
)
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import Layer, from_array
from hyperloom.algorithms.graph.tiles import Window
from hyperloom.errors import HyperloomError


def landscape(shape=(30, 37), seed=0, levels=12):
    smooth = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.5)
    return np.rint(levels * (smooth - smooth.min()) / np.ptp(smooth)).astype(np.float32)


def profile(stage, image, valid=None):
    layer = Layer(stage, from_array(image[..., None], valid))
    return dict(zip(layer.names, read(layer).values.transpose(2, 0, 1), strict=True))


@pytest.mark.parametrize("levels", [3, 12, 100_000])
def test_max_tree_has_the_components_of_higra(levels):
    image = landscape(levels=levels)
    ours = max_tree(image, np.ones(image.shape, bool))
    theirs, _ = higra.component_tree_max_tree(higra.get_4_adjacency_graph(image.shape), image)
    pixels = theirs.parents()[: image.size]
    assert len(ours.parents) == theirs.num_vertices() - image.size
    measured = ours.attributes()
    assert (measured.area[ours.nodes].ravel() == higra.attribute_area(theirs)[pixels]).all()
    inertia = higra.attribute_moment_of_inertia(theirs)[pixels]
    np.testing.assert_allclose(measured.inertia[ours.nodes].ravel(), inertia, atol=1e-9)


def test_emp_is_opening_and_closing_by_reconstruction():
    image = landscape(levels=100_000) / 7
    bands = profile(MorphologicalProfile((1, 2, 5)), image)
    cross = morphology.disk(1)
    for radius in (1, 2, 5):
        disc = morphology.disk(radius)
        eroded = ndimage.grey_erosion(image, footprint=disc, mode="constant", cval=1e9)
        dilated = ndimage.grey_dilation(image, footprint=disc, mode="constant", cval=-1e9)
        opened = morphology.reconstruction(eroded, image, "dilation", cross)
        closed = morphology.reconstruction(dilated, image, "erosion", cross)
        np.testing.assert_array_equal(bands[f"Band 1 opening radius {radius}"], opened)
        np.testing.assert_array_equal(bands[f"Band 1 closing radius {radius}"], closed)
    np.testing.assert_array_equal(bands["Band 1"], image)
    assert (np.diff(list(bands.values()), axis=0) <= 0).all()


def thinned_literally(image, valid, measure, threshold):
    """The subtractive rule: count the levels at which a pixel's component passes."""
    result = np.zeros(image.shape)
    islands = ndimage.label(valid)[0]
    for level in range(1, int(image.max()) + 1):
        labels, count = ndimage.label(valid & (image >= level))
        for inside in (labels == label for label in range(1, count + 1)):
            is_root = inside.sum() == (islands == islands[inside][0]).sum()
            result[inside] += is_root or measure(*np.nonzero(inside), image[inside]) >= threshold
    return result


@pytest.mark.parametrize(
    ("attribute", "threshold", "measure"),
    [
        ("area", 20, lambda rows, cols, values: len(rows)),
        ("deviation", 0.83, lambda rows, cols, values: values.std()),
        ("diagonal", 9, lambda rows, cols, values: np.hypot(np.ptp(rows) + 1, np.ptp(cols) + 1)),
        ("inertia", 0.21, lambda rows, cols, values: (rows.var() + cols.var()) / len(rows)),
    ],
)
def test_attribute_filters_follow_their_definition_round_nodata(attribute, threshold, measure):
    image = landscape()
    valid = np.random.default_rng(1).random(image.shape) > 0.1
    valid[:, 11] = False
    closing, _, opening = profile(
        AttributeProfile((attribute,), (threshold,)), image, valid
    ).values()
    assert (opening != image)[valid].any()
    np.testing.assert_array_equal(opening, thinned_literally(image, valid, measure, threshold))
    dual = 12 - thinned_literally(12 - image, valid, measure, threshold)
    np.testing.assert_array_equal(closing[valid], dual[valid])


def test_bounded_attributes_give_the_same_profile_in_any_window():
    stage = AttributeProfile(("deviation", "diagonal", "inertia"), (60, 50, 0.3))
    layer = Layer(stage, from_array(landscape((40, 300), levels=1000)[..., None]))
    window = Window(5, 140, 30, 170)
    np.testing.assert_array_equal(read(layer, window).values, read(layer).values[window.slices])


@pytest.mark.parametrize("text", ["", "ten", "0", "5,nan", "1e9"])
def test_emap_refuses_bad_thresholds(text):
    with pytest.raises(HyperloomError, match="area thresholds"):
        emap(from_array(landscape()[..., None]), areas=text)


@pytest.mark.parametrize(
    ("attribute", "survivor"),
    [
        ("height", [0, 9, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]),
        ("area", [0, 0, 0, 1, 1, 2, 1, 1, 0, 0, 0, 0]),
        ("volume", [0, 0, 0, 0, 0, 0, 0, 0, 0, 6, 7, 0]),
    ],
)
def test_each_attribute_has_its_own_most_persistent_peak(attribute, survivor):
    image = np.float32([[0, 9, 0, 1, 1, 2, 1, 1, 0, 6, 7, 0]])
    bands = profile(ExtinctionProfile((1,)), image)
    assert bands[f"Band 1 opening {attribute} 1"].tolist() == [survivor]


def test_extinction_filters_leave_that_many_extrema_untouched():
    image = landscape(levels=1000)
    bands = profile(ExtinctionProfile((9, 3, 1)), image)
    for name in ATTRIBUTES:
        for count in (9, 3, 1):
            for side, extrema in (
                ("opening", morphology.local_maxima),
                ("closing", morphology.local_minima),
            ):
                filtered = bands[f"Band 1 {side} {name} {count}"]
                left = extrema(filtered, connectivity=1)
                assert ndimage.label(left)[1] == count
                np.testing.assert_array_equal(filtered[left], image[left])


def test_iap_textures_turn_with_the_image_and_ignore_contrast():
    bands = np.dstack([landscape(seed=seed, levels=100_000) / 1000 for seed in range(3)])
    valid = np.random.default_rng(0).random(bands.shape[:2]) > 0.05
    textures = gradient_harmonics(bands, valid)
    assert textures.shape[2] == TEXTURES
    assert (textures.std(axis=(0, 1)) > 0.05).all()
    turned = gradient_harmonics(np.rot90(3 * bands).copy(), np.rot90(valid).copy())
    np.testing.assert_allclose(turned[..., :-1], np.rot90(textures)[..., :-1], atol=5e-3)


def test_iap_smooths_by_a_cone_over_valid_pixels():
    image = landscape()
    valid = np.random.default_rng(0).random(image.shape) > 0.2
    total, weight = (
        ndimage.correlate(part * 1.0, cone(4), mode="constant") for part in (image * valid, valid)
    )
    smoothed = profile(InvariantAttributes((0,)), image, valid)["Band 1 smoothed"]
    np.testing.assert_allclose(smoothed[valid], (total / weight)[valid], rtol=1e-5)


def test_iap_groups_the_bands_that_correlate():
    rng = np.random.default_rng(0)
    pixels = rng.normal(size=(200, 3))[:, [0, 0, 1, 2, 1, 0]] + 0.1 * rng.normal(size=(200, 6))
    assert band_groups(pixels, 3, 0) == (0, 0, 1, 2, 1, 0)
