from dataclasses import replace

import numpy as np
import pytest

from hyperloom.algorithms.classifiers.joint_sparse import regions
from hyperloom.algorithms.classifiers.patches import patches
from hyperloom.algorithms.classifiers.pursuit import Dictionary
from hyperloom.algorithms.classifiers.tensor_regression import TensorRegression, alternate
from hyperloom.algorithms.features.adaptive_shape import adaptive_arms
from hyperloom.algorithms.features.pca import pca
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import Layer, from_array
from hyperloom.algorithms.graph.tiles import cover
from hyperloom.algorithms.recipes.sparse import differential, gtr, jsrc, mfasr, mfl
from hyperloom.algorithms.training import Training
from hyperloom.errors import HyperloomError

each_method = pytest.mark.parametrize("method", [jsrc, mfl, mfasr, gtr])
TRUTH = np.kron([[0, 1], [2, 0]], np.ones((25, 28), int))


def fields(noise=0.3, unit=1.0, valid=None):
    rng = np.random.default_rng(0)
    cube = rng.uniform(1, 2, (3, 20))[TRUTH] + rng.normal(0, noise, (*TRUTH.shape, 20))
    layer, image = from_array(unit * cube, valid), np.zeros_like(TRUTH)
    image[2::7, 2::7] = TRUTH[2::7, 2::7] + 1
    return layer, Training.from_image(layer.scene, image * read(layer).valid)


def unit_rows(values):
    return values / np.linalg.norm(values, axis=-1, keepdims=True)


def literal_residuals(sets, labels, signals, sparsity):
    """Each class's mean squared residual, with a least-squares fit at every step."""
    chosen, left, codes = [[] for _ in sets], list(signals), [None] * len(sets)
    for _ in range(sparsity):
        fits = [np.linalg.norm(a @ r.T, axis=1) for a, r in zip(sets, left, strict=True)]
        best = np.argmax([sum(fit[labels == c].max() for fit in fits) for c in range(3)])
        for part, atoms in enumerate(sets):
            chosen[part].append(np.argmax(fits[part] * (labels == best)))
            codes[part] = np.linalg.lstsq(atoms[chosen[part]].T, signals[part].T, rcond=None)[0].T
            left[part] = signals[part] - codes[part] @ atoms[chosen[part]]
    errors = [
        [
            np.sum((signal - (code * (labels[picks] == c)) @ atoms[picks]) ** 2, axis=1).mean()
            for c in range(3)
        ]
        for atoms, signal, code, picks in zip(sets, signals, codes, chosen, strict=True)
    ]
    return np.mean(errors, axis=0)


@pytest.mark.parametrize("bands", [(15,), (15, 9, 30)])
@pytest.mark.parametrize("seed", range(3))
def test_pursuit_equals_its_literal_form(bands, seed):
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.arange(24) % 3)
    sets, signals = ([unit_rows(rng.uniform(1, 2, (n, b))) for b in bands] for n in (24, 7))
    dictionary = Dictionary(sets, labels, 3)
    cosines = dictionary.correlate([signal.astype(np.float32) for signal in signals])
    found = np.exp(-dictionary.scores(cosines, np.array([[0, 1, 2, 3, 4, 5, 6, -1]]), 5))[0]
    np.testing.assert_allclose(found, literal_residuals(sets, labels, signals, 5), atol=1e-4)


def test_pursuit_stops_when_the_atoms_span_no_more():
    dictionary = Dictionary([np.array([[1.0, 0], [2, 0], [0, 1], [0, 3]])], np.arange(4) // 2, 2)
    cosines = dictionary.correlate([np.array([[0.8, 0.6]], np.float32)])
    found = np.exp(-dictionary.scores(cosines, np.zeros((1, 1)), 50))
    np.testing.assert_allclose(found, [[0.36, 0.64]], atol=1e-5)


def region(arms, valid=None, most=49):
    valid = np.ones((7, 7), bool) if valid is None else valid
    members = regions(valid, np.array([[3, 3]]), np.array([arms], np.int32), most)[0]
    return np.isin(np.arange(49), members).reshape(7, 7)


def test_regions_are_the_polygons_of_their_arms():
    down, across = np.indices((7, 7)) - 3
    assert region([3] * 8).all()
    np.testing.assert_array_equal(region([2, 1] * 4), abs(down) + abs(across) <= 2)
    np.testing.assert_array_equal(region([3, 3, 3, 0, 0, 0, 0, 0]), (down <= 0) & (across >= 0))
    np.testing.assert_array_equal(region([0, 0, 0, 0, 0, 3, 0, 0]), (down == -across) & (down >= 0))
    np.testing.assert_array_equal(region([3] * 8, down != 1), down != 1)
    assert region([3] * 8, most=7).sum(axis=1).tolist() == [1] * 7


def test_arms_stop_at_edges_nodata_and_the_border():
    image = np.random.default_rng(0).uniform(0, 0.01, (30, 30, 1)) + (np.arange(30) > 17)[:, None]
    valid = np.ones((30, 30), bool)
    valid[4, 15] = False
    arms = read(adaptive_arms(from_array(image, valid), threshold=4)).values
    assert arms[1, 15].tolist() == [1, 1, 2, 2, 2, 8, 8, 1]


def test_differential_profiles_stay_within_each_component():
    layer = from_array(np.array([[[9, 5, 4, 20, 20, 10]]]))
    assert read(differential(layer, 3)).values.ravel().tolist() == [4, 1, 0, 10]


def test_patches_know_nodata_and_the_border():
    valid = np.array([[True, True, False], [True, True, True]])
    layer = pca(from_array(np.arange(6.0).reshape(2, 3, 1), valid))
    training = Training.from_image(layer.scene, np.array([[0, 1, 0], [0, 0, 0]]))
    (cells,), present = patches([layer], training, 1)
    np.testing.assert_array_equal(present[0], [[False] * 3, *valid])
    np.testing.assert_allclose(cells[present], read(layer).values[valid])


def test_alternation_recovers_a_planted_tensor():
    rng = np.random.default_rng(0)
    planted = [rng.random((3, 2)), rng.random((3, 2)), *rng.normal(size=(2, 4, 2))]
    planted[3] = planted[3][:2]
    tensor = np.einsum("ir,jr,br,cr->ijbc", *planted)
    cells = rng.normal(size=(300, 3, 3, 4))
    factors = alternate(cells, np.tensordot(cells, tensor, 3), 1e-6, rounds=150)
    assert min(factors[0].min(), factors[1].min()) >= 0
    np.testing.assert_allclose(np.einsum("ir,jr,br,cr->ijbc", *factors), tensor, atol=0.02)


def test_tensor_regression_applies_its_full_tensor():
    rng = np.random.default_rng(0)
    factors = [rng.random((size, 2), np.float32) for size in (3, 3, 4, 2)]
    cube, valid = rng.normal(size=(3, 3, 4)), np.ones((3, 3), bool)
    valid[0, 2] = False
    stage = TensorRegression(("a", "b"), *factors, np.zeros(2, np.float32))
    found = read(Layer(stage, from_array(cube, valid))).values[1, 1]
    cube[0, 2] = cube[1, 1]
    scores = np.einsum("ijb,ir,jr,br,cr->c", cube, *factors)
    assert np.log(found[0] / found[1]) == pytest.approx(scores[0] - scores[1], abs=1e-4)


def test_a_window_beats_single_pixels_in_noise():
    layer, training = fields(noise=0.6)
    alone, together = (
        np.mean(read(jsrc(layer, training, window=side)).values.argmax(axis=2) == TRUTH)
        for side in (1, 5)
    )
    assert together > alone + 0.1


@each_method
def test_methods_map_fields_in_any_unit_and_any_tiles(method):
    valid = np.ones(TRUTH.shape, bool)
    valid[10:14, 5:20] = False
    result = method(*fields(valid=valid))
    whole = read(result).values
    np.testing.assert_allclose(whole[valid].sum(axis=1), 1, 1e-5)
    assert np.mean(whole.argmax(axis=2)[valid] == TRUTH[valid]) > 0.93
    scaled = read(method(*fields(unit=1e4, valid=valid))).values
    assert np.mean(scaled.argmax(axis=2) == whole.argmax(axis=2)) > 0.995
    for window in cover(TRUTH.shape, (30, 30)):
        # Rounding may settle a near tie between two atoms either way.
        assert np.mean(np.abs(read(result, window).values - whole[window.slices]) < 2e-3) > 0.99


@each_method
@pytest.mark.parametrize("cube", [[[[1.0], [2.0]]], np.ones((1, 2, 3)), [[[1.0, 2], [2, 1]]]])
def test_methods_take_the_smallest_cubes(method, cube):
    layer = from_array(np.array(cube))
    training = Training.from_image(layer.scene, np.array([[1, 2]]))
    np.testing.assert_allclose(read(method(layer, training)).values.sum(axis=2), 1, 1e-5)


@pytest.mark.parametrize("damage", [{"radius": 99}, {"members": 0}, {"sparsity": 0}, {"atoms": ()}])
def test_damaged_coders_are_refused(damage):
    fitted = jsrc(*fields())
    with pytest.raises(HyperloomError, match="inconsistent"):
        Layer(replace(fitted.stage, **damage), *fitted.inputs)
