"""Whether reference points are a sample whose strata are known, and which points belong to it."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from ...algorithms.assessment.stratified import Points
from ..reading.class_raster import NO_CLASS
from ..reading.reference import ReferenceFeatures
from ..reading.strata import DRAWN_FOR, NUMBER, STRATUM, Strata, stored_unit
from .assessment import Tally

log = logging.getLogger(__name__)

REDRAW = (
    "Draw validation points again on the map that they were drawn for, with the same settings and "
    f"seed, and join your labels to those points by the field '{NUMBER}'. Or draw new points for "
    "this map."
)


class UnknownStrataError(Exception):
    """Why any adjusted figure would be a guess, and the remedy."""


@dataclass(frozen=True, eq=False)
class Sample:
    points: Points
    codes: np.ndarray  # of each stratum that has a point
    pixels: np.ndarray
    areas: np.ndarray  # in the assessed map's unit; NaN if they cannot be put into it
    total: float  # pixels in all strata, with a point or not
    pixel_ratio: float  # the area of the assessed map's pixels over that of the sampled ones
    is_of_this_map: bool
    may_be_of_a_larger_copy: bool  # as when the assessed map is a crop of the sampled one


def recorded_sample(reference: ReferenceFeatures, tally: Tally) -> Sample | None:
    """None if the mapped classes are to be taken as the strata."""
    strata = reference.strata
    if strata is None:
        return None
    if not strata.recorded.any():
        _check_without_sizes(reference, strata, tally.under_points)
        return None
    if damaged := np.sum(strata.recorded & ~strata.intact):
        fault = (
            f"In {damaged:,} of the points of {reference.source}, the fields that record the "
            "strata were changed, rounded or removed."
        )
        if not strata.recorded.all() or not _agree(strata.codes, tally.under_points):
            raise UnknownStrataError(f"{fault} Restore them from a copy. {REDRAW}")
        log.warning("%s The strata agree with this map, so its classes are used instead.", fault)
        return None
    rows, labels = _distinct(reference, _largest_sample(reference, strata, tally.under_points))
    mapped = tally.under_points[rows]
    if not np.any((labels >= 0) & (mapped >= 0)):
        raise UnknownStrataError(
            f"None of the points of {reference.source} that were drawn as a sample is both "
            "labelled and on this map. Label those, or draw new points for this map."
        )
    _warn_of_gaps(strata.numbers[rows], (labels >= 0) | (mapped < 0), labels >= 0)
    codes, first, members = np.unique(strata.codes[rows], return_index=True, return_inverse=True)
    classes = np.where(labels >= 0, tally.places[labels], NO_CLASS)
    points = Points(members, classes, mapped, strata.weights[rows])

    summary, one = tally.summary, rows[0]
    unit, factor = stored_unit(reference.grid, summary.pixel_area.unit)
    pixels, areas = strata.pixels[rows[first]], strata.areas[rows[first]] / factor
    if not strata.drawn_for[one].endswith(unit):
        areas = areas * np.nan
    pixel_ratio = summary.areas.sum() / summary.pixels.sum() / (areas.sum() / pixels.sum())
    on_map = mapped >= 0
    agree = _agree(members.astype(float), mapped)
    now, then = summary.pixels[mapped[on_map]], pixels[members[on_map]]
    same = (now == then).all() and summary.pixels.sum() == strata.totals[one] and on_map.all()
    smaller = (now <= then).all() and 0.8 < pixel_ratio < 1.25
    return Sample(
        points, codes, pixels, areas, strata.totals[one], pixel_ratio,
        is_of_this_map=bool(agree and same), may_be_of_a_larger_copy=bool(agree and smaller),
    )  # fmt: skip


def _agree(codes: np.ndarray, mapped: np.ndarray) -> bool:
    """Whether strata and mapped classes group the points alike, however they are numbered."""
    both = ~np.isnan(codes) & (mapped >= 0)
    pairs = np.unique(np.column_stack([codes[both], mapped[both]]), axis=0)
    return len(pairs) == len(set(pairs[:, 0])) == len(set(pairs[:, 1])) > 0


def _check_without_sizes(reference: ReferenceFeatures, strata: Strata, mapped: np.ndarray) -> None:
    """The first release wrote a number and a stratum, and no more. So may anyone."""
    coded = strata.codes == np.round(strata.codes)
    if not reference.is_points or not (coded & (mapped >= 0)).any() or _agree(strata.codes, mapped):
        return
    fault = f"The field '{STRATUM}' of {reference.source} disagrees with this map's classes"
    if np.isnan(strata.numbers).all() and np.isnan(strata.pixels).all():
        log.warning(
            "%s, and is ignored. If it tells how the points were drawn, as for another map, the "
            "area-adjusted figures are biased: draw new validation points.",
            fault,
        )
        return
    raise UnknownStrataError(
        f"{fault}, so the points were drawn for another map, and they do not record the sizes of "
        f"its strata. {REDRAW} If '{STRATUM}' means something else, rename it."
    )


def _largest_sample(reference: ReferenceFeatures, strata: Strata, mapped: np.ndarray) -> np.ndarray:
    """Draws from one map add up. Those from two do not: how their strata overlap is not known."""
    placed = ~np.isnan(reference.spots[:, 0])
    tested = (reference.labels >= 0) & (mapped >= 0)
    maps = sorted(set(strata.drawn_for[strata.recorded]))
    best = max(maps, key=lambda name: np.sum(tested & (strata.drawn_for == name)))
    chosen = placed & (strata.drawn_for == best)
    if others := np.sum(tested & strata.recorded & ~chosen):
        log.warning(
            "%s holds samples drawn for %d maps, which cannot be pooled. The area-adjusted figures "
            "use the largest, whose field '%s' is '%s', and leave out %d labelled points. To use "
            "another, filter by that field.",
            reference.source, len(maps), DRAWN_FOR, best, others,
        )  # fmt: skip
    if added := np.sum(tested & ~strata.recorded):
        log.warning(
            "%d labelled features of %s do not record how they were drawn. The area-adjusted "
            "figures leave them out.",
            added, reference.source,
        )  # fmt: skip
    return np.flatnonzero(chosen)


def _distinct(reference: ReferenceFeatures, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One row for each place, and its label. Copies of a point that disagree leave it none."""
    spots, labels = reference.spots[rows].round(3), reference.labels[rows]
    _, first, place = np.unique(spots, axis=0, return_index=True, return_inverse=True)
    place = place.ravel()
    agreed = np.full(len(first), NO_CLASS)
    np.maximum.at(agreed, place, labels)
    agreed[place[(labels >= 0) & (labels != agreed[place])]] = NO_CLASS
    return rows[first], agreed


def _warn_of_gaps(numbers: np.ndarray, settled: np.ndarray, labelled: np.ndarray) -> None:
    """Stopping early leaves a random sample. Picking and choosing may not."""
    last = np.nanmax(numbers[labelled], initial=0)
    if (skipped := int(last) - np.sum(settled & (numbers <= last))) > 0:
        log.warning(
            "Of the points numbered up to %d, %d are missing or have no class. Unless chance chose "
            "them, the area-adjusted figures are biased. Label the points in their order.",
            last, skipped,
        )  # fmt: skip
