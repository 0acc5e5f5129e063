"""Every classifying tool: fit its method on the training data, then map the scene."""

from __future__ import annotations

from ..models.saving import save_model
from ..reading.screening import open_cube
from ..reading.training import read_training
from ..reports.classification import ClassificationReport
from ..reports.page import wants_report
from ..writing.maps import require_space_for_maps, write_maps
from .running.job import Job
from .running.recipes import method_of


def run(job: Job) -> None:
    cube = open_cube(job)
    data = read_training(job, cube)
    require_space_for_maps(job, cube.cube, len(data.legend))
    method = method_of(job.tool, job.settings)
    job.feedback.step("Learning from the training data", 20 if wants_report(job) else 35)
    probabilities = method(cube, data.training)
    if "MODEL" in job.outputs:
        save_model(job, probabilities, cube, data.legend)
    if not wants_report(job):
        write_maps(job, probabilities, cube.cube, data.legend)
        return
    # After the fit, so that folds cannot affect it; before mapping, which frees what they share.
    report = ClassificationReport(job, method, cube, data, until=65)
    write_maps(job, probabilities, cube.cube, data.legend, watch=report.watch)
    report.write()
