"""A random sample of a map's pixels, stratified by class, for someone to label."""

from __future__ import annotations

import logging
import zlib

import numpy as np
import shapely

from ...algorithms.assessment.stratified import allocate
from ...errors import HyperloomError
from ..common.legend import Legend
from ..common.pixel_area import PixelArea
from ..reading.class_raster import ClassRaster, open_map
from ..reading.strata import NUMBER, stored_unit, strata_fields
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
            f"{job.called('COUNT')} is {total}, but the {classes} classes of {raster.source} need "
            f"{FEWEST} points each. Raise it to {FEWEST * classes} or, better, far more."
        )
    sizes = allocate(raster.counts, total, job["MIN_PER_CLASS"])
    wanted = np.minimum(raster.counts, job["MIN_PER_CLASS"])
    if (sizes < wanted).any():
        log.warning(
            "%d points cannot give each class %d. For that, raise %s to %d or more.",
            total, job["MIN_PER_CLASS"], job.called("COUNT"), wanted.sum(),
        )  # fmt: skip
    listed = "; ".join(f"{name}: {size}" for name, size in zip(legend.names, sizes, strict=True))
    log.info("Points by mapped class: %s.", listed)

    job.feedback.step("Drawing the points", 95)
    rng = np.random.default_rng(job["SEED"])
    pixels, labels = _draw(raster, sizes, rng)
    # In random order, so that whoever stops early still has a random sample.
    order = rng.permutation(len(pixels))
    # Unknown is a stratum, but nothing on the ground is of that class.
    offered = Legend(tuple(entry for entry in legend.classes if not entry.unknown))
    named = offered.names != tuple(map(str, offered.codes))
    pixel_areas, areas, drawn_for = _measure(raster, pixels[order])
    fields = {
        NUMBER: np.arange(1, len(order) + 1, dtype=np.int32),
        FIELD: np.ma.masked_all(len(order), object if named else np.int32),
        **strata_fields(labels[order], pixel_areas, legend.codes, raster.counts, areas, drawn_for),
    }
    path = job.outputs.path("OUTPUT")
    write_features(path, raster.grid, shapely.points(raster.grid.centres(pixels[order])), fields)
    style_points_to_label(path, FIELD, offered, named=named, number=NUMBER)
    next_tool = job.workspace.terms.tool("assessaccuracy")
    log.info("Fill in the field '%s' without looking at the map, then run %s.", FIELD, next_tool)
    log.info("Keep the other fields as they are: with them, the points suit later maps too.")


def _measure(raster: ClassRaster, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray, str]:
    """The areas of some pixels and of each class, and a name that no other map has."""
    ground = PixelArea(raster.grid)
    pixel_areas, areas = np.zeros(len(pixels)), np.zeros(len(raster.legend))
    fingerprint = zlib.crc32(repr([raster.grid.shape, *raster.grid.transform]).encode())
    fingerprint = zlib.crc32(raster.legend.codes.astype("<i8").tobytes(), fingerprint)
    for strip in raster.strips:
        labels, each = raster.read(strip).ravel(), ground.of(strip).ravel()
        areas += np.bincount(labels + 1, each, len(areas) + 1)[1:]
        at = pixels - strip.top * strip.right
        here = (at >= 0) & (at < strip.area)
        pixel_areas[here] = each[at[here]]
        fingerprint = zlib.crc32(labels.astype("<i2").tobytes(), fingerprint)
    unit, factor = stored_unit(raster.grid, ground.unit)
    return pixel_areas * factor, areas * factor, f"m{fingerprint:08x}-{unit}"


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
