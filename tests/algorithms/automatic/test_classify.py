import re

import numpy as np
import pytest
from files import Site, read_raster, run
from sklearn.svm import SVC

from hyperloom.algorithms.automatic.classify import Evidence, classify, fit_automatically
from hyperloom.algorithms.automatic.scales import PATCHES, PLAIN, SINGLE, SPATIAL, weigh
from hyperloom.algorithms.automatic.trials import Trial
from hyperloom.algorithms.automatic.views import fineness, views
from hyperloom.algorithms.classifiers.kernel_ridge import (
    RidgeSettings,
    balancing_weights,
    fit_ridge,
)
from hyperloom.algorithms.graph.compute import read, values_at
from hyperloom.algorithms.graph.layer import from_array
from hyperloom.algorithms.training import Training


def patchwork(side, noise, *, size=72, bands=10):
    """Squares of four classes at random, as a cube and its labels."""
    rng = np.random.default_rng(0)
    cells = -(-size // side)
    squares = rng.permutation(np.arange(cells**2) % 4).reshape(cells, cells)
    truth = np.kron(squares, np.ones((side, side), int))[:size, :size]
    spectra = rng.normal(size=(4, bands))
    return from_array(spectra[truth] + rng.normal(0, noise, (size, size, bands))), truth


def points(cube, truth, counts):
    rng = np.random.default_rng(1)
    picks = [rng.choice(np.flatnonzero(truth == c), n, replace=False) for c, n in enumerate(counts)]
    pixels = np.sort(np.concatenate(picks))
    names = tuple("abcd"[: len(counts)])
    return Training(cube.scene, pixels, truth.flat[pixels], np.arange(len(pixels)), names)


def accuracy(probabilities, truth):
    return np.mean(read(probabilities).values.argmax(axis=2) == truth)


def test_noisy_fields_are_averaged():
    cube, truth = patchwork(24, noise=1.5)
    fit = fit_automatically(cube, points(cube, truth, [10] * 4))
    assert set(fit.weights) <= set(SPATIAL)
    assert accuracy(fit.probabilities, truth) > 0.93


def test_objects_of_one_pixel_survive():
    cube, truth = patchwork(1, noise=0.7)
    training, spectra = points(cube, truth, [10] * 4), read(cube).values.reshape(truth.size, -1)
    per_pixel = SVC().fit(spectra[training.pixels], training.labels).score(spectra, truth.ravel())
    fit = fit_automatically(cube, training)
    assert set(fit.weights) <= set(PLAIN)
    assert accuracy(fit.probabilities, truth) > per_pixel - 0.03


@pytest.mark.parametrize("noise", [0.2, 1.0])
def test_fineness_sees_objects_and_not_noise(noise):
    fine, wide = (fineness(patchwork(s, noise)[0]) for s in (3, 24))
    assert wide < 0.3 < 0.7 < fine


def test_classes_of_different_grain_are_both_mapped():
    """Two noisy fields that only averaging tells apart, with specks and a path in them."""
    rng = np.random.default_rng(0)
    truth = np.repeat([[0] * 48 + [1] * 48], 96, axis=0)
    truth[rng.random(truth.shape) < 0.02], truth[60] = 2, 3
    spectra = rng.normal(size=(4, 10)) * np.c_[[0.3, 0.3, 4, 4]]
    cube = from_array(spectra[truth] + rng.normal(size=(96, 96, 10)))
    mapped = read(classify(cube, points(cube, truth, [12] * 4))).values.argmax(axis=2)
    assert min(np.mean(mapped[truth == label] == label) for label in range(4)) > 0.93


def test_stripes_are_not_taken_for_fields():
    cube, truth = patchwork(24, noise=1.5, bands=100)
    stripes = np.random.default_rng(2).normal(0, 2, (72, 100))
    striped = from_array(0.3 * (read(cube).values - 5) + stripes)
    assert accuracy(classify(striped, points(striped, truth, [5] * 4)), truth) > 0.95


def test_the_folds_score_as_a_fit_without_them_does():
    cube, truth = patchwork(12, noise=1.5)
    training = points(cube, truth, [6] * 4)
    values = [values_at(views(cube)[view], training.pixels) for view in PATCHES.gammas]
    settings = RidgeSettings((*PATCHES.gammas.values(),), (0.25,) * len(values), PATCHES.ridge)
    scores, folds = Evidence.of(cube, training).trials[PATCHES].scores, training.folds(6)
    for out in (folds == fold for fold in range(6)):
        known = training.labels[~out]
        seen, asked = ([view[part] for view in values] for part in (~out, out))
        model = fit_ridge(seen, known, training.names, settings, balancing_weights(known))
        np.testing.assert_allclose(scores[out], model.scores(asked), atol=0.02)


@pytest.mark.parametrize("winner", [*PLAIN, *SPATIAL], ids=lambda scale: scale.name)
@pytest.mark.parametrize("grain", [0.1, 0.6])
def test_any_scale_wins_on_clear_evidence_whatever_the_grain(winner, grain):
    rng, labels = np.random.default_rng(0), np.arange(60) % 3

    def trial(noise):
        return Trial(
            np.eye(3)[labels] - 1 / 3 + rng.normal(0, noise, (60, 3)), labels, *np.ones((2, 60))
        )

    weights = weigh({s: trial(0.2 if s is winner else 0.5) for s in (*PLAIN, *SPATIAL)}, grain, 9)
    assert weights == {winner: 1}


@pytest.mark.parametrize(("side", "kind"), [(24, SPATIAL), (2, PLAIN)])
def test_without_polygons_to_hold_out_the_grain_decides(side, kind):
    cube, truth = patchwork(side, noise=0.5)
    weights = fit_automatically(cube, points(cube, truth, [1] * 4)).weights
    assert sum(weights.get(scale, 0) for scale in kind) > 0.8


def test_wrong_labels_are_outvoted():
    cube, truth = patchwork(24, noise=1.0)
    training = points(cube, truth, [50] * 4)
    training.labels[::6] = (training.labels[::6] + 1) % 4
    assert accuracy(classify(cube, training), truth) > 0.95


def test_a_held_out_polygon_is_not_its_own_witness():
    cube, _ = patchwork(6, noise=0.3)
    image = np.zeros((72, 72), int)
    for place, code in enumerate(np.random.default_rng(0).permutation(64) % 2):  # meaningless
        row, col = 6 * np.array(divmod(place, 8)) + 2
        image[row : row + 2, col : col + 2] = 1 + code
    training = Training.from_image(cube.scene, image)
    trials = Evidence.of(cube, training).trials.values()
    assert {trial.polygons for trial in trials} == {64}
    assert max(trial.accuracy for trial in trials) < 0.7


def test_touching_points_are_held_out_as_one_place():
    cube, _ = patchwork(6, noise=0.3)
    pixels = np.array([0, 1, 10, 20, 30, 31, 74, 104])  # 0, 1, 74 and 30, 31, 104 are chains
    training = Training(cube.scene, pixels, (pixels % 72 > 15) * 1, np.arange(8), ("a", "b"))
    assert Evidence.of(cube, training).trials[SINGLE].polygons == 4


@pytest.mark.parametrize("counts", [[1, 1, 1, 1], [1, 8, 8, 8], [3, 900, 900, 900]])
def test_a_class_of_very_few_pixels_is_mapped(counts):
    cube, truth = patchwork(24, noise=0.3)
    mapped = read(classify(cube, points(cube, truth, counts))).values.argmax(axis=2)
    assert np.mean(mapped[truth == 0] == 0) > 0.9


def test_confidence_is_near_the_accuracy():
    cube, truth = patchwork(1, noise=2.0)
    probabilities = classify(cube, points(cube, truth, [60] * 4))
    confidence = read(probabilities).values.max(axis=2).mean()
    assert confidence == pytest.approx(accuracy(probabilities, truth), abs=0.07)


@pytest.mark.parametrize("shape", [(1, 30, 3), (30, 1, 1), (2, 2, 40)])
@pytest.mark.parametrize("spread", [0, 1])
def test_degenerate_cubes_give_probabilities(shape, spread):
    cube = from_array(5 + spread * np.random.default_rng(0).normal(size=shape))
    training = Training(cube.scene, np.array([0, 3]), np.arange(2), np.arange(2), ("a", "b"))
    np.testing.assert_allclose(read(classify(cube, training)).values.sum(axis=2), 1, atol=1e-5)


def test_units_do_not_matter():
    cube, truth = patchwork(12, noise=1.5)
    rescaled = from_array(read(cube).values * np.geomspace(1e-3, 1e4, 10) + np.arange(10))
    first, second = (read(classify(c, points(c, truth, [8] * 4))).values for c in (cube, rescaled))
    assert np.mean(first.argmax(axis=2) == second.argmax(axis=2)) > 0.995


def test_the_log_explains_and_tiles_leave_no_seams(tmp_path):
    site = Site(tmp_path, 280, 300, 6)
    whole = site.classify("classify")
    assert re.search(r"Chose how to judge each pixel. '[a-z ]+' \(\d+%\): by ", whole.log)
    assert "each scale got right" in whole.log
    assert np.mean(site.classify("classify", tile_size=64).map == whole.map) > 0.99


def test_a_multispectral_scene(shared_data, tmp_path):
    folder = shared_data / "chiapas_landsat7"
    result = run(
        "classify",
        input=folder / "LE70220491999322EDC01_stack.gtif",
        training=folder / "training_data.shp",
        class_field="class",
        output=tmp_path / "map.tif",
        confidence=tmp_path / "confidence.tif",
    )
    assert set(result.map.flat) == {1, 2, 3, 4, 5}
    assert read_raster(tmp_path / "confidence.tif").mean() > 0.6
