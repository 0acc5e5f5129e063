"""Map a scene with a saved model."""

from __future__ import annotations

import logging
from dataclasses import replace

from ...algorithms.graph.schedule import margins
from ...errors import HyperloomError
from ..models.matching import match_bands
from ..models.saving import Model, load_model
from ..models.transfer import adapted, warn_if_outside
from ..reading.band_list import format_bands, parse_bands
from ..reading.cube import CubeLayer, CubeReader
from ..reading.screening import layer_of, unusable_bands, warn_of_border
from .running.inputs import open_reader, read_seeds
from .running.job import Job
from .running.results import (
    make_maps,
    require_space_for_maps,
    wants_novelty,
)

log = logging.getLogger(__name__)


def run(job: Job) -> None:
    job.feedback.step("Loading the model", 8)
    model = load_model(job["MODEL"])
    log.info("The model is from '%s' and has %d classes.", model.tool, len(model.legend))
    asked = [name for name in ("NOVELTY", "LEAVE_UNKNOWN", "ADAPT") if job[name]]
    if asked and model.radiometry is None:
        raise HyperloomError(
            f"'{job['MODEL']}' has format version 1, which does not hold what {asked[0]} needs. "
            f"Train it again with this release, or leave {asked[0]} out."
        )
    cube = _open_matched(job, model)
    require_space_for_maps(job, cube.cube, len(model.legend))
    job.feedback.step("Comparing the scene with the model's", 20, seconds=1)
    if not job["ADAPT"]:
        warn_if_outside(model, cube, job.workspace.terms)
    seeds = read_seeds(job, cube, model.legend)
    probabilities, novelty = model.over(adapted(model, cube) if job["ADAPT"] else cube, seeds)
    if job["TRAINING"] and seeds not in margins([probabilities]):
        log.info("This model's method does not hold training pixels, so TRAINING has no effect.")
    make_maps(job, probabilities, cube.cube, model.legend, novelty if wants_novelty(job) else None)


def _open_matched(job: Job, model: Model) -> CubeLayer:
    reader = open_reader(job)
    cube = reader.cube
    offered = cube.all_bands
    if job["BANDS"]:
        offered = tuple(offered[n - 1] for n in parse_bands(job["BANDS"], len(offered), "BANDS"))
    bands = match_bands(model, offered, str(cube.source), job.workspace.terms)
    reasons = unusable_bands(reader)
    pairs = zip(model.bands, bands, strict=True)
    if empty := [(old, new) for old, new in pairs if reasons.get(new.number) == "empty"]:
        raise HyperloomError(
            f"The model needs bands {format_bands(new.number for _, new in empty)} of "
            f"{cube.source}, which hold no data. Train again with BANDS leaving out "
            f"{format_bands(old.number for old, _ in empty)}."
        )
    for reason in sorted(set(reasons.values())):
        if doubtful := [band.number for band in bands if reasons.get(band.number) == reason]:
            log.warning(
                "The model uses bands that are %s here: %s.", reason, format_bands(doubtful)
            )
    matched = CubeReader(replace(cube, bands=bands), reader.pixels)
    warn_of_border(matched)
    return layer_of(matched, job["SEED"])
