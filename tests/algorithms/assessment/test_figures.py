"""Accuracy figures, against scikit-learn, published examples and simulation."""

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

from hyperloom.algorithms.assessment.agreement import Confusion, wilson_interval
from hyperloom.algorithms.assessment.mcnemar import holm, mcnemar
from hyperloom.algorithms.assessment.stratified import allocate, area_adjusted


@pytest.mark.filterwarnings("ignore:y_pred contains classes")
def test_figures_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    truth = rng.choice([0, 1, 2, 3], 500, p=[0.6, 0.2, 0.1, 0.1])
    mapped = np.where(rng.random(500) < 0.7, truth, rng.integers(0, 5, 500))
    mapped[mapped == 3] = 4  # 3 is never mapped, and 4 is never true
    confusion = Confusion.of(truth, mapped, 5)
    users, producers, f1, _ = metrics.precision_recall_fscore_support(
        truth, mapped, zero_division=np.nan
    )
    assert (confusion.counts == metrics.confusion_matrix(truth, mapped)).all()
    assert confusion.overall == pytest.approx(metrics.accuracy_score(truth, mapped))
    assert confusion.average == pytest.approx(metrics.balanced_accuracy_score(truth, mapped))
    assert confusion.kappa == pytest.approx(metrics.cohen_kappa_score(truth, mapped))
    np.testing.assert_allclose(confusion.users, users)
    np.testing.assert_allclose(confusion.producers, producers)
    np.testing.assert_allclose(confusion.f1, f1)


@pytest.mark.parametrize("right", [0, 13, 20])
def test_the_interval_is_wilsons(right):
    expected = stats.binomtest(right, 20).proportion_ci(method="wilson")
    assert wilson_interval(right / 20, 20) == pytest.approx(expected, abs=1e-4)


def test_the_worked_example_of_olofsson_2014():
    by_map = np.array([[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]])
    hectares = np.array([200_000, 150_000, 3_200_000, 6_450_000]) * 0.09
    found = area_adjusted(Confusion(by_map.T), hectares)
    assert found.areas.value.round().tolist() == [21_158, 11_686, 285_770, 581_386]
    assert found.areas.margin.round().tolist() == [6_158, 3_756, 15_510, 16_282]
    assert np.round(found.overall[:2], 2).tolist() == [0.95, 0.02]
    assert found.users.value.round(2).tolist() == [0.88, 0.73, 0.93, 0.96]
    assert found.users.margin.round(2).tolist() == [0.07, 0.10, 0.04, 0.02]
    assert found.producers.value.round(2).tolist() == [0.75, 0.85, 0.93, 0.96]


def test_margins_match_the_scatter_of_repeated_samples():
    rng = np.random.default_rng(0)
    shares = np.array([[0.7, 0.2, 0.1], [0.1, 0.8, 0.1], [0.15, 0.15, 0.7]])
    areas = np.array([100.0, 300, 600])
    draws = [area_adjusted(Confusion(rng.multinomial(200, shares).T), areas) for _ in range(1500)]
    for name in ("overall", "producers", "users", "areas"):
        values, margins = np.swapaxes([getattr(draw, name)[:2] for draw in draws], 0, 1)
        np.testing.assert_allclose(margins.mean(axis=0), 1.96 * values.std(axis=0), rtol=0.07)


def test_strata_with_one_point_or_none():
    found = area_adjusted(Confusion(np.diag([50, 1, 0])), np.array([80.0, 10, 10]))
    assert found.areas.value.tolist() == [80, 10, 0]
    assert found.users.margin[1] > 0.9
    assert np.isnan(found.users.value[2])


def test_allocation():
    assert allocate(np.array([9000, 900, 90, 7, 0]), 257, 25).tolist() == [200, 25, 25, 7, 0]
    assert allocate(np.array([600, 300, 100]), 100, 2).tolist() == [60, 30, 10]
    rng = np.random.default_rng(0)
    for _ in range(200):
        pixels, total = rng.integers(1, 10 ** rng.integers(1, 5, 6)), rng.integers(12, 400)
        points = allocate(pixels, total, 30)
        assert points.sum() == min(total, pixels.sum())
        assert (points <= pixels).all()
        assert (points >= np.minimum(pixels, min(30, total // 6))).all()


def test_mcnemar_on_single_pixels_is_the_binomial_test():
    first, second = np.random.default_rng(0).random((2, 300)) < [[0.8], [0.7]]
    expected = stats.binomtest(np.sum(first & ~second), np.sum(first != second)).pvalue
    assert mcnemar(first, second, np.arange(300)) == pytest.approx(expected)
    assert mcnemar(first, first, np.arange(300)) == 1


def test_mcnemar_counts_patches_and_not_pixels():
    everywhere = np.ones(300, bool)
    assert mcnemar(everywhere, ~everywhere, np.arange(300) // 100) == 0.25
    rng = np.random.default_rng(1)
    first, second = rng.random((2, 120)) < [[0.8], [0.6]]
    patches = rng.integers(0, 10, 120)
    leads = np.bincount(patches, first * 1 - second)
    expected = stats.permutation_test([leads], np.sum, permutation_type="samples").pvalue
    assert mcnemar(first, second, patches) == pytest.approx(expected)


def test_holm():
    assert holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])
