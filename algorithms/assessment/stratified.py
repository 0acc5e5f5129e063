"""Stratified samples, and the accuracy and areas that they estimate.

Stehman (2014), Estimating area and map accuracy for stratified random sampling when the strata are
different from the map classes, International Journal of Remote Sensing 35. Where the strata are the
mapped classes, it comes to the estimator of Olofsson, Foody, Herold, Stehman, Woodcock and Wulder
(2014), Remote Sensing of Environment 148.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .agreement import Confusion, ratio
from .shares import Estimate, Share


@dataclass(frozen=True, eq=False)
class AreaAdjusted:
    overall: Estimate
    producers: Estimate
    users: Estimate
    areas: Estimate
    covered: Estimate  # the area of the map that these describe


@dataclass(frozen=True, eq=False)
class Points:
    """A stratified sample, laid over a map."""

    strata: np.ndarray
    reference: np.ndarray  # classes; negative if not labelled
    mapped: np.ndarray  # classes; negative if off the map
    weights: np.ndarray  # the areas of the pixels that were drawn, in any unit within a stratum


def area_adjusted(
    sample: Confusion, mapped_areas: np.ndarray, sample_areas: Confusion | None = None
) -> AreaAdjusted:
    """The strata are the mapped classes. One that holds no sample is left out.

    Where pixels differ in size, ``sample_areas`` holds the area of each cell of ``sample``.
    """
    found = (sample_areas or sample).counts
    reference = np.nan_to_num(ratio(found, found.sum(axis=0))).T
    own = np.eye(len(found), dtype=bool)
    sizes = sample.counts.sum(axis=0)
    return _estimates(mapped_areas, sizes, reference * own, reference, own * 1.0, own, ~own)


def area_adjusted_across(
    points: Points, strata_areas: np.ndarray, in_map: np.ndarray
) -> AreaAdjusted:
    """The strata are any others. The figures describe the part of them that the map covers.

    ``in_map`` tells for each class whether any pixel is mapped as it.
    """
    strata, count, classes = points.strata, len(strata_areas), len(in_map)
    on_map = points.mapped >= 0
    tested = on_map & (points.reference >= 0)
    # Points off the map show how much of a stratum it misses. They need no label for that, so
    # all of them count, at the rate at which the others were labelled.
    inside = np.bincount(strata, on_map, count)
    rate = np.where(inside > 0, np.bincount(strata, tested, count) / np.maximum(inside, 1), 1)
    counted = np.where(on_map, tested, rate[strata])
    wholes = np.bincount(strata, counted * points.weights, count)

    def shares(labels: np.ndarray, among: np.ndarray) -> np.ndarray:
        cells = strata[among] * classes + labels[among]
        sums = np.bincount(cells, points.weights[among], count * classes).reshape(count, classes)
        return np.nan_to_num(ratio(sums, wholes[:, None]))

    right = shares(points.mapped, tested & (points.mapped == points.reference))
    reference, mapped = shares(points.reference, tested), shares(points.mapped, tested)
    sizes, anywhere = np.bincount(strata, counted, count), np.ones(right.shape, bool)
    return _estimates(strata_areas, sizes, right, reference, mapped, anywhere & in_map, anywhere)


def _estimates(
    areas: np.ndarray,
    sizes: np.ndarray,
    right: np.ndarray,
    reference: np.ndarray,
    mapped: np.ndarray,
    may_map: np.ndarray,
    may_omit: np.ndarray,
) -> AreaAdjusted:
    """From shares of each stratum, as (strata, classes).

    The last two tell where pixels can be mapped as a class, and where as another.
    """
    held = sizes > 0
    areas, sizes = areas[held], sizes[held]
    right, reference, mapped = right[held], reference[held], mapped[held]
    may_map, may_omit = may_map[held], may_omit[held]

    def total(shares: np.ndarray) -> np.ndarray:
        return shares.sum(axis=1, keepdims=True)

    def area(shares: np.ndarray, involved: np.ndarray | bool) -> Estimate:
        found = Share(areas, sizes, shares, 1 - shares, involved=involved).estimate()
        return Estimate(*(part * areas.sum() for part in found))

    # A stratum that is no class may hold any, whatever its one point shows.
    seen = may_map | (reference > 0)
    producers = Share(areas, sizes, right, reference - right, may_map, may_omit, seen)
    users = Share(areas, sizes, right, mapped - right, may_map, may_map, may_map)
    overall = Share(areas, sizes, total(right), total(mapped - right))
    return AreaAdjusted(
        Estimate(*(part[0] for part in overall.estimate())),
        producers.estimate(),
        users.estimate(),
        area(reference, seen),
        Estimate(*(part[0] for part in area(total(mapped), True))),
    )


def allocate(pixels: np.ndarray, total: int, least: int) -> np.ndarray:
    """Points for each stratum: in proportion to its pixels, but ``least`` or more if it can.

    They add up to ``total``, unless there are fewer pixels than that.
    """
    if total >= pixels.sum():
        return pixels.copy()
    while np.minimum(least, pixels).sum() > total:
        least -= 1
    floor = np.minimum(least, pixels)
    raised = np.zeros(len(pixels), bool)
    while True:  # raising some strata to the floor leaves less for the rest
        rate = (total - floor[raised].sum()) / max(pixels[~raised].sum(), 1)
        quotas = np.where(raised, floor, rate * pixels)
        if not (quotas < floor).any():
            break
        raised |= quotas < floor
    points = np.floor(quotas).astype(np.int64)
    points[np.argsort(points - quotas, kind="stable")[: total - points.sum()]] += 1
    return points
