"""Map a scene with a saved model."""

from __future__ import annotations

import logging
from dataclasses import replace

from ...algorithms.graph.schedule import margins
from ...errors import HyperloomError
from ..models.first_release import as_first_release_read_them
from ..models.matching import match_bands
from ..models.saving import Model, load_model
from ..models.transfer import adapted, warn_if_outside
from ..reading.band_list import format_bands, parse_bands
from ..reading.cube import CubeLayer, CubeReader
from ..reading.gaps import warn_of_fill, warn_of_holes
from ..reading.screening import layer_of, read_once, sample_of, unusable_bands
from .running.inputs import open_image, read_seeds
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
    made_by = job.workspace.terms.tool(model.tool)
    log.info("The model is from %s and has %d classes.", made_by, len(model.legend))
    asked = [job.called(name) for name in ("NOVELTY", "LEAVE_UNKNOWN", "ADAPT") if job[name]]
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
        role = job.called("TRAINING")
        log.info("This model's method does not hold training pixels, so %s has no effect.", role)
    make_maps(job, probabilities, cube.cube, model.legend, novelty if wants_novelty(job) else None)


def _open_matched(job: Job, model: Model) -> CubeLayer:
    reader = read_once(open_image(job))
    cube = reader.cube
    offered = cube.all_bands
    if job["BANDS"]:
        numbers = parse_bands(job["BANDS"], len(offered), job.called("BANDS"))
        offered = tuple(offered[number - 1] for number in numbers)
    bands = match_bands(model, offered, str(cube.source), job.workspace.terms)
    values, good = sample_of(reader)
    if model.radiometry is None:
        bands = as_first_release_read_them(model, cube, bands, values, good)
    reasons = unusable_bands(cube.all_bands, values, good)
    pairs = zip(model.bands, bands, strict=True)
    if empty := [(old, new) for old, new in pairs if reasons.get(new.number) == "empty"]:
        raise HyperloomError(
            f"The model needs bands {format_bands(new.number for _, new in empty)} of "
            f"{cube.source}, which hold no data. Train again with {job.called('BANDS')} leaving "
            f"out {format_bands(old.number for old, _ in empty)}."
        )
    for reason in sorted(set(reasons.values())):
        if doubtful := [band.number for band in bands if reasons.get(band.number) == reason]:
            log.warning(
                "The model uses bands that are %s here: %s.", reason, format_bands(doubtful)
            )
    matched = CubeReader(replace(cube, bands=bands), reader.pixels)
    warn_of_holes(matched.cube, good, "To map them, train again without those bands")
    warn_of_fill(matched, values, good)
    return layer_of(matched, job["SEED"])
