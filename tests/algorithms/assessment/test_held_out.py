"""Splits that keep tested pixels away from training."""

import numpy as np
import pytest
from files import Site, metrics_of, plot, write_raster, write_vector
from scipy.spatial.distance import cdist

from hyperloom.algorithms.assessment import splits
from hyperloom.algorithms.assessment.held_out import hold_out
from hyperloom.algorithms.classifiers.svm import svm
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import from_array
from hyperloom.algorithms.graph.scene import sampled_scene
from hyperloom.algorithms.training import NEVER_HELD_OUT, Training


def training_of(boxes, shape=(60, 60)):
    """From (label, row, col, height, width), each a polygon."""
    groups = np.full(shape, -1)
    for group, (_, row, col, height, width) in enumerate(boxes):
        groups[row : row + height, col : col + width] = group
    pixels, labels = np.flatnonzero(groups >= 0), np.array([box[0] for box in boxes])
    scene = sampled_scene(shape, 0, lambda window: window.area)
    names = tuple(map(str, range(labels.max() + 1)))
    return Training(scene, pixels, labels[groups.flat[pixels]], groups.flat[pixels], names)


@pytest.mark.parametrize("seed", range(12))
def test_no_tested_pixel_is_near_training_of_its_class_and_no_class_vanishes(seed):
    rng = np.random.default_rng(seed)
    boxes = [(k % 3, *rng.integers(0, 40, 2), *rng.integers(1, 7, 2)) for k in range(30)]
    training = training_of([*boxes, (3, 46, 0, *rng.integers(11, 30, 2)), (4, 50, 50, 2, 2)])
    split = splits.split(training)
    places = np.column_stack(training.positions)
    assert split.validated.tolist() == [True, True, True, True, False]
    for fold in np.unique(split.folds[split.tested]):
        kept, tested = split.folds != fold, split.tested[split.folds[split.tested] == fold]
        assert training.subset(kept).counts.all()
        same = training.labels[tested, None] == training.labels[kept]
        assert cdist(places[tested], places[kept], "chebyshev")[same].min() > splits.GAP
    for group in np.unique(training.groups[~split.in_blocks[training.labels]]):
        assert len(set(split.folds[training.groups == group])) == 1


def test_close_polygons_are_one_patch_but_not_across_the_edge_of_the_scene():
    close = [(0, 10, 10, 3, 3), (0, 14, 14, 3, 3)]
    apart = [(1, 30, 10, 3, 3), (1, 30, 15, 3, 3)]
    edges = [(2, 40, 59, 1, 1), (2, 41, 0, 1, 1)]
    split = splits.split(training_of(close + apart + edges))
    assert split.patch_counts.tolist() == [1, 2, 2]
    assert (split.folds[split.training.labels == 0] == NEVER_HELD_OUT).all()


def test_every_fold_takes_from_all_classes_alike():
    training = training_of([(k, 10 * k, 10 * n, 3, 3) for k in range(5) for n in range(3)])
    split = splits.split(training)
    assert [training.subset(split.folds == f).counts.tolist() for f in range(3)] == [[9] * 5] * 3


def test_the_work_is_bounded_and_spread_over_the_polygons():
    boxes = [(k % 2, k // 6 * 200, k % 6 * 200, 190, 190) for k in range(36)]
    training = training_of(boxes, (1200, 1200))
    tested = training.subset(splits.split(training).tested)
    cells = np.unique(np.array(tested.positions) // splits.PLACE_SIDE, axis=1)
    assert len(training) > 1e6
    assert len(tested) <= splits.MOST_TESTED
    assert cells.shape[1] <= splits.MOST_PLACES
    assert len(np.unique(tested.groups)) == 36


def test_held_out_labels_reach_neither_the_fit_nor_the_seeds():
    training = training_of([(k, 10 * k, 10 * n, 3, 3) for k in range(3) for n in range(4)])
    cube = from_array(np.random.default_rng(0).random((60, 60, 3)))
    seen = []

    def method(cube, given):
        seen.append(np.flatnonzero(read(given.seeds).valid))
        return svm(cube, given)

    split = splits.split(training)
    hold_out(method, cube, split)
    assert len(seen) == 4
    for fold, pixels in enumerate(seen):
        assert pixels.tolist() == training.pixels[split.folds != fold].tolist()


@pytest.mark.parametrize("tool", ["classify", "twostage"])
def test_labels_that_mean_nothing_score_as_chance(tmp_path, tool):
    """Each polygon is alike within itself, so any leak would score near 100%."""
    rng, site = np.random.default_rng(0), Site(tmp_path)
    looks = rng.normal(3000, 300, (6, 6, 8)).repeat(8, axis=0).repeat(8, axis=1)
    cube = write_raster(tmp_path / "tiles.tif", looks + rng.normal(0, 10, looks.shape))
    corners = [(8 * row + 2, 8 * col + 2) for row in range(6) for col in range(6)]
    halves = [plot(row + half, col, 2, 4) for row, col in corners for half in (0, 2)]
    codes = rng.permutation(np.arange(36) % 3 + 1).repeat(2)
    training = write_vector(tmp_path / "random.gpkg", halves, codes)
    assert metrics_of(site, tool, input=cube, training=training)[1]["overall_accuracy"] < 0.55
