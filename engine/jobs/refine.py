"""Every Refine tool: improve a probability raster, then write the maps again."""

from __future__ import annotations

from ...algorithms.graph.combine import where_valid
from ...errors import HyperloomError
from ..reading.cube import CubeLayer
from ..reading.probabilities import classes_of_bands, read_probabilities
from .running.inputs import open_cube, open_reader, read_seeds
from .running.job import Job
from .running.recipes import refine
from .running.results import (
    make_maps,
    require_space_for_maps,
)


def run(job: Job) -> None:
    raster, probabilities = read_probabilities(open_reader(job), job["SEED"])
    legend = classes_of_bands(raster.cube, job["TRAINING"], job["CLASS_FIELD"])
    require_space_for_maps(job, raster.cube, len(legend))
    guide = None
    if job["GUIDE"]:
        cube = open_cube(job, "GUIDE")
        if not cube.cube.grid.matches(raster.cube.grid):
            raise HyperloomError(
                f"{job.called('GUIDE')} is {job['GUIDE']}, which is not on the grid of "
                f"{job['INPUT']}. Give the cube that was classified, or put both on one grid with "
                "Raster > Align Rasters."
            )
        cube = CubeLayer(raster.scene, cube.reader)
        # A pixel needs both, and the stages take their nodata from their first input.
        probabilities, guide = where_valid(probabilities, cube), where_valid(cube, probabilities)
    seeds = read_seeds(job, raster, legend)
    job.feedback.step("Fitting to a sample", 20)
    refined = refine(job.tool, probabilities, guide, seeds, **job.settings)
    make_maps(job, refined, raster.cube, legend)
