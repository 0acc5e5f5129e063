"""Every classifying tool: fit its method on the training data, then map the scene."""

from __future__ import annotations

from ..models.saving import save_model
from ..reports.classification import ClassificationReport
from .running.inputs import open_cube, read_training
from .running.job import Job
from .running.recipes import method_of
from .running.results import (
    make_maps,
    report,
    require_space_for_maps,
    wants_report,
)


def run(job: Job) -> None:
    cube = open_cube(job)
    data = read_training(job, cube)
    require_space_for_maps(job, cube.cube, len(data.legend))
    method = method_of(job.tool, job.settings)
    job.feedback.step("Learning from the training data", 20 if wants_report(job) else 35)
    probabilities = method(data.cube, data.training)
    if "MODEL" in job.outputs:
        save_model(
            job.outputs.path("MODEL"), probabilities, cube, data.legend,
            tool=job.tool.id, settings=job.settings, terms=job.workspace.terms,
        )  # fmt: skip
    if not wants_report(job):
        make_maps(job, probabilities, cube.cube, data.legend)
        return
    # After the fit, so that folds cannot affect it; before mapping, which frees what they share.
    account = ClassificationReport(report(job), method, data, job.feedback, until=65)
    make_maps(job, probabilities, cube.cube, data.legend, watch=account.watch)
    account.write()
