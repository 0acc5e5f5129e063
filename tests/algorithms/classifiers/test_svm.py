"""Support vector machines and their probabilities, against scikit-learn and LIBSVM."""

import warnings

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.svm import SVC, NuSVC

from hyperloom.algorithms.classifiers.coupling import couple, fit_sigmoid
from hyperloom.algorithms.classifiers.smo import train_pairs
from hyperloom.algorithms.classifiers.svm import nusvm, svm
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import from_array
from hyperloom.algorithms.training import Training


def blobs(classes, count, seed=0):
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.arange(classes).repeat(count))
    return rng.normal(0, 1, (len(labels), 5)) + 2.2 * np.eye(5)[labels], labels


@pytest.mark.parametrize("classes", [2, 3, 5])
@pytest.mark.parametrize(("penalty", "machine"), [("C", SVC(C=0.3)), ("nu", NuSVC(nu=0.3))])
def test_pairwise_decisions_are_scikit_learns(classes, penalty, machine):
    x, y = blobs(classes, 20)
    kernel = rbf_kernel(x, gamma=0.2)
    coefficients, intercepts = train_pairs(kernel, y, penalty, 0.3)
    theirs = (
        machine.set_params(gamma=0.2, decision_function_shape="ovo").fit(x, y).decision_function(x)
    )
    expected = -theirs[:, None] if classes == 2 else theirs
    np.testing.assert_allclose(kernel @ coefficients.T + intercepts, expected, atol=0.02)


def test_sigmoid_is_logistic_regression_on_platts_targets():
    x, y = blobs(2, 30)
    decisions, target = x[:, 0], np.where(y == 0, 31 / 32, 1 / 32)
    reference = LogisticRegression(C=1e9, tol=1e-9).fit(
        np.tile(decisions, 2)[:, None], np.repeat([0, 1], 60), np.r_[target, 1 - target]
    )
    expected = reference.coef_[0, 0], reference.intercept_[0]
    np.testing.assert_allclose(fit_sigmoid(decisions, y == 0), expected, atol=1e-4)


@pytest.mark.parametrize("classes", [2, 6, 40])
def test_coupling_recovers_consistent_probabilities(classes):
    p = np.random.default_rng(0).dirichlet(np.ones(classes), 150)
    first, second = np.triu_indices(classes, 1)
    logits = np.log(p[:, second] / p[:, first]).T.astype("float32", order="C")
    np.testing.assert_allclose(couple(logits, classes), p, atol=2e-4)


def libsvm(machine, x, y, **settings):
    if "probability" not in machine().get_params():
        pytest.skip("this scikit-learn no longer gives LIBSVM's probabilities")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fitted = machine(
            probability=True, random_state=0, decision_function_shape="ovo", **settings
        )
        return fitted.fit(x, y), fitted.predict_proba(x)


def test_coupling_agrees_with_libsvm_given_its_sigmoids():
    x, y = blobs(4, 40)
    fitted, expected = libsvm(SVC, x, y)
    logits = fitted.decision_function(x) * fitted._probA + fitted._probB
    # LIBSVM stops its iteration at 0.005 / classes.
    np.testing.assert_allclose(
        couple(logits.T.astype("float32", order="C"), 4), expected, atol=4e-3
    )


@pytest.mark.parametrize("kind", ["C", "nu"])
def test_probabilities_are_close_to_libsvms(kind):
    x, y = blobs(4, 150)
    layer = from_array(x[:, None])
    training = Training(layer.scene, np.arange(600), y, np.arange(600), tuple("abcd"))
    if kind == "C":
        ours = svm(layer, training, scaling="none", gammas=[1], costs=[2])
        expected = libsvm(SVC, x, y, C=2, gamma=ours.stage.gammas[0])[1]
    else:
        ours = nusvm(layer, training, scaling="none", gammas=[1], nus=[0.3])
        expected = libsvm(NuSVC, x, y, nu=0.3, gamma=ours.stage.gammas[0])[1]
    # The two draw different folds for their sigmoids.
    assert np.abs(read(ours).values[:, 0] - expected).mean() < 0.01


@pytest.mark.parametrize("fit", [svm, nusvm])
def test_svm_survives_identical_pixels_and_lone_ones(fit):
    x = np.r_[np.zeros((40, 3)), np.ones((1, 3))]
    layer = from_array(x[:, None])
    y = np.r_[np.arange(40) % 2, 2]
    result = read(fit(layer, Training(layer.scene, np.arange(41), y, y, tuple("abc")))).values
    np.testing.assert_allclose(result.sum(axis=2), 1, atol=1e-5)
    assert result[-1, 0].argmax() == 2


def test_a_class_of_one_polygon_is_found_beyond_that_polygon():
    rng = np.random.default_rng(0)
    labels = np.repeat([0, 0, 0, 0, 1], 9)
    polygons = np.repeat([[-4, 0], [-2, 3], [-3, -3], [-1, 0], [3, 0]], 9, axis=0)
    layer = from_array(np.r_[polygons + rng.normal(0, 0.05, (45, 2)), [[1.4, 0]]][:, None])
    training = Training(layer.scene, np.arange(45), labels, np.arange(45) // 9, ("a", "b"))
    assert read(svm(layer, training, scaling="none")).values[-1, 0, 1] > 0.5


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("penalty", "value"), [("C", 0.01), ("C", 1000), ("nu", 0.03), ("nu", 0.2)]
)
def test_unequal_classes_at_the_ends_of_the_grid(seed, penalty, value):
    x, y = blobs(3, 40, seed)
    x, y = x[(y > 0) | (np.arange(120) % 3 == 0)], y[(y > 0) | (np.arange(120) % 3 == 0)]
    kernel = rbf_kernel(x, gamma=0.5)
    coefficients, intercepts = train_pairs(kernel, y, penalty, value)
    machine = SVC(C=value) if penalty == "C" else NuSVC(nu=value)
    machine.set_params(gamma=0.5, decision_function_shape="ovo", tol=1e-7)
    expected = machine.fit(x, y).decision_function(x)
    np.testing.assert_allclose(kernel @ coefficients.T + intercepts, expected, atol=0.05)


def test_the_applied_machine_is_its_formula():
    x, y = blobs(5, 11)
    layers = [from_array(x[:, None, :2]), from_array(x[:, None, 2:])]
    training = Training(layers[0].scene, np.arange(55), y, np.arange(55), tuple("abcde"))
    fitted = svm(layers, training, weights=(0.3, 0.7))
    stage, kernel = fitted.stage, 0
    for at, part in enumerate((x[:, :2], x[:, 2:])):
        scaled = (part - stage.offsets[at]) * stage.factors[at]
        kernel += stage.weights[at] * rbf_kernel(stage.vectors[at], scaled, stage.gammas[at])
    logits = stage.coefficients @ kernel + stage.intercepts[:, None]
    np.testing.assert_allclose(read(fitted).values[:, 0], couple(logits.astype("f4"), 5), atol=1e-4)
