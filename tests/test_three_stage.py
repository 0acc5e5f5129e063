"""NSW, PCA, the SVM's probabilities and STV, each against an independent version."""

import warnings

import numpy as np
import pytest
from files import fields
from scipy import optimize, sparse
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.svm import SVC, NuSVC

from hyperloom.algorithms.classifiers.coupling import couple, fit_sigmoid
from hyperloom.algorithms.classifiers.svm import nusvm, svm, train_pairs
from hyperloom.algorithms.features.nsw import nsw, nsw_components
from hyperloom.algorithms.features.pca import pca
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import from_array
from hyperloom.algorithms.graph.schedule import margins
from hyperloom.algorithms.recipes.three_stage import threestage
from hyperloom.algorithms.refiners.stv import stv
from hyperloom.algorithms.training import Seeds, Training


def literal_nsw(cube, valid, window):
    """Equations 1 to 3 of Chan and Li, with a correlation of 0 where it is undefined."""
    a = window // 2
    padded = np.pad(cube * valid[..., None], ((a, a), (a, a), (0, 0))).astype(float)
    result = np.zeros(cube.shape)
    for i, j in np.argwhere(valid):
        around = padded[i : i + window, j : j + window]
        c = np.array(
            [[np.corrcoef(cube[i, j], y)[0, 1] if y.std() else 0 for y in r] for r in around]
        )
        squares = [np.s_[p : p + a + 1, q : q + a + 1] for p in range(a + 1) for q in range(a + 1)]
        best = max(squares, key=lambda square: c[square].sum())
        result[i, j] = np.einsum("mn,mnb->b", c[best] / c[best].sum(), around[best])
    return result


@pytest.mark.parametrize(
    ("shape", "window"), [((13, 19), 5), ((9, 11), 9), ((100, 3), 3), ((3, 70), 3)]
)
def test_nsw_follows_the_papers_equations(shape, window):
    rng = np.random.default_rng(1)
    cube = rng.normal(0, 1, (*shape, 9)) + np.linspace(0, 6, 9)
    valid = rng.random(shape) > 0.1
    ours = read(nsw(from_array(cube, valid), window=window)).values
    np.testing.assert_allclose(ours, literal_nsw(cube, valid, window), atol=1e-4)


def test_nsw_leaves_flat_spectra_alone():
    cube = np.random.default_rng(0).random((6, 6, 1)).repeat(5, axis=2).astype("float32")
    np.testing.assert_array_equal(read(nsw(from_array(cube), window=5)).values, cube)


def test_projecting_before_averaging_changes_nothing():
    cube = from_array(fields()[0])
    slow = read(pca(nsw(cube, window=7), components=4)).values
    np.testing.assert_allclose(
        read(nsw_components(cube, window=7, components=4)).values, slow, atol=0.1
    )


def test_leading_shapes_pick_nearly_the_same_squares():
    rng = np.random.default_rng(0)
    mixed = rng.random((30, 30, 6)) @ rng.random((6, 80)) + np.linspace(0, 5, 80)
    cube = from_array(mixed + rng.normal(0, 0.002, mixed.shape))
    exact = read(pca(nsw(cube, window=7), components=3)).values
    fast = read(nsw_components(cube, window=7, components=3)).values
    assert np.mean(np.abs(fast - exact).max(axis=2) < 0.01 * exact.std()) > 0.98


def test_pca_agrees_with_scikit_learn():
    values = fields()[0]
    ours = read(pca(from_array(values), components=3)).values.reshape(-1, 3)
    theirs = PCA(3, svd_solver="full").fit_transform(values.reshape(-1, 12).astype(float))
    np.testing.assert_allclose(np.abs(ours), np.abs(theirs), atol=0.05)


@pytest.mark.parametrize(("beta1", "beta2"), [(0.2, 4), (0.05, 0.5), (0.3, 0), (0, 2), (0.1, 30)])
def test_stv_reaches_the_minimum_of_a_general_solver(beta1, beta2):
    rng = np.random.default_rng(2)
    rows, cols = 7, 8
    v = 0.5 * rng.random((rows, cols)) + 0.5 * (np.arange(cols) > 3)
    valid, held = np.ones((rows, cols), bool), np.full((rows, cols), -1, "int32")
    valid[2:4, 3], held[1, 1], held[5, 6] = False, 0, 1
    layer = from_array(np.dstack([v, 1 - v]), valid)
    ours = stv(layer, Seeds(layer.scene), beta1=beta1, beta2=beta2).stage.minimise(
        read(layer), held
    )

    step = lambda n: sparse.diags([-1.0, 1.0], [0, 1], (n - 1, n))  # noqa: E731
    d = sparse.vstack(
        [sparse.kron(np.eye(rows), step(cols)), sparse.kron(step(rows), np.eye(cols))]
    )
    d = d.toarray()
    d = d[np.abs(d) @ ~valid.ravel() == 0]
    n, m, v = v.size, len(d), v.ravel()

    def energy(u, bound):
        misfit = (u - v)[valid.ravel()]
        return misfit @ misfit / 2 + beta1 * bound.sum() + beta2 * np.sum((d @ u) ** 2) / 2

    def gradient(x):
        return np.r_[(x[:n] - v) * valid.ravel() + beta2 * d.T @ d @ x[:n], np.full(m, beta1)]

    # As a quadratic programme: |Du| <= t.
    limits = [{0: (1, 1), 1: (0, 0)}.get(label, (0, 1)) for label in held.ravel()] + [(0, 1)] * m
    best = optimize.minimize(
        lambda x: energy(x[:n], x[n:]), np.r_[v, np.ones(m)], jac=gradient, bounds=limits,
        constraints=optimize.LinearConstraint(np.block([[d, np.eye(m)], [-d, np.eye(m)]]), 0),
        method="SLSQP", options={"ftol": 1e-12, "maxiter": 500},
    )  # fmt: skip
    u = ours[0].ravel().astype(float)
    assert energy(u, np.abs(d @ u)) == pytest.approx(best.fun, rel=2e-3)
    np.testing.assert_allclose(u[valid.ravel()], best.x[:n][valid.ravel()], atol=5e-3)
    assert (ours[0, 1, 1], ours[0, 5, 6]) == (1, 0)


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


@pytest.mark.parametrize(("side", "window", "beta2"), [(2, 5, 0.5), (24, 19, 4)])
def test_window_and_smoothing_follow_the_size_of_the_objects(side, window, beta2):
    rng = np.random.default_rng(0)
    truth = rng.permutation(np.arange((96 // side) ** 2) % 4).reshape(96 // side, -1)
    truth = truth.repeat(side, 0).repeat(side, 1)
    cube = from_array(10 + rng.normal(0, 0.5, (4, 20))[truth] + rng.normal(0, 1, (96, 96, 20)))
    training = Training.from_image(cube.scene, (truth + 1) * (rng.random(truth.shape) < 0.01))
    stages = {
        layer.stage.kind: layer.stage
        for layer in margins([threestage(cube, training)])
        if layer.inputs
    }
    assert (2 * stages["nsw"].radius + 1, stages["stv"].beta2) == (window, beta2)
