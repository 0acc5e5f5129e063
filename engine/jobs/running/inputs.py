"""Open what a job's parameters name."""

from __future__ import annotations

import logging
from dataclasses import replace

from ....algorithms.training import Seeds
from ....errors import HyperloomError
from ...common.legend import Legend
from ...reading.cube import CubeLayer, CubeReader
from ...reading.label_raster import read_label_raster
from ...reading.labels import LabelledPixels, read_labels
from ...reading.merging import merged
from ...reading.screening import PROBABILITIES, open_unscreened, screened_layer
from ...reading.training import TrainingData, seeds_among, training_data
from .job import Job
from .misplaced import pointing_elsewhere

log = logging.getLogger(__name__)


def open_reader(job: Job, name: str = "INPUT") -> CubeReader:
    """The raster parameter ``name`` with all of its bands, within the job's MASK."""
    return open_unscreened(job[name], job.workspace, job["MASK"])


def open_image(job: Job, name: str = "INPUT") -> CubeReader:
    """A dialog may offer the last result as the cube, and that would score 100%."""
    with pointing_elsewhere(job, name):
        reader = open_reader(job, name)
    cube = reader.cube
    if "TRAINING" in job.values and cube.result not in ("", PROBABILITIES):
        may_teach = cube.result == "a class map" and "LABELS" in job.values
        raise HyperloomError(
            f"{job.called(name)} is {cube.source}, which is {cube.result} that Hyperloom made, not "
            "an image. Choose the cube that it was made from."
            + (f" To train on the map, give it as {job.called('LABELS')}." if may_teach else "")
        )
    if "LIBRARY" in job.values and len(cube.all_bands) == 1:
        log.info(
            "If %s is a class raster to train on, give it as %s.", cube.source, job.called("LABELS")
        )
    return reader


def open_cube(job: Job, name: str = "INPUT") -> CubeLayer:
    job.feedback.step("Reading the cube", job.feedback.percent + 3, seconds=1)
    screened = job.kept.screened_layer if job.kept else screened_layer
    return screened(open_image(job, name), job.workspace.terms, job["BANDS"], job["SEED"])


def read_training(job: Job, cube: CubeLayer) -> TrainingData:
    """With a library, the result's cubes lack the bands that it does not cover."""
    parts = []
    if job["TRAINING"]:
        with pointing_elsewhere(job, "TRAINING", "MORE_TRAINING"):
            parts.append(labelled_pixels(job, cube))
    if job["LABELS"]:
        job.feedback.step("Reading the class raster", job.feedback.percent + 3)
        with pointing_elsewhere(job, "LABELS"):
            parts.append(read_label_raster(job["LABELS"], cube.cube, job.workspace, job["SEED"]))
    if job["LIBRARY"]:
        cube, spectra = _with_library(job, cube)
        parts.append(spectra)
    data = training_data(merged(parts), cube)
    return replace(data, cube=job.kept.with_earlier_fits(data.cube)) if job.kept else data


def _with_library(job: Job, cube: CubeLayer) -> tuple[CubeLayer, LabelledPixels]:
    from ...libraries.classes import classes_in
    from ...libraries.matching import match_library
    from ...libraries.opening import open_library

    job.feedback.step("Reading the library", job.feedback.percent + 3, seconds=1)
    with pointing_elsewhere(job, "LIBRARY"):
        library = open_library(str(job["LIBRARY"]), job.feedback.heartbeat)
    job.workspace.protect(library.files)
    called, likely = job.called("LIBRARY_FIELD"), job["CLASS_FIELD"] or ""
    classes = classes_in(library, job["LIBRARY_FIELD"], called, likely)
    return match_library(library, classes, cube, job.feedback.heartbeat)


def read_seeds(job: Job, cube: CubeLayer, legend: Legend) -> Seeds:
    """The optional TRAINING of a job whose classes are already fixed."""
    if job["TRAINING"]:
        return seeds_among(labelled_pixels(job, cube), cube, legend)
    return Seeds(cube.scene)


def labelled_pixels(job: Job, cube: CubeLayer) -> LabelledPixels:
    job.feedback.step("Reading the training data", job.feedback.percent + 3, seconds=1)
    sources = [job["TRAINING"], *(job["MORE_TRAINING"] or ())]
    return read_labels(sources, job["CLASS_FIELD"], cube.cube.grid)
