"""Windows, sampling, thinning and folds."""

import numpy as np
from files import fields
from hypothesis import given
from hypothesis import strategies as st

from hyperloom.algorithms.features.moments import localmoments
from hyperloom.algorithms.features.nsw import nsw
from hyperloom.algorithms.features.pca import Projection, pca
from hyperloom.algorithms.features.pruning import pruned
from hyperloom.algorithms.graph.combine import stack
from hyperloom.algorithms.graph.compute import read, values_at
from hyperloom.algorithms.graph.layer import Layer, from_array
from hyperloom.algorithms.graph.scene import Scene, sampled_scene
from hyperloom.algorithms.graph.schedule import margins, passing
from hyperloom.algorithms.graph.tiles import Window, cluster, cover
from hyperloom.algorithms.training import NEVER_HELD_OUT, Training

shapes = st.tuples(st.integers(1, 70), st.integers(1, 70))


@given(shapes, shapes, st.integers(0, 20))
def test_tiles_cover_each_pixel_once(shape, size, margin):
    visits, index = np.zeros(shape, int), np.arange(np.prod(shape)).reshape(shape)
    for window in cover(shape, size):
        visits[window.slices] += 1
        outer = window.grown(margin, shape)
        assert (index[outer.slices][window.within(outer).slices] == index[window.slices]).all()
    assert (visits == 1).all()


@given(st.integers(0, 99), st.integers(0, 300), st.integers(0, 40))
def test_clusters_hold_each_pixel_once_and_stay_small(seed, count, margin):
    rows, cols = np.random.default_rng(seed).integers(0, 900, (2, count))
    groups = cluster(rows, cols, margin)
    assert sorted(index for group in groups for index in group) == list(range(count))
    assert all(max(Window.around(rows[g], cols[g]).shape) <= 256 for g in groups)


def test_values_at_scattered_pixels_of_a_large_scene_are_those_of_the_whole():
    layer = pca(nsw(from_array(fields(300, 260, 5)[0]), window=5), components=2)
    whole = read(layer).values.reshape(-1, 2)
    assert not layer.scene.is_small
    for seed in (0, 1):
        pixels = np.random.default_rng(seed).integers(0, len(whole), 60)
        np.testing.assert_allclose(values_at(layer, pixels), whole[pixels], atol=0.02)


def test_the_sample_spreads_out_and_finds_a_small_island():
    everywhere = sampled_scene((3000, 3000), 0, lambda window: window.area).sample_windows
    assert len({(w.top // 1500, w.left // 1500) for w in everywhere}) == 4
    island = sampled_scene((3000, 3000), 0, lambda window: window[:2] == (960, 480))
    assert [window[:2] for window in island.sample_windows] == [(960, 480)]


def training_of(sizes_by_class):
    sizes = [size for sizes in sizes_by_class for size in sizes]
    labels = np.repeat(np.arange(len(sizes_by_class)), [sum(sizes) for sizes in sizes_by_class])
    groups = np.repeat(np.arange(len(sizes)), sizes)
    names = tuple(map(str, range(len(sizes_by_class))))
    return Training(Scene((1000, 1000), 0, ()), np.arange(len(labels)), labels, groups, names)


def test_thinning_spreads_over_polygons_and_spares_small_classes():
    thinned = training_of([[100_000, 500, 10], [30]]).thinned(110)
    assert np.bincount(thinned.groups).tolist() == [50, 50, 10, 30]
    assert training_of([[5000], [4000], [20]]).bounded(220).counts.tolist() == [100, 100, 20]


def test_folds_keep_polygons_whole_and_every_class_in_training():
    training = training_of([[9, 9, 9], [20], [1], [4, 4]])
    folds = training.folds()
    assert all(len(set(folds[training.groups == group])) == 1 for group in (0, 1, 2, 5, 6))
    assert folds[training.labels == 2] == NEVER_HELD_OUT
    assert all(len(set(training.labels[folds != fold])) == 4 for fold in range(5))


def test_chains_of_single_pixels_and_pruning_change_no_value():
    """Against each stage applied to the whole scene in turn."""
    rng = np.random.default_rng(0)
    cube = from_array(rng.normal(size=(270, 260, 6)), rng.random((270, 260)) > 0.05)

    def projected(layer, axes):
        return Layer(Projection(np.ones(len(axes), "f4"), axes.astype("f4")), layer)

    wide = projected(cube, rng.normal(size=(6, 9)))
    moments = localmoments(projected(wide, np.eye(9)[:, [1, 4]]), window=3)
    halves = [projected(moments, rng.normal(size=(4, 2))) for _ in range(2)]
    result = stack(projected(halves[0], np.eye(2)), halves[1], projected(wide, np.eye(9)[:, 7:]))

    def literally(layer):
        if not layer.inputs:
            return layer.read_window(layer.scene.whole)
        return layer.apply([literally(source) for source in layer.inputs])

    assert set(halves) <= passing([result])
    assert 4 in [layer.bands for layer in margins([pruned(result)]) if layer.inputs == (cube,)]
    window = Window(20, 30, 250, 200)
    expected = literally(result).crop(window)
    for found in (read(result, window), read(pruned(result), window)):
        np.testing.assert_allclose(found.values, expected.values, atol=1e-4)
        assert (found.valid == expected.valid).all()
