"""Area-adjusted accuracy and class areas, by the strata that the reference was drawn from."""

from __future__ import annotations

import logging

import numpy as np

from ...algorithms.assessment.agreement import Confusion
from ...algorithms.assessment.shares import Estimate
from ...algorithms.assessment.stratified import AreaAdjusted, area_adjusted, area_adjusted_across
from ..reading.reference import ReferenceFeatures
from .assessment import Reference, Tally
from .figures import Figures, keyed, listing, percent, plain
from .sample import Sample, UnknownStrataError, recorded_sample

log = logging.getLogger(__name__)

SLACK = 0.02  # two grids may measure the same ground this differently


def adjusted_figures(reference: Reference, tally: Tally, classes: dict[str, Figures]) -> Figures:
    """All of the keys, even if the figures are withheld."""
    try:
        sample = None
        if isinstance(reference, ReferenceFeatures):
            sample = recorded_sample(reference, tally)
        if sample is None:
            return _by_mapped_class(tally.pixels, tally.areas, tally, classes)
        return _by_recorded_strata(sample, tally, classes)
    except UnknownStrataError as error:
        why = f"The area-adjusted figures are withheld. {error}"
        log.warning("%s", why)
        one, each = Estimate(*np.full(4, np.nan)), Estimate(*np.full((4, len(classes)), np.nan))
        figures = _figures(AreaAdjusted(one, each, each, each, one), list(classes), tally.unknown)
        return {**figures, "share_of_map": None, "strata": None, "withheld": why}


def _by_mapped_class(
    pixels: Confusion, areas: Confusion, tally: Tally, classes: dict[str, Figures]
) -> Figures:
    names = np.array([entry["name"] for entry in classes.values()], object)
    mapped = np.array([entry["mapped_area"] for entry in classes.values()])
    sizes = pixels.counts.sum(axis=0)
    covered = mapped[sizes > 0].sum() / mapped.sum()
    left_out = (sizes == 0) & (mapped > 0)
    if left_out.any():
        log.warning(
            "No reference pixel lies in what is mapped as %s. The area-adjusted figures leave "
            "that part out, and describe %s of the map.",
            listing(names[left_out].tolist()), percent(covered),
        )  # fmt: skip
    if (sizes == 1).any():
        log.warning(
            "Only one reference pixel lies in what is mapped as %s. That cannot show how "
            "much it varies, so the intervals are rough. Label more points there.",
            listing(names[sizes == 1].tolist()),
        )
    # The area of a class whose own stratum was left out would be a gross underestimate.
    figures = _figures(area_adjusted(pixels, mapped, areas), [*classes], left_out | tally.unknown)
    return _logged({**figures, "share_of_map": covered, "strata": "map", "withheld": None})


def _by_recorded_strata(sample: Sample, tally: Tally, classes: dict[str, Figures]) -> Figures:
    points, count, summary = sample.points, len(classes), tally.summary
    tested = (points.reference >= 0) & (points.mapped >= 0)
    pairs = points.reference[tested], points.mapped[tested]
    pixels = Confusion.of(*pairs, count)

    def as_its_own() -> Figures:
        return _by_mapped_class(
            pixels, Confusion.of(*pairs, count, points.weights[tested]), tally, classes
        )

    if sample.is_of_this_map:
        return as_its_own()
    if np.isnan(sample.areas).any():
        raise UnknownStrataError(
            "Of this map and the one that the points were drawn for, only one has a map CRS, so "
            "their areas cannot be compared. Give both a CRS, or draw new points for this map."
        )
    in_map = np.array([entry["mapped_pixels"] > 0 for entry in classes.values()])
    adjusted = area_adjusted_across(points, sample.areas, in_map)
    covered = Estimate(*(part / summary.areas.sum() for part in adjusted.covered))
    all_on_map = (points.mapped >= 0).all()
    # An interval misses one time in twenty, which is too often for a warning. Twice it does not.
    most = covered.value if all_on_map else 2 * covered.high - covered.value
    falls_short = bool(most < 1 - SLACK)
    if sample.may_be_of_a_larger_copy and not falls_short:
        return as_its_own()
    if 2 * covered.low - covered.value > 1 + SLACK:
        raise UnknownStrataError(
            f"The points stand for {covered.value:.0%} of this map's area, so those that "
            "lie off it were probably removed. Give the whole layer: points off the map need no "
            "label, but show how much of each stratum it covers."
        )
    share = min(float(covered.value), 1.0)
    _describe(sample, tested, share, falls_short)
    partial = falls_short or _unsampled(sample) > 0
    unseen = (pixels.counts.sum(axis=0) == 0) & in_map
    figures = _figures(adjusted, list(classes), (unseen & partial) | tally.unknown)
    return _logged({**figures, "share_of_map": share, "strata": "points", "withheld": None})


def _unsampled(sample: Sample) -> float:
    """The share of the first map in strata that are absent, or lie on this one with no label."""
    points, count = sample.points, len(sample.codes)
    on_map = points.mapped >= 0
    labelled = np.bincount(points.strata, on_map & (points.reference >= 0), count) > 0
    known = labelled | (np.bincount(points.strata, on_map, count) == 0)
    return float(1 - sample.pixels[known].sum() / sample.total)


def _describe(sample: Sample, tested: np.ndarray, share: float, falls_short: bool) -> None:
    points = sample.points
    log.info(
        "The points were drawn for another map. Each counts by the size of its stratum in that "
        "map, as in Stehman (2014)."
    )
    if off_map := np.sum(points.mapped < 0):
        log.info(
            "%d of the points lie off this map or on its nodata. The area that both maps cover is "
            "therefore an estimate too, %s of this one, and the class areas add up to that.",
            off_map, percent(share),
        )  # fmt: skip
    if missing := _unsampled(sample):
        log.warning(
            "Strata with no labelled point make up %s of the map that the points were drawn for. "
            "The area-adjusted figures leave them out, so the classes that lie there come out too "
            "small. Label points in every stratum.",
            percent(missing),
        )
    if falls_short:
        log.warning(
            "The area-adjusted figures describe only the %s of this map that the labelled points "
            "were drawn from. For all of it, draw new points.",
            percent(share),
        )
    if (single := np.bincount(points.strata, tested, len(sample.codes)) == 1).any():
        log.warning(
            "Strata with only one labelled point on this map: %s. That cannot show how much they "
            "vary, so the intervals are rough. Label more points there.",
            ", ".join(f"{code:.0f}" for code in sample.codes[single]),
        )
    if not 0.8 < sample.pixel_ratio < 1.25:
        log.warning(
            "This map's pixels have %.3g times the area of those that the points were drawn from. "
            "Each label is compared with the pixel under its point, so it should hold for that.",
            sample.pixel_ratio,
        )


def _figures(adjusted: AreaAdjusted, keys: list[str], hidden: np.ndarray) -> Figures:
    def ends(low: float, high: float) -> list[float] | None:
        return None if np.isnan(low) else [float(low), float(high)]

    value, margin, low, high = map(float, adjusted.overall)
    figures: Figures = {
        "overall_accuracy": plain(value),
        "overall_accuracy_margin": plain(margin),
        "overall_accuracy_interval": ends(low, high),
    }
    for name, estimate in (
        ("producers_accuracy", adjusted.producers),
        ("users_accuracy", adjusted.users),
        ("area", adjusted.areas),
    ):
        values, margins, lows, highs = (np.where(hidden, np.nan, part) for part in estimate)
        figures[name], figures[f"{name}_margin"] = keyed(keys, values), keyed(keys, margins)
        figures[f"{name}_interval"] = keyed(keys, list(map(ends, lows, highs)))
    return figures


def _logged(figures: Figures) -> Figures:
    log.info(
        "Area-adjusted overall accuracy: %s +/- %s (95%% interval: %s to %s).",
        percent(figures["overall_accuracy"]), percent(figures["overall_accuracy_margin"]),
        *map(percent, figures["overall_accuracy_interval"]),
    )  # fmt: skip
    return figures
