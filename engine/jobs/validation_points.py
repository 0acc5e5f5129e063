"""A random sample of a map's pixels, stratified by class, for someone to label."""

from __future__ import annotations

import logging

import numpy as np
import shapely

from ...algorithms.assessment.stratified import allocate
from ...errors import HyperloomError
from ..reading.class_raster import ClassRaster, open_map
from ..writing.geopackage import write_features
from ..writing.point_style import style_points_to_label
from .running.job import Job

log = logging.getLogger(__name__)

FIELD = "class"
FEWEST = 2  # in a stratum, for it to have a variance


def run(job: Job) -> None:
    raster = open_map(job["INPUT"], job.workspace)
    legend, total = raster.legend, job["COUNT"]
    classes = np.count_nonzero(raster.counts)
    if total < FEWEST * classes:
        raise HyperloomError(
            f"COUNT is {total}, but the {classes} classes of {raster.source} need {FEWEST} "
            f"points each. Raise it to {FEWEST * classes} or, better, far more."
        )
    sizes = allocate(raster.counts, total, job["MIN_PER_CLASS"])
    wanted = np.minimum(raster.counts, job["MIN_PER_CLASS"])
    if (sizes < wanted).any():
        log.warning(
            "%d points cannot give each class %d. For that, raise COUNT to %d or more.",
            total, job["MIN_PER_CLASS"], wanted.sum(),
        )  # fmt: skip
    listed = "; ".join(f"{name}: {size}" for name, size in zip(legend.names, sizes, strict=True))
    log.info("Points by mapped class: %s.", listed)

    job.feedback.step("Drawing the points", 95)
    rng = np.random.default_rng(job["SEED"])
    pixels, labels = _draw(raster, sizes, rng)
    # In random order, so that whoever stops early still has a random sample.
    order = rng.permutation(len(pixels))
    named = legend.names != tuple(map(str, legend.codes))
    fields = {
        "point": np.arange(1, len(order) + 1, dtype=np.int32),
        FIELD: np.ma.masked_all(len(order), object if named else np.int32),
        "stratum": legend.codes[labels[order]].astype(np.int32),
    }
    path = job.outputs.path("OUTPUT")
    write_features(path, raster.grid, shapely.points(raster.grid.centres(pixels[order])), fields)
    style_points_to_label(path, FIELD, legend, named=named, number="point")
    log.info("Fill in the field '%s' without looking at the map, then run 'assessaccuracy'.", FIELD)


def _draw(
    raster: ClassRaster, sizes: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Choose each class's pixels by their rank in reading order, then go and find them."""
    ranks = [rng.choice(*pair, replace=False) for pair in zip(raster.counts, sizes, strict=True)]
    passed = np.zeros(len(sizes), np.int64)
    found: list[list[np.ndarray]] = [[] for _ in sizes]
    for strip in raster.strips:
        labels = raster.read(strip).ravel()
        for label, count in enumerate(np.bincount(labels + 1, minlength=len(sizes) + 1)[1:]):
            here = ranks[label] - passed[label]
            here = here[(here >= 0) & (here < count)]
            if len(here):
                found[label].append(np.flatnonzero(labels == label)[here] + strip.top * strip.right)
            passed[label] += count
    pixels = np.concatenate([np.sort(np.concatenate(parts)) for parts in found if parts])
    return pixels, np.repeat(np.arange(len(sizes)), sizes)
