"""The estimate and the suspects that the report of `classify` would give."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....algorithms.assessment.splits import split
from ....algorithms.automatic.classify import classify
from ...reports.estimate import run_folds
from ..running.inputs import open_cube, read_training
from ..running.job import Job
from .places import class_values


def run(job: Job) -> dict[str, Any]:
    data = read_training(job, open_cube(job))
    folds, values = split(data.training), class_values(data.legend, data.named)
    if not folds.supports_estimate:
        return {"accuracy": None, "suspects": []}
    held = run_folds(job.feedback, classify, data.cube, folds, "Estimating the accuracy", 99)
    return {
        "accuracy": float(held.right.mean()),
        "interval": [float(limit) for limit in held.overall_interval],
        "tested": int(folds.validated.sum()),
        "classes": len(values),
        "suspects": [
            {
                # Not its id, which changes when the edits are saved.
                "place": data.cube.cube.grid.centres(np.array([suspect.pixel]))[0].tolist(),
                "labelled": values[suspect.label],
                "looks_like": values[suspect.rival],
            }
            for suspect in held.suspects()
        ],
    }
