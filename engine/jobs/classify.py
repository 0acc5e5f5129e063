"""Every classifying tool: fit its method on the training data, then map the scene."""

from __future__ import annotations

import logging

from ...algorithms.graph.compute import NoPlacesError
from ...algorithms.graph.layer import Layer
from ...algorithms.training import Method
from ...errors import HyperloomError
from ..models.fit import Fit
from ..models.saving import save_model
from ..reading.training import TrainingData
from ..reports.classification import ClassificationReport
from ..writing.maps import log_unknown
from ..writing.suspects import write_suspects
from .running.inputs import open_cube, read_training
from .running.job import Job
from .running.recipes import method_of
from .running.results import (
    make_maps,
    report,
    require_space_for_maps,
    wants_novelty,
    wants_report,
)

log = logging.getLogger(__name__)


def run(job: Job) -> None:
    data = read_training(job, open_cube(job))
    cube = data.whole
    require_space_for_maps(job, cube.cube, len(data.legend))
    method = method_of(job.tool, job.settings)
    holds_out = wants_report(job) or "SUSPECTS" in job.outputs
    job.feedback.step("Learning from the training data", 20 if holds_out else 35)
    fit = Fit(cube, data, _fitted(job, method, data))
    if "MODEL" in job.outputs:
        path, terms = job.outputs.path("MODEL"), job.workspace.terms
        save_model(path, fit, tool=job.tool.id, settings=job.settings, terms=terms)
    novelty = fit.novelty if wants_novelty(job) else None
    if not holds_out:
        make_maps(job, fit.probabilities, cube.cube, data.legend, novelty)
        return
    # After the fit, so that folds cannot affect it; before mapping, which frees what they share.
    legend = data.legend.with_unknown() if job["LEAVE_UNKNOWN"] else data.legend
    account = ClassificationReport(report(job), method, fit, legend, job.workspace, until=65)
    if path_of_suspects := job.outputs.wanted("SUSPECTS"):
        write_suspects(path_of_suspects, account.suspects, data)
    if job.tool.id == "classify" and not novelty:
        account.sampled_unknown = fit.unknown_share
        log_unknown(fit.unknown_share, sampled=True)
    make_maps(job, fit.probabilities, cube.cube, data.legend, novelty, account.watch)
    account.write()


def _fitted(job: Job, method: Method, data: TrainingData) -> Layer:
    if job["LIBRARY"] and "mnf" in (job["FEATURES"] or ()):
        log.warning(
            "'mnf' magnifies faint differences, and so any between the library's instrument and "
            "the cube's. Unless the spectra are pixels of this cube, choose other features."
        )
    try:
        return method(data.cube, data.training)
    except NoPlacesError as error:
        tool = job.workspace.terms.tool
        places = f"{job.called('TRAINING')} or {job.called('LABELS')}"
        raise HyperloomError(
            f"{error} Give only places, as {places}. Or keep {job.called('LIBRARY')} and run "
            f"{tool('classify')}, {tool('twostage')}, or {tool('custom')} with the features "
            "'spectra' and any refiner: those smooth the map afterwards."
        ) from error
