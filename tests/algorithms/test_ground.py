"""What is learnt without labels suits the labelled ground, whatever else the scene holds."""

import numpy as np
import pytest
from files import fields, read_raster, run, write_raster
from scipy import ndimage

from hyperloom import classify_array
from hyperloom.algorithms.graph.layer import from_array
from hyperloom.algorithms.ground import on_labelled_ground, without_cloud
from hyperloom.algorithms.training import Training

BANDS = 40


def farm():
    """A cube whose classes differ faintly, its truth, and five labels a class."""
    cube, truth = fields(48, 48, BANDS, noise=700)
    labels = np.zeros(truth.shape, int)
    labels[4::9, 7::16] = truth[4::9, 7::16]
    return cube.astype(np.float32), truth, labels


def surrounded(cube, labels, side):
    """In the middle of smooth, loud cover of many kinds."""
    rough = np.random.default_rng(1).normal(size=(side, side, BANDS))
    wide = 9000 + 30_000 * ndimage.gaussian_filter(rough, (4, 4, 0)).astype(np.float32)
    wide_labels, place = np.zeros((side, side), int), np.s_[30:78, 30:78]
    wide[place], wide_labels[place] = cube, labels
    return wide, wide_labels, place


@pytest.mark.parametrize("side", [110, 300])
def test_the_sample_is_the_labelled_ground_and_no_other(side):
    cube, _, labels = farm()
    wide, wide_labels, _ = surrounded(cube, labels, side)
    layer = from_array(wide)
    layer, training = on_labelled_ground(layer, Training.from_image(layer.scene, wide_labels))
    assert training.scene is layer.scene
    assert sorted(map(bytes, layer.sample())) == sorted(map(bytes, cube.reshape(-1, BANDS)))


@pytest.mark.parametrize("method", ["classify", "twostage"])
def test_other_cover_costs_no_accuracy(method):
    cube, truth, labels = farm()
    wide, wide_labels, place = surrounded(cube, labels, 300)
    alone = np.mean(classify_array(cube, labels, method).classes == truth)
    among = np.mean(classify_array(wide, wide_labels, method).classes[place] == truth)
    assert min(alone, among) > 0.9


def test_labels_all_over_a_large_scene_give_a_bounded_sample_with_every_class():
    layer = from_array(np.random.default_rng(0).normal(size=(900, 900, 2)))
    labels = np.zeros((900, 900), int)
    labels[::40, ::40], labels[899, 899] = 1, 2
    layer, _ = on_labelled_ground(layer, Training.from_image(layer.scene, labels))
    windows = layer.scene.sample_windows
    assert 40_000 < sum(window.area for window in windows) < 60_000
    assert (896, 896, 900, 900) in windows


@pytest.mark.parametrize("share", [0.05, 0.3, 0.7])
def test_a_cloud_does_not_take_over_the_components(tmp_path, share):
    cube = fields(120, 90, BANDS)[0].astype(np.float32)
    thickness = np.clip((share - np.arange(120) / 120) * 30, 0, 1)[:, None, None]
    clouded = (cube * (1 - thickness) + 9000 * thickness).astype(np.float32)
    logs, firsts = [], []
    for values in (cube, clouded):
        path = write_raster(tmp_path / "cube.tif", values)
        logs.append(run("pca", input=path, components=2, output=tmp_path / "pca.tif").log)
        firsts.append(read_raster(tmp_path / "pca.tif"))
    assert ["look like cloud" in log for log in logs] == [False, True]
    assert np.isfinite(firsts[1]).all()  # the cloud is still mapped
    clear, under = (first[90:].reshape(-1, 2) for first in firsts)
    explained = under @ np.linalg.lstsq(under, clear, rcond=None)[0]
    assert np.var(clear - explained) < 0.02 * np.var(clear)


def test_land_beside_a_dark_sea_is_no_cloud():
    cube = fields(120, 90, BANDS)[0].astype(np.float32)
    cube[30:] = np.random.default_rng(0).normal(200, 20, cube[30:].shape)
    assert not without_cloud(from_array(cube)).scene.ground
