"""Every Features tool: fit its stages on a sample, then write their bands."""

from __future__ import annotations

from ...algorithms.ground import without_cloud
from ..writing.features import write_feature_bands
from .running.inputs import open_cube
from .running.job import Job
from .running.recipes import recipe_of
from .running.results import (
    FLOATS_SHRINK_TO,
    mapper,
    tiff_options,
)


def run(job: Job) -> None:
    cube = without_cloud(open_cube(job))
    job.feedback.step("Fitting to a sample", 20)
    features = recipe_of(job.tool)(cube, **job.settings)
    size = 4 * features.bands * features.scene.whole.area * cube.cube.coverage
    job.outputs.require_space({"OUTPUT": size * FLOATS_SHRINK_TO})
    write_feature_bands(job.outputs.path("OUTPUT"), features, cube, mapper(job), tiff_options(job))
