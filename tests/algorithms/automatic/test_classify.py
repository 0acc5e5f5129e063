import numpy as np
import pytest
from files import Site, read_raster, run
from sklearn.svm import SVC

from hyperloom.algorithms.automatic.classify import classify, fit_automatically
from hyperloom.algorithms.automatic.scales import hold_out
from hyperloom.algorithms.automatic.views import View, fineness, views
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
    probabilities, scale = fit_automatically(cube, points(cube, truth, [10] * 4))
    assert scale.context > 0
    assert accuracy(probabilities, truth) > 0.93


def test_objects_of_one_pixel_survive():
    cube, truth = patchwork(1, noise=0.7)
    training, spectra = points(cube, truth, [10] * 4), read(cube).values.reshape(truth.size, -1)
    per_pixel = SVC().fit(spectra[training.pixels], training.labels).score(spectra, truth.ravel())
    probabilities, scale = fit_automatically(cube, training)
    assert scale.context == 0
    assert accuracy(probabilities, truth) > per_pixel - 0.03


@pytest.mark.parametrize("noise", [0.2, 1.0])
def test_fineness_sees_objects_and_not_noise(noise):
    fine, wide = (fineness(views(patchwork(s, noise)[0])[View.SPECTRUM]) for s in (3, 24))
    assert wide < 0.3 < 0.7 < fine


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
    values = {view: values_at(layer, training.pixels) for view, layer in views(cube).items()}
    trials = hold_out(values, training)
    assert {trial.polygons for trial in trials} == {64}
    assert max(trial.accuracy for trial in trials) < 0.7


def test_touching_points_are_held_out_as_one_place():
    cube, _ = patchwork(6, noise=0.3)
    pixels = np.array([0, 1, 10, 20, 30, 31, 74, 104])  # 0, 1, 74 and 30, 31, 104 are chains
    training = Training(cube.scene, pixels, (pixels % 72 > 15) * 1, np.arange(8), ("a", "b"))
    values = {view: values_at(layer, pixels) for view, layer in views(cube).items()}
    assert hold_out(values, training)[0].polygons == 4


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
    assert "Chose '" in whole.log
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
