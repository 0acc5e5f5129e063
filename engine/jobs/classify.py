"""Every classifying tool: fit its method on the training data, then map the scene."""

from __future__ import annotations

from ..models.fit import Fit
from ..models.saving import save_model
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


def run(job: Job) -> None:
    cube = open_cube(job)
    data = read_training(job, cube)
    require_space_for_maps(job, cube.cube, len(data.legend))
    method = method_of(job.tool, job.settings)
    holds_out = wants_report(job) or "SUSPECTS" in job.outputs
    job.feedback.step("Learning from the training data", 20 if holds_out else 35)
    fit = Fit(cube, data, method(data.cube, data.training))
    if "MODEL" in job.outputs:
        path, terms = job.outputs.path("MODEL"), job.workspace.terms
        save_model(path, fit, tool=job.tool.id, settings=job.settings, terms=terms)
    novelty = fit.novelty if wants_novelty(job) else None
    if not holds_out:
        make_maps(job, fit.probabilities, cube.cube, data.legend, novelty)
        return
    # After the fit, so that folds cannot affect it; before mapping, which frees what they share.
    legend = data.legend.with_unknown() if job["LEAVE_UNKNOWN"] else data.legend
    account = ClassificationReport(report(job), method, data, legend, job.workspace, until=65)
    if path_of_suspects := job.outputs.wanted("SUSPECTS"):
        write_suspects(path_of_suspects, account.suspects, data)
    if job.tool.id == "classify" and not novelty:
        account.sampled_unknown = fit.unknown_share
        log_unknown(fit.unknown_share, sampled=True)
    make_maps(job, fit.probabilities, cube.cube, data.legend, novelty, account.watch)
    account.write()
