"""Gabor filters, intrinsic images, OTVCA and random patches."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.distance import cdist

from hyperloom.algorithms.features.gabor import full_bank, gabor, low_rank_bank
from hyperloom.algorithms.features.iid import iid
from hyperloom.algorithms.features.otvca import improved_axes, otvca
from hyperloom.algorithms.features.rpnet import PatchResponses, rpnet
from hyperloom.algorithms.features.structural_profile import structuralprofile
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import Layer, from_array
from hyperloom.algorithms.graph.tiles import Window
from hyperloom.algorithms.numerics.total_variation import denoise


def literal_gabor(block, form):
    """Unit-length responses of all 52 filters at the centre of a 17 x 17 block."""
    y, x, b = np.mgrid[-8:9, -8:9, -8:9]
    envelope = np.exp(-(x**2 + y**2) / (2 * 3.8**2) - b**2 / (2 * 0.8**2))
    padded = np.pad(block, ((0, 0), (0, 0), (8, 8)), "edge")
    responses = []
    for down, across, along in 2 * np.pi * full_bank()[:, :3]:
        if form == "full":
            wave = np.exp(1j * (down * y + across * x + along * b))
        else:
            wave = np.cos(down * y) * np.cos(across * x) * np.sin(along * b)
        for band in range(block.shape[2]):
            responses.append(abs(np.sum(envelope * wave * padded[..., band : band + 17])))
    return responses / np.linalg.norm(responses)


@pytest.mark.parametrize("form", ["lowrank", "full"])
def test_gabor_components_keep_the_distances_of_the_literal_bank(form):
    cube = np.random.default_rng(0).random((19, 34, 3))
    found = read(gabor(from_array(cube), form=form, components=500)).values
    places = [(8, 8), (9, 15), (10, 23), (8, 25)]
    expected = [literal_gabor(cube[r - 8 : r + 9, c - 8 : c + 9], form) for r, c in places]
    ours = [found[place] for place in places]
    np.testing.assert_allclose(cdist(ours, ours), cdist(expected, expected), rtol=2e-3)


def test_the_gabor_banks_have_the_published_sizes():
    assert len(full_bank()) == 52
    assert len(low_rank_bank()) == 15
    assert (low_rank_bank()[:, 3] ** 2).sum() == pytest.approx(35)


def test_gabor_filters_do_not_ring_at_nodata_or_the_border():
    valid = np.ones((20, 20), bool)
    valid[5:9, 5:12] = False
    cube = from_array(np.broadcast_to([1.0, 4, 2, 8], (20, 20, 4)), valid)
    np.testing.assert_allclose(read(gabor(cube)).values, 0, atol=1e-4)


def test_iid_removes_shading_and_keeps_materials_apart():
    materials = np.array([[1.0, 2, 3, 4], [8, 6, 4, 2]])[np.indices((30, 40))[1] // 20]
    shading = np.random.default_rng(0).uniform(0.8, 1.2, (30, 40, 1))
    found = read(iid(from_array(materials * shading))).values
    np.testing.assert_allclose(found, materials, rtol=0.03)
    removed = materials * shading / found
    np.testing.assert_allclose(removed, removed[..., :1] * np.ones(4), rtol=1e-5)


def two_fields():
    rng = np.random.default_rng(0)
    clean = rng.random((2, 6))[np.indices((16, 20))[1] // 10]
    return clean, clean + rng.normal(0, 0.05, clean.shape)


def test_each_otvca_alternation_lowers_the_objective():
    cube, valid = two_fields()[1], np.ones((16, 20), bool)
    axes = np.linalg.qr(np.random.default_rng(1).normal(size=(6, 2)))[0]
    objectives = []
    for _ in range(4):
        smooth = denoise(cube @ axes, valid, 0.05, 200, shared_edges=False)
        steps = [np.diff(smooth, axis=a, append=smooth.take([-1], a)) for a in (0, 1)]
        objectives.append(((cube - smooth @ axes.T) ** 2).sum() / 2 + 0.05 * np.hypot(*steps).sum())
        axes = improved_axes([(cube, valid)], axes, 0.05)
    assert objectives == sorted(objectives, reverse=True)
    np.testing.assert_allclose(axes.T @ axes, np.eye(2), atol=1e-9)


def test_otvca_components_rebuild_the_cube_without_its_noise():
    clean, noisy = two_fields()
    layer = otvca(from_array(noisy), components=3)
    projection = layer.inputs[0].stage
    rebuilt = read(layer).values @ np.linalg.pinv(projection.axes) + projection.mean
    assert np.abs(rebuilt - clean).mean() < 0.3 * np.abs(noisy - clean).mean()


def test_patch_responses_match_direct_correlation():
    rng = np.random.default_rng(0)
    cube, patches = rng.normal(size=(100, 9, 2)), rng.normal(size=(4, 2, 5, 5)).astype("f4")
    maps = np.dstack(
        [
            sum(ndimage.correlate(cube[..., b], patch[b], mode="constant") for b in range(2))
            for patch in patches
        ]
    )
    found = read(Layer(PatchResponses(patches, 1), from_array(cube))).values
    np.testing.assert_allclose(found, np.maximum(maps - maps.mean(2)[..., None], 0), atol=1e-4)


def test_rpnet_stacks_its_layers_and_the_bands():
    layer = rpnet(from_array(two_fields()[1]), window=5, layers=2, patches=3)
    assert layer.names[2:7:2] == ("Layer 1 patch 3", "Layer 2 patch 2", "Band 1")
    np.testing.assert_allclose(read(layer).values.std(axis=(0, 1)), 1, rtol=1e-3)


FEATURES = [gabor, iid, otvca, rpnet, structuralprofile]


@pytest.mark.parametrize("extract", FEATURES)
def test_features_do_not_depend_on_the_unit(extract):
    cube = two_fields()[1] + 1
    small, large = (read(extract(from_array(cube * unit))).values for unit in (1, 8192))
    np.testing.assert_allclose(large / large.std(), small / small.std(), atol=1e-3)


@pytest.mark.parametrize("extract", FEATURES)
@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 1, 500), (1, 6, 2), (5, 4, 1)])
def test_features_of_tiny_cubes_are_finite(extract, shape):
    layer = extract(from_array(np.random.default_rng(0).random(shape)))
    assert np.isfinite(read(layer).values).all()
    assert read(layer, Window(0, 0, 1, 1)).values.shape == (1, 1, layer.bands)
