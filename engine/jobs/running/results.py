"""From a job's parameters to the options of the mapper, the writers and the reports."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ....algorithms.graph.layer import Layer
from ...common.legend import Legend
from ...common.sources import Input, VectorInput
from ...mapping.cluster import Cluster
from ...mapping.decisions import MapTile
from ...mapping.tiling import Mapper
from ...reading.cube import Cube
from ...reports.page import Report
from ...writing.geotiff import TiffOptions
from ...writing.maps import MapFiles, write_maps
from .job import Job

# Of their raw size, what compressed rasters seldom go below.
FLOATS_SHRINK_TO, CLASSES_SHRINK_TO = 0.6, 0.02


def mapper(job: Job) -> Mapper:
    cluster = Cluster(job["SCHEDULER"], job["THREADS"] or 1) if job["SCHEDULER"] else None
    return Mapper(job.workspace, job["MEMORY_MB"], job["TILE_SIZE"], cluster)


def tiff_options(job: Job) -> TiffOptions:
    settings = {p.name: job[p.name] for p in job.tool.settings}
    settings |= {name: job[name] for name in ("BANDS", "SEED") if job[name] is not None}
    settings |= {name: True for name in ("LEAVE_UNKNOWN", "ADAPT") if job[name]}
    return TiffOptions(job.tool.id, settings, job.threads)


def require_space_for_maps(job: Job, cube: Cube, classes: int) -> None:
    pixels = cube.grid.shape[0] * cube.grid.shape[1] * cube.coverage
    sizes = {
        "OUTPUT": pixels * CLASSES_SHRINK_TO,
        "CONFIDENCE": pixels * 4 * FLOATS_SHRINK_TO,
        "NOVELTY": pixels * 4 * FLOATS_SHRINK_TO,
        "PROBABILITY": pixels * 4 * classes * FLOATS_SHRINK_TO,
    }
    job.outputs.require_space({name: size for name, size in sizes.items() if name in job.outputs})


def make_maps(
    job: Job,
    probabilities: Layer,
    cube: Cube,
    legend: Legend,
    novelty: Layer | None = None,
    watch: Callable[[MapTile], None] = lambda tile: None,
) -> None:
    """OUTPUT, and those of the other maps that were asked for."""
    others = map(job.outputs.wanted, ("PROBABILITY", "CONFIDENCE", "NOVELTY"))
    write_maps(
        MapFiles(job.outputs.path("OUTPUT"), *others), probabilities, cube.grid, legend,
        mapper(job), tiff_options(job),
        novelty=novelty, leave_unknown=bool(job["LEAVE_UNKNOWN"]), watch=watch,
    )  # fmt: skip


def wants_novelty(job: Job) -> bool:
    return "NOVELTY" in job.outputs or bool(job["LEAVE_UNKNOWN"])


def wants_report(job: Job) -> bool:
    return "REPORT" in job.outputs or "METRICS" in job.outputs


def report(job: Job) -> Report:
    settings = {
        parameter.name: shown(job[parameter.name])
        for parameter in job.tool.parameters
        # A scheduler's address is nobody's business, and reports get passed on.
        if not parameter.is_output and parameter.name != "SCHEDULER"
        if job[parameter.name] is not None
    }
    page, figures = map(job.outputs.wanted, ("REPORT", "METRICS"))
    return Report(page, figures, job.tool, settings["INPUT"], settings, job.feedback.messages)


def shown(value: Any) -> Any:
    """A parameter's value as a report gives it."""
    if isinstance(value, tuple):
        return ", ".join(str(shown(item)) for item in value)
    if isinstance(value, Input):
        details = (value.layer, value.subset) if isinstance(value, VectorInput) else ()
        return value.title or " | ".join(filter(None, [Path(value.path).name, *details]))
    return value.name if isinstance(value, Path) else value
