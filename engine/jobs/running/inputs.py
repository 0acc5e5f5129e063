"""Open what a job's parameters name."""

from __future__ import annotations

from dataclasses import replace

from ....algorithms.training import Seeds
from ....errors import HyperloomError
from ...common.legend import Legend
from ...reading.cube import CubeLayer, CubeReader
from ...reading.labels import LabelledPixels, read_labels
from ...reading.screening import PROBABILITIES, open_unscreened, screened_layer
from ...reading.training import TrainingData, seeds_among, training_data
from .job import Job


def open_reader(job: Job, name: str = "INPUT") -> CubeReader:
    """The raster parameter ``name`` with all of its bands, within the job's MASK."""
    return open_unscreened(job[name], job.workspace, job["MASK"])


def open_image(job: Job, name: str = "INPUT") -> CubeReader:
    """A dialog may offer the last result as the cube, and that would score 100%."""
    reader = open_reader(job, name)
    cube = reader.cube
    if "TRAINING" in job.values and cube.result not in ("", PROBABILITIES):
        raise HyperloomError(
            f"{job.called(name)} is {cube.source}, which is {cube.result} that Hyperloom made, not "
            "an image. Choose the cube that it was made from."
        )
    return reader


def open_cube(job: Job, name: str = "INPUT") -> CubeLayer:
    job.feedback.step("Reading the cube", job.feedback.percent + 3, seconds=1)
    screened = job.kept.screened_layer if job.kept else screened_layer
    return screened(open_image(job, name), job.workspace.terms, job["BANDS"], job["SEED"])


def read_training(job: Job, cube: CubeLayer) -> TrainingData:
    data = training_data(labelled_pixels(job, cube), cube)
    return replace(data, cube=job.kept.with_earlier_fits(data.cube)) if job.kept else data


def read_seeds(job: Job, cube: CubeLayer, legend: Legend) -> Seeds:
    """The optional TRAINING of a job whose classes are already fixed."""
    if job["TRAINING"]:
        return seeds_among(labelled_pixels(job, cube), cube, legend)
    if job["MORE_TRAINING"]:
        more, first = job.called("MORE_TRAINING"), job.called("TRAINING")
        raise HyperloomError(f"{more} adds to {first}. Give the first layer as {first}.")
    return Seeds(cube.scene)


def labelled_pixels(job: Job, cube: CubeLayer) -> LabelledPixels:
    job.feedback.step("Reading the training data", job.feedback.percent + 3, seconds=1)
    sources = [job["TRAINING"], *(job["MORE_TRAINING"] or ())]
    return read_labels(sources, job["CLASS_FIELD"], cube.cube.grid)
