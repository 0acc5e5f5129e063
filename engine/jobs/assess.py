"""Any class map against reference data."""

from __future__ import annotations

import logging

import numpy as np

from ...errors import HyperloomError
from ..common.class_matching import Match, match_classes
from ..common.sources import VectorInput
from ..reading.class_raster import ClassRaster, open_map
from ..reading.reference import ReferenceFeatures
from ..reports.adjusted import adjusted_figures
from ..reports.assessment import Reference, compare, plain_figures
from ..reports.figures import listing
from .running.job import Job
from .running.results import report, shown

log = logging.getLogger(__name__)

FOR_OTHER_STRATA = (
    "The points were drawn for another map, which the area-adjusted figures allow for. The "
    "intervals hold if the points played no part in training or choosing this one."
)
FOR_WITHHELD = (
    "Every reference pixel counts the same here. From a stratified sample, that is not the "
    "accuracy of the whole map."
)
FOR_POINTS = (
    "The intervals hold if the points are a random sample of the map or of each mapped class, as "
    "from {sampler}, and were not used for training."
)
FOR_AREAS = (
    "The reference consists of areas, and the intervals take each pixel as drawn at random. Unless "
    "it covers the whole map, they are too narrow and the adjusted figures may be biased. For "
    "figures to publish, label a sample from {sampler}."
)


def run(job: Job) -> dict[str, float | None]:
    raster = open_map(job["INPUT"], job.workspace)
    job.feedback.step("Reading the reference", 50)
    reference, matches = _open_reference(job, raster)
    job.feedback.step("Comparing", 95)
    tally = compare(raster, reference, matches)
    if not tally.pixels.counts.any():
        raise _no_overlap(reference)

    figures = plain_figures(tally, matches)
    adjusted = adjusted_figures(reference, tally, figures["classes"])
    is_points = isinstance(reference, ReferenceFeatures) and reference.is_points
    caveats = {
        "map": FOR_POINTS if is_points else FOR_AREAS,
        "points": FOR_OTHER_STRATA,
        None: FOR_WITHHELD,
    }
    sampler = job.workspace.terms.tool("validationpoints")
    caveat = caveats[adjusted["strata"]].format(sampler=sampler)
    figures |= {"area_adjusted": adjusted, "caveat": caveat}
    log.info(figures["caveat"])
    report(job).write(
        "assessment.html",
        figures,
        map=tally.summary.pictures() if "REPORT" in job.outputs else None,
        area_basis=tally.summary.pixel_area.basis,
        reference=shown(job["REFERENCE"]),
    )
    return {product.name: figures[product.keyword] for product in job.tool.products}


def _open_reference(job: Job, raster: ClassRaster) -> tuple[Reference, list[Match]]:
    source, mapped = job["REFERENCE"], raster.legend
    if isinstance(source, VectorInput):
        features = ReferenceFeatures(source, job["CLASS_FIELD"], raster.grid)
        return features, _matched(features, features.codes, raster)
    labels = ClassRaster(source, job.workspace, onto=raster.grid)
    # Where another of our maps is the reference, its Unknown labels nothing.
    labels.keep(
        (labels.counts > 0) & np.array([not c.unknown for c in labels.legend.classes], bool)
    )
    if "0" in labels.legend.names and "0" not in mapped.names and 0 not in mapped.codes:
        log.info("Taking 0 in %s as unlabelled, since the map has no class 0.", source)
        labels.keep(np.array(labels.legend.names) != "0")
    if not len(labels.legend):
        raise _no_overlap(labels)
    return labels, _matched(labels, labels.legend.codes.tolist(), raster)


def _matched(reference: Reference, codes: list[int | None], raster: ClassRaster) -> list[Match]:
    names, mapped = reference.legend.names, raster.legend
    entered = [entry.as_entered for entry in reference.legend.classes]
    matches = match_classes(names, codes, mapped, entered)
    pairs = [(match, mapped.classes[match.place]) for match in matches if match.place is not None]
    if not pairs:
        offered = [
            c.name if c.name == str(c.code) else f"{c.code}: {c.name}"
            for c in mapped.classes
            if not c.unknown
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


def _no_overlap(reference: Reference) -> HyperloomError:
    return HyperloomError(
        f"Nothing that {reference.source} labels lies on a classified pixel of the map. "
        "Check that the two overlap in QGIS, and that each has the right CRS."
    )
