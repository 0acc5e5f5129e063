from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax as exact_softmax
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import orthogonal_mp
from sklearn.neighbors import KNeighborsClassifier

from hyperloom.algorithms.classifiers.forest import randomforest, tabulate
from hyperloom.algorithms.classifiers.held_out import FOLDS, best_ridge
from hyperloom.algorithms.classifiers.knn import knn
from hyperloom.algorithms.classifiers.mlr import lorsal, mlr
from hyperloom.algorithms.classifiers.sam import sam
from hyperloom.algorithms.classifiers.softmax import fit_sharpness
from hyperloom.algorithms.classifiers.spaces import noise_weighted
from hyperloom.algorithms.classifiers.sparse import src
from hyperloom.algorithms.graph.combine import stack
from hyperloom.algorithms.graph.compute import read, values_at
from hyperloom.algorithms.graph.layer import Layer, from_array
from hyperloom.algorithms.training import Training
from hyperloom.errors import HyperloomError

each_classifier = pytest.mark.parametrize("classifier", [mlr, randomforest, knn, sam, src])
TRUTH = np.repeat(np.arange(3), 8)[None].repeat(20, axis=0)


def stripes(noise=0.1, bands=12):
    rng = np.random.default_rng(0)
    cube = rng.uniform(1, 2, (3, bands))[TRUTH] + rng.normal(0, noise, (*TRUTH.shape, bands))
    return cube.astype(np.float32)


def labelled(layer):
    image = np.zeros_like(TRUTH)
    image[::3, ::2] = TRUTH[::3, ::2] + 1
    return Training.from_image(layer.scene, image)


def classes(classifier, layer):
    return read(classifier(layer, labelled(layer))).values.argmax(axis=2)


@each_classifier
def test_probabilities_find_the_classes_in_any_unit(classifier):
    results = []
    for unit in (1, 1e4, 1e-9):
        layer = from_array(stripes() * unit)
        results.append(read(classifier(layer, labelled(layer))).values)
    assert results[0].dtype == np.float32
    np.testing.assert_allclose(results[0].sum(axis=2), 1, atol=1e-5)
    assert np.mean(results[0].argmax(axis=2) == TRUTH) > 0.98
    np.testing.assert_allclose(results[1:], [results[0]] * 2, atol=0.01)


@each_classifier
@pytest.mark.parametrize("known_sets", [True, False])
def test_a_huge_useless_feature_does_not_drown_the_rest(classifier, known_sets):
    useless = np.random.default_rng(1).normal(1e6, 1e5, (*TRUTH.shape, 2))
    if known_sets:
        layer = stack(from_array(stripes()), from_array(useless))
    else:
        layer = from_array(np.concatenate([stripes(), useless], axis=2))
    assert np.mean(classes(classifier, layer) == TRUTH) > 0.93


@each_classifier
@pytest.mark.parametrize("cube", [stripes(), stripes(bands=1), np.ones((*TRUTH.shape, 3))])
def test_one_pixel_a_class_is_enough(classifier, cube):
    layer, image = from_array(cube), np.zeros_like(TRUTH)
    image[5, [2, 10, 20]] = 1, 2, 3
    values = read(classifier(layer, Training.from_image(layer.scene, image))).values
    np.testing.assert_allclose(values.sum(axis=2), 1, atol=1e-5)
    if cube.shape[2] == 12:
        assert np.mean(values.argmax(axis=2) == TRUTH) > 0.9


def test_lorsal_without_growth_meets_the_conditions_for_the_l1_optimum():
    rng = np.random.default_rng(0)
    design = rng.normal(size=(80, 10))
    labels = (design[:, :3] + rng.normal(size=(80, 3))).argmax(axis=1)
    weights = lorsal(design, labels, 4.0, iterations=1500, growth=1)
    gradient = (design.T @ (np.eye(3)[labels] - exact_softmax(design @ weights, axis=1)))[:, :-1]
    used = weights[:, :-1] != 0
    assert 0 < used.sum() < used.size and not weights[:, -1].any()
    np.testing.assert_allclose(gradient[used], 4 * np.sign(weights[:, :-1][used]), atol=1e-4)
    assert np.abs(gradient[~used]).max() <= 4


def test_mlr_separates_what_no_line_can():
    points = np.random.default_rng(0).normal(size=(30, 30, 2))
    ring = np.hypot(*points.T).T > 1.2
    layer = from_array(points)
    training = Training.from_image(layer.scene, (ring + 1) * (np.arange(30) < 6))
    assert np.mean(read(mlr(layer, training)).values.argmax(axis=2) == ring) > 0.93


def test_noise_weighting_keeps_a_faint_signal_under_loud_noise():
    rng = np.random.default_rng(0)
    faint = TRUTH + rng.normal(0, 0.1, TRUTH.shape)
    loud = rng.normal(0, 100, TRUTH.shape)
    first = read(noise_weighted(from_array(np.stack([loud + faint, loud], axis=2)))).values[..., 0]
    assert abs(np.corrcoef(first.ravel(), TRUTH.ravel())[0, 1]) > 0.98


def test_held_out_ridge_equals_refitting():
    layer = from_array(stripes(0.5))
    training = labelled(layer)
    pixels = values_at(layer, training.pixels).astype(float)
    scores = best_ridge(pixels, training, [0.3])[2]
    design, out = np.column_stack([pixels, np.ones(len(pixels))]), training.folds(FOLDS) == 4
    normal = design[~out].T @ design[~out] + 0.3 * np.eye(13)
    weights = np.linalg.solve(normal, design[~out].T @ np.eye(3)[training.labels[~out]])
    np.testing.assert_allclose(scores[out], design[out] @ weights, atol=1e-8)


def test_sharpness_recovers_the_factor_that_drew_the_labels():
    rng = np.random.default_rng(0)
    scores = rng.normal(size=(4000, 4))
    labels = (2.5 * scores + rng.gumbel(size=scores.shape)).argmax(axis=1)
    assert fit_sharpness(scores, labels) == pytest.approx(2.5, rel=0.12)


def test_forest_votes_as_scikit_learn_does():
    cube = np.round(20 * stripes(0.6))  # whole numbers, so that some lie on thresholds
    layer = from_array(cube)
    training = labelled(layer)
    model = RandomForestClassifier(30, random_state=0)
    model.fit(values_at(layer, training.pixels) / 8, training.labels)
    stage = tabulate([tree.tree_ for tree in model.estimators_], np.full(12, 3), training)
    expected = (30 * model.predict_proba(cube.reshape(-1, 12) / 8) + 1 / 3) / 31
    np.testing.assert_allclose(read(Layer(stage, layer)).values.reshape(-1, 3), expected, 1e-5)


def test_knn_agrees_with_scikit_learn():
    layer = from_array(stripes(0.7))
    fitted = knn(layer, labelled(layer))
    stage, space = replace(fitted.stage, neighbours=5, sharpness=1.0), fitted.inputs[0]
    model = KNeighborsClassifier(5, weights="distance").fit(stage.examples, stage.labels)
    expected = exact_softmax(model.predict_proba(read(space).values.reshape(480, -1)), axis=1)
    found = read(Layer(stage, space)).values.reshape(-1, 3)
    np.testing.assert_allclose(found, expected, atol=2e-3)


def test_sam_takes_the_least_angle_to_the_class_means():
    cube = stripes(0.6) * np.random.default_rng(2).uniform(0.2, 5, (*TRUTH.shape, 1))
    layer = from_array(cube)
    training = labelled(layer)
    pixels = values_at(layer, training.pixels)
    means = np.array([pixels[training.labels == label].mean(axis=0) for label in range(3)])
    cosines = cube @ means.T / np.linalg.norm(means, axis=1)
    np.testing.assert_array_equal(classes(sam, layer), cosines.argmax(axis=2))


def test_src_takes_the_least_residual_of_scikit_learns_pursuit():
    cube = stripes(0.6)
    layer = from_array(cube)
    training = labelled(layer)
    unit = (cube / np.linalg.norm(cube, axis=2, keepdims=True)).reshape(-1, 12).astype(float)
    atoms, others = unit[training.pixels].T, np.setdiff1d(np.arange(480), training.pixels)
    codes = orthogonal_mp(atoms, unit[others].T, n_nonzero_coefs=3)
    residuals = [
        np.linalg.norm(unit[others].T - (atoms * (training.labels == label)) @ codes, axis=0)
        for label in range(3)
    ]
    np.testing.assert_array_equal(classes(src, layer).flat[others], np.argmin(residuals, axis=0))


@pytest.mark.parametrize(
    ("classifier", "field", "damage"),
    [
        (randomforest, "children", np.zeros_like),
        (randomforest, "bands", lambda bands: bands + 12),
        (randomforest, "votes", lambda votes: votes - 1),
        (knn, "labels", lambda labels: labels + 1),
        (src, "labels", lambda labels: labels[1:]),
        (mlr, "intercepts", lambda intercepts: intercepts[1:]),
    ],
)
def test_damaged_stages_are_refused(classifier, field, damage):
    layer = from_array(stripes())
    fitted = classifier(layer, labelled(layer))
    stage = replace(fitted.stage, **{field: damage(getattr(fitted.stage, field))})
    with pytest.raises(HyperloomError, match="inconsistent"):
        Layer(stage, *fitted.inputs)
