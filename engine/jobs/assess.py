"""Any class map against reference data."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from ...algorithms.assessment.agreement import Confusion
from ...algorithms.assessment.stratified import area_adjusted
from ...errors import HyperloomError
from ..common.class_matching import Match, joint_places, match_classes
from ..common.sources import VectorInput
from ..reading.class_raster import NO_CLASS, ClassRaster, open_map
from ..reading.reference import ReferenceFeatures
from ..reports.figures import Figures, accuracy_figures, headline, keyed, listing, percent, plain
from ..reports.map_summary import MapSummary
from .running.job import Job
from .running.results import (
    report,
    shown,
)

log = logging.getLogger(__name__)

Reference = ReferenceFeatures | ClassRaster

LEFTOVER_COLOR = "#ffffff"
FOR_POINTS = (
    "The intervals hold if the points are a random sample of the map or of each mapped class, as "
    "from 'validationpoints', and were not used for training."
)
FOR_AREAS = (
    "The reference consists of areas, and the intervals take each pixel as drawn at random. Unless "
    "it covers the whole map, they are too narrow and the adjusted figures may be biased. For "
    "figures to publish, label a sample from 'validationpoints'."
)


@dataclass(frozen=True, eq=False)
class Tally:
    """Over the map's classes, and then those that only the reference has."""

    pixels: Confusion
    areas: Confusion
    unmapped: np.ndarray  # reference pixels of each class where the map has no data


def run(job: Job) -> dict[str, float | None]:
    raster = open_map(job["INPUT"], job.workspace)
    job.feedback.step("Reading the reference", 50)
    reference, matches = _open_reference(job, raster)
    job.feedback.step("Comparing", 95)
    summary = MapSummary(raster.grid, raster.legend)
    places = joint_places(matches, len(raster.legend))
    tally = _tally(raster, reference, places, summary)
    _check(raster, reference, matches, tally)

    classes = _classes(summary, matches, tally)
    figures = accuracy_figures(tally.pixels, list(classes))
    log.info("Against %s reference pixels: %s.", f"{figures['tested_pixels']:,}", headline(figures))
    is_points = isinstance(reference, ReferenceFeatures) and reference.is_points
    figures |= {
        **_unmapped_figures(tally),
        "classes": classes,
        "area_unit": summary.pixel_area.unit,
        "area_adjusted": _adjusted_figures(tally, classes),
        "matches": [
            {"reference": match.name, "class": list(classes)[place], "by": match.by or None}
            for match, place in zip(matches, places, strict=True)
        ],
        "caveat": FOR_POINTS if is_points else FOR_AREAS,
    }
    log.info(figures["caveat"])
    pictures = summary.pictures() if "REPORT" in job.outputs else None
    report(job).write(
        "assessment.html",
        figures,
        map=pictures,
        area_basis=summary.pixel_area.basis,
        reference=shown(job["REFERENCE"]),
    )
    return {product.name: figures[product.keyword] for product in job.tool.products}


def _open_reference(job: Job, raster: ClassRaster) -> tuple[Reference, list[Match]]:
    source, mapped = job["REFERENCE"], raster.legend
    if isinstance(source, VectorInput):
        features = ReferenceFeatures(source, job["CLASS_FIELD"], raster.grid)
        return features, _matched(features, features.codes, raster)
    labels = ClassRaster(source, job.workspace, onto=raster.grid)
    labels.keep(labels.counts > 0)
    if "0" in labels.legend.names and "0" not in mapped.names and 0 not in mapped.codes:
        log.info("Taking 0 in %s as unlabelled, since the map has no class 0.", source)
        labels.keep(np.array(labels.legend.names) != "0")
    if not len(labels.legend):
        raise _no_overlap(labels)
    return labels, _matched(labels, labels.legend.codes.tolist(), raster)


def _matched(reference: Reference, codes: list[int | None], raster: ClassRaster) -> list[Match]:
    names, mapped = reference.legend.names, raster.legend
    matches = match_classes(names, codes, mapped)
    pairs = [(match, mapped.classes[match.place]) for match in matches if match.place is not None]
    if not pairs:
        offered = [
            c.name if c.name == str(c.code) else f"{c.code}: {c.name}" for c in mapped.classes
        ]
        raise HyperloomError(
            f"No class of {reference.source} ({listing(names)}) is a class of {raster.source} "
            f"({listing(offered)}). Give reference data with the map's codes or names."
        )
    for by in sorted({match.by for match, _ in pairs}):
        told = [
            f"'{match.name}'" + (f" as '{entry.name}'" if entry.name != match.name else "")
            for match, entry in pairs
            if match.by == by
        ]
        log.info("Reference classes matched by %s: %s.", by, ", ".join(told))
    return matches


def _tally(
    raster: ClassRaster, reference: Reference, places: np.ndarray, summary: MapSummary
) -> Tally:
    count = max(len(raster.legend), places.max() + 1)
    pixels, areas = np.zeros((count, count), np.int64), np.zeros((count, count))
    unmapped = np.zeros(count, np.int64)
    for strip in raster.strips:
        mapped, labels = raster.read(strip), reference.read(strip)
        summary.add(strip, mapped)
        labelled = labels != NO_CLASS
        unmapped += np.bincount(places[labels[labelled & (mapped == NO_CLASS)]], minlength=count)
        both = labelled & (mapped != NO_CLASS)
        pairs = places[labels[both]], mapped[both]
        pixels += Confusion.of(*pairs, count).counts
        areas += Confusion.of(*pairs, count, summary.pixel_area.of(strip)[both]).counts
    if isinstance(reference, ReferenceFeatures):
        reference.log_use()
    return Tally(Confusion(pixels), Confusion(areas), unmapped)


def _no_overlap(reference: Reference) -> HyperloomError:
    return HyperloomError(
        f"Nothing that {reference.source} labels lies on a classified pixel of the map. "
        "Check that the two overlap in QGIS, and that each has the right CRS."
    )


def _check(raster: ClassRaster, reference: Reference, matches: list[Match], tally: Tally) -> None:
    confusion = tally.pixels
    if not confusion.counts.any():
        raise _no_overlap(reference)
    if extra := [match.name for match in matches if match.place is None]:
        log.warning(
            "Reference classes that the map lacks, whose pixels count as errors: %s.",
            listing(extra),
        )
    matched = {match.place for match in matches}
    if absent := [name for at, name in enumerate(raster.legend.names) if at not in matched]:
        log.warning("Classes of the map that the reference lacks: %s.", listing(absent))
    if "0" in raster.legend.names:
        log.info("0 counts as a class. If it means no data, set it as the layers' nodata value.")
    if confusion.overall_if_renumbered > confusion.overall + 0.3:
        log.warning(
            "Paired otherwise, the classes would agree on %s of the pixels, not %s. Check that "
            "both layers use the same codes: a map made from text numbers its classes "
            "alphabetically, and should be assessed with a text field.",
            percent(confusion.overall_if_renumbered, 0), percent(confusion.overall, 0),
        )  # fmt: skip


def _classes(summary: MapSummary, matches: list[Match], tally: Tally) -> dict[str, Figures]:
    """By code. A class that the map lacks goes by its name, if it has no free code."""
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


def _adjusted_figures(tally: Tally, classes: dict[str, Figures]) -> Figures:
    keys, names = list(classes), np.array([entry["name"] for entry in classes.values()], object)
    mapped = np.array([entry["mapped_area"] for entry in classes.values()])
    sizes = tally.pixels.counts.sum(axis=0)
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
    adjusted = area_adjusted(tally.pixels, mapped, tally.areas)
    overall, margin = plain(adjusted.overall)
    log.info("Area-adjusted overall accuracy: %s +/- %s.", percent(overall), percent(margin))
    figures = {"overall_accuracy": overall, "overall_accuracy_margin": margin}
    for name, estimate in (
        ("producers_accuracy", adjusted.producers),
        ("users_accuracy", adjusted.users),
        ("area", adjusted.areas),
    ):
        # The area of a class whose own stratum was left out would be a gross underestimate.
        value, margin = (keyed(keys, np.where(left_out, np.nan, part)) for part in estimate)
        figures |= {name: value, f"{name}_margin": margin}
    return {**figures, "share_of_map": covered}
