"""The figures of a map against reference data in which every pixel counts the same."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from ...algorithms.assessment.agreement import Confusion, ratio
from ..common.class_matching import Match, joint_places
from ..common.legend import Legend
from ..reading.class_raster import NO_CLASS, ClassRaster
from ..reading.reference import ReferenceFeatures
from .figures import Figures, accuracy_figures, headline, listing, percent, plain
from .map_summary import MapSummary

log = logging.getLogger(__name__)

Reference = ReferenceFeatures | ClassRaster

LEFTOVER_COLOR = "#ffffff"


@dataclass(frozen=True, eq=False)
class Tally:
    """Over the map's classes, and then those that only the reference has."""

    summary: MapSummary
    places: np.ndarray  # of the reference's classes among those
    pixels: Confusion
    areas: Confusion
    unmapped: np.ndarray  # reference pixels of each class where the map has no data
    under_points: np.ndarray  # the mapped class at each feature that has a stratum

    @property
    def unknown(self) -> np.ndarray:
        """Which class, if any, is the map's Unknown."""
        flags = [entry.unknown for entry in self.summary.legend.classes]
        return np.pad(flags, (0, len(self.unmapped) - len(flags)))


def compare(raster: ClassRaster, reference: Reference, matches: list[Match]) -> Tally:
    summary = MapSummary(raster.grid, raster.legend)
    places = joint_places(matches, len(raster.legend))
    count = max(len(raster.legend), places.max() + 1)
    pixels, areas = np.zeros((count, count), np.int64), np.zeros((count, count))
    unmapped = np.zeros(count, np.int64)
    spots = reference.spots if isinstance(reference, ReferenceFeatures) else np.empty((0, 2))
    cols, rows = np.floor(spots + 1e-6).T  # as `pixels_of` does
    under_points = np.full(len(spots), NO_CLASS)
    for strip in raster.strips:
        mapped, labels = raster.read(strip), reference.read(strip)
        summary.add(strip, mapped)
        labelled = labels != NO_CLASS
        unmapped += np.bincount(places[labels[labelled & (mapped == NO_CLASS)]], minlength=count)
        both = labelled & (mapped != NO_CLASS)
        pairs = places[labels[both]], mapped[both]
        pixels += Confusion.of(*pairs, count).counts
        areas += Confusion.of(*pairs, count, summary.pixel_area.of(strip)[both]).counts
        here = (rows >= strip.top) & (rows < strip.bottom) & (cols >= 0) & (cols < strip.right)
        under_points[here] = mapped[rows[here].astype(int) - strip.top, cols[here].astype(int)]
    if isinstance(reference, ReferenceFeatures):
        reference.log_use()
    return Tally(summary, places, Confusion(pixels), Confusion(areas), unmapped, under_points)


def plain_figures(tally: Tally, matches: list[Match]) -> Figures:
    _warn_of_mismatches(tally.summary.legend, matches, tally)
    classes = _classes(matches, tally)
    keys = list(classes)
    figures = accuracy_figures(tally.pixels, keys, known=~tally.unknown)
    log.info("Against %s reference pixels: %s.", f"{figures['tested_pixels']:,}", headline(figures))
    return {
        **figures,
        **_unmapped_figures(tally),
        "unknown": _unknown_figures(tally, keys),
        "classes": classes,
        "area_unit": tally.summary.pixel_area.unit,
        "matches": [
            {"reference": match.name, "class": keys[place], "by": match.by or None}
            for match, place in zip(matches, tally.places, strict=True)
        ],
    }


def _warn_of_mismatches(legend: Legend, matches: list[Match], tally: Tally) -> None:
    if extra := [match.name for match in matches if match.place is None]:
        log.warning(
            "Reference classes that the map lacks, whose pixels count as errors: %s.",
            listing(extra),
        )
    matched = {match.place for match in matches}
    absent = [c.name for at, c in enumerate(legend.classes) if at not in matched and not c.unknown]
    if absent:
        log.warning("Classes of the map that the reference lacks: %s.", listing(absent))
    if "0" in legend.names:
        log.info("0 counts as a class. If it means no data, set it as the layers' nodata value.")
    confusion = tally.pixels
    known = Confusion(confusion.counts * ~tally.unknown)  # no pairing makes Unknown right
    best = known.overall_if_renumbered * known.counts.sum() / confusion.counts.sum()
    if best > confusion.overall + 0.3:
        log.warning(
            "Paired otherwise, the classes would agree on %s of the pixels, not %s. Check that "
            "both layers use the same codes: a map made from text numbers its classes "
            "alphabetically, and should be assessed with a text field.",
            percent(best, 0), percent(confusion.overall, 0),
        )  # fmt: skip


def _classes(matches: list[Match], tally: Tally) -> dict[str, Figures]:
    """By code. A class that the map lacks goes by its name, if it has no free code."""
    summary = tally.summary
    classes: dict[str, Figures] = {
        str(c.code): {"name": c.name, "color": c.color, "mapped_pixels": n, "mapped_area": area}
        for c, n, area in zip(summary.legend.classes, summary.pixels, summary.areas, strict=True)
    }
    for match in matches:
        if match.place is None:
            key = (
                match.name if match.code is None or str(match.code) in classes else str(match.code)
            )
            while key in classes:
                key += " (reference)"
            looks = {"name": match.name, "color": LEFTOVER_COLOR}
            classes[key] = {**looks, "mapped_pixels": 0, "mapped_area": 0.0}
    tested = tally.pixels.counts.sum(axis=1)
    for entry, pixels, unmapped in zip(classes.values(), tested, tally.unmapped, strict=True):
        entry |= {"tested_pixels": pixels, "unmapped_pixels": unmapped}
    return plain(classes)


def _unmapped_figures(tally: Tally) -> Figures:
    counts, unmapped = tally.pixels.counts, int(tally.unmapped.sum())
    strict = float(np.trace(counts) / (counts.sum() + unmapped))
    if unmapped:
        log.warning(
            "%s reference pixels lie where the map has no data, and are left out. Counted as "
            "errors, they would bring the overall accuracy to %s.",
            f"{unmapped:,}", percent(strict),
        )  # fmt: skip
    return {"unmapped_pixels": unmapped, "overall_accuracy_with_unmapped": strict}


def _unknown_figures(tally: Tally, keys: list[str]) -> Figures | None:
    if not tally.unknown.any():
        return None
    counts, legend, place = tally.pixels.counts, tally.summary.legend, int(tally.unknown.argmax())
    left = counts[:, tally.unknown].sum(axis=1)
    pixels, rightly = int(left.sum()), int(left[len(legend) :].sum())
    on_the_rest = plain(ratio(np.trace(counts), counts.sum() - pixels))
    log.info(
        "Reference pixels mapped as '%s', which count as errors: %s. Of those, %s are rightly "
        "unknown, since the map lacks their class. On all other pixels the overall accuracy is %s.",
        legend.names[place], f"{pixels:,}", f"{rightly:,}", percent(on_the_rest),
    )  # fmt: skip
    return {
        "class": keys[place],
        "reference_pixels": pixels,
        "rightly_unknown": rightly,
        "overall_accuracy_on_the_rest": on_the_rest,
    }
