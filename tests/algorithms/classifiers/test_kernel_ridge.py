import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.kernel_ridge import KernelRidge

from hyperloom.algorithms.classifiers.kernel_ridge import RidgeSettings, fit_ridge

NAMES = ("a", "b", "c")
LABELS = np.arange(60) % 3
TARGETS = np.eye(3)[LABELS] - 1 / 3


def two_views(seed):
    rng = np.random.default_rng(seed)
    return [(rng.normal(size=(60, n)) + LABELS[:, None] + 50).astype("f4") for n in (2, 5)]


def literal_kernel(views, seen, power):
    parts = zip((0.3, 0.6), views, seen, strict=True)
    total = sum(g * (cdist(v, s) ** 2 / np.mean(cdist(s, s) ** 2)) ** power for g, v, s in parts)
    return (1 + total / 4) ** -4


@pytest.mark.parametrize("squared", [False, True])
def test_scores_agree_with_scikit_learn(squared):
    seen, new, weights = two_views(0), two_views(1), np.linspace(0.2, 2, 60)
    power = 1 if squared else 0.5
    reference = KernelRidge(alpha=0.1, kernel="precomputed")
    reference.fit(literal_kernel(seen, seen, power), TARGETS, weights)
    model = fit_ridge(seen, LABELS, NAMES, RidgeSettings((0.3, 0.6), (1, 1), 0.1, squared), weights)
    expected = reference.predict(literal_kernel(new, seen, power))
    np.testing.assert_allclose(model.scores(new), expected, atol=5e-3)


def test_fewer_centres_still_fit_all_pixels_by_least_squares():
    seen, centres = two_views(0), np.arange(0, 60, 4)
    design = literal_kernel(seen, seen, 0.5)[:, centres]
    expected = design @ np.linalg.solve(design.T @ design + design[centres], design.T @ TARGETS)
    model = fit_ridge(seen, LABELS, NAMES, RidgeSettings((0.3, 0.6), (1, 1), 1), centres=centres)
    np.testing.assert_allclose(model.scores(seen), expected, atol=5e-3)


def test_variation_within_classes_is_discounted():
    rng = np.random.default_rng(0)
    pixels = np.column_stack([LABELS + rng.normal(0, 0.1, 60), rng.normal(0, 30, 60)]).astype("f4")
    model = fit_ridge([pixels], LABELS, NAMES, RidgeSettings((1,), (0.05,), 0.01))
    telling, idle = np.linalg.norm(model.metrics[0], axis=1)
    assert telling > 5 * idle


def test_identical_pixels_of_different_classes_give_even_odds():
    pixels = np.ones((60, 4), "f4")
    for centres in (None, np.arange(9)):
        settings = RidgeSettings((1,), (0.25,), 0.005)
        model = fit_ridge([pixels], LABELS, NAMES, settings, centres=centres)
        np.testing.assert_allclose(model.transform(pixels), 1 / 3, atol=0.01)
