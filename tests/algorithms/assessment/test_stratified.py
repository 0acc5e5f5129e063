"""Strata that are not the mapped classes, and the intervals, against the paper and simulation."""

import numpy as np
import pytest
from scipy import stats

from hyperloom.algorithms.assessment.agreement import Confusion
from hyperloom.algorithms.assessment.stratified import Points, area_adjusted, area_adjusted_across

FIGURES = ("overall", "producers", "users", "areas")
ALL_MAPPED = np.ones(3, bool)


def stehman(y, x, strata, sizes):
    """The ratio estimator and its margin, term by term, with no finite population correction."""
    members = [(size, y[strata == h], x[strata == h]) for h, size in enumerate(sizes)]
    whole = sum(size * xs.mean() for size, _, xs in members)
    value = sum(size * ys.mean() for size, ys, _ in members) / whole
    variance = 0
    for size, ys, xs in members:
        (of_y, both), (_, of_x) = np.cov(ys, xs)
        variance += size**2 * (of_y + value**2 * of_x - 2 * value * both) / len(ys)
    return value, 1.96 * np.sqrt(variance) / whole


def population(rng, count):
    """Strata, true classes and mapped classes. A third of the last stratum is off the map."""
    truth = rng.choice(3, count, p=[0.6, 0.3, 0.1])
    strata = np.where(rng.random(count) < 0.7, truth, rng.integers(0, 4, count))
    mapped = np.where(rng.random(count) < 0.75, truth, rng.integers(0, 3, count))
    return strata, truth, np.where((strata == 3) & (rng.random(count) < 1 / 3), -1, mapped)


def test_the_formulas_of_stehman_2014():
    strata, truth, mapped = population(np.random.default_rng(0), 400)
    sizes, on_map = np.array([4000.0, 300, 2000, 1000]), mapped >= 0
    found = area_adjusted_across(Points(strata, truth, mapped, np.ones(400)), sizes, ALL_MAPPED)
    assert found.overall[:2] == pytest.approx(stehman(truth == mapped, on_map, strata, sizes))
    for c in range(3):
        right, true = (truth == c) & (mapped == c), (truth == c) & on_map
        expected = {
            "users": stehman(right, mapped == c, strata, sizes),
            "producers": stehman(right, true, strata, sizes),
            "areas": sizes.sum() * np.array(stehman(true, np.ones(400), strata, sizes)),
        }
        for name, pair in expected.items():
            assert [part[c] for part in getattr(found, name)[:2]] == pytest.approx(pair)


def test_intervals_hold_the_truth_with_unequal_pixels_and_few_labels_off_the_map():
    rng = np.random.default_rng(1)
    strata, truth, mapped = population(rng, 50_000)
    areas = rng.uniform(0.8, 1.2, len(truth)) * np.where(truth == mapped, 1, 1.3)
    matrix = Confusion.of(truth[mapped >= 0], mapped[mapped >= 0], 3, areas[mapped >= 0])
    true = np.r_[matrix.overall, matrix.producers, matrix.users, matrix.counts.sum(axis=1)]
    members, draws = [np.flatnonzero(strata == h) for h in range(4)], []
    for _ in range(400):
        at = np.concatenate([rng.choice(each, 120) for each in members])
        labels = np.where((mapped[at] >= 0) & (rng.random(480) < 0.6), truth[at], -1)
        points = Points(strata[at], labels, mapped[at], areas[at])
        found = area_adjusted_across(points, np.bincount(strata, areas), ALL_MAPPED)
        draws.append(np.column_stack([np.array(getattr(found, name)) for name in FIGURES]))
    values, _, lows, highs = np.swapaxes(draws, 0, 1)
    np.testing.assert_allclose(values.mean(axis=0), true, rtol=0.03)
    held = np.mean((lows <= true) & (true <= highs), axis=0)
    assert held.min() > 0.91
    assert 0.94 < held.mean() < 0.98


@pytest.mark.parametrize("right", [20, 45, 50])
def test_one_stratum_gives_nearly_jeffreys_interval(right):
    found = area_adjusted(Confusion(np.array([[right, 0], [50 - right, 0]])), np.array([9.0, 0]))
    low = stats.beta.ppf(0.025, right, 50.5 - right)
    high = stats.beta.ppf(0.975, right + 0.5, 50 - right) if right < 50 else 1
    assert found.overall[2:] == pytest.approx((low, high), abs=0.003)


def test_a_sample_with_no_error_leaves_doubt_that_more_points_reduce():
    def found(points, own):
        areas, classes = np.array([700.0, 200, 100]), np.repeat([0, 1, 2], points)
        if own:
            return area_adjusted(Confusion.of(classes, classes, 3), areas)
        sample = Points(classes, classes, classes, np.full(3 * points, 0.1))
        return area_adjusted_across(sample, areas, ALL_MAPPED)

    for own in (True, False):
        for name in FIGURES:
            few, many = (getattr(found(points, own), name) for points in (30, 300))
            assert np.all(few.margin > 5 * many.margin)
            assert np.all(many.margin > 1e-3)
            assert np.all(many.low < many.value)
