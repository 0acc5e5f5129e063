"""MATLAB benchmark scenes as layers."""

from __future__ import annotations

import logging

import numpy as np
from affine import Affine

from ...errors import HyperloomError
from ..common.grid import Grid
from ..common.legend import LARGEST_CODE, MOST_CLASSES, Legend, MapClass, default_color
from ..reading.formats.matlab import read_array
from ..reading.rasters import MOST_BANDS
from ..writing.labelled_scene import write_cube, write_label_polygons
from .running.job import Job
from .running.results import (
    tiff_options,
)

log = logging.getLogger(__name__)


def run(job: Job) -> None:
    job.feedback.step("Reading the MATLAB files", 40)
    if job["LABELS"] and "POLYGONS" not in job.outputs:
        raise HyperloomError(
            f"{job.called('LABELS')} is given, but not {job.called('POLYGONS')}. "
            "Name a file for the polygons."
        )
    cube = read_array(job["INPUT"], 3, job["VARIABLE"], job.called("VARIABLE"))
    if cube.dtype.kind == "b" or cube.dtype.itemsize == 8:
        cube = cube.astype(np.float32)
    labels = None
    if "POLYGONS" in job.outputs:
        labels = read_array(
            job["LABELS"] or job["INPUT"], 2, job["LABELS_VARIABLE"], job.called("LABELS_VARIABLE")
        )
        if cube.shape[:2] != labels.shape == cube.shape[1:]:
            log.info("The cube has its bands first; turning it to match the labels.")
            cube = cube.transpose(1, 2, 0)
        if cube.shape[:2] != labels.shape:
            raise HyperloomError(
                f"The cube is {cube.shape} and the labels are {labels.shape}. "
                "Give the label map of this very scene."
            )
    if cube.shape[2] > MOST_BANDS:
        raise HyperloomError(f"The cube is {cube.shape}. Save it as rows x columns x bands.")
    log.info("The cube has %d rows, %d columns and %d bands, and no CRS.", *cube.shape)
    # One unit a pixel, north up, so that the cube and the polygons line up in any program.
    grid = Grid(cube.shape[:2], Affine(1, 0, 0, 0, -1, cube.shape[0]), None)
    job.outputs.require_space({"OUTPUT": cube.nbytes / 2})
    job.feedback.step("Writing the layers", 99)
    if labels is not None:
        write_label_polygons(job.outputs.path("POLYGONS"), grid, labels, _legend(job, labels))
    write_cube(job.outputs.path("OUTPUT"), grid, cube, tiff_options(job))


def _legend(job: Job, labels: np.ndarray) -> Legend:
    codes = np.unique(labels[labels != 0]).astype(float)
    whole = (codes % 1 == 0).all() and (np.abs(codes) <= LARGEST_CODE).all()
    if not whole or not 0 < len(codes) <= MOST_CLASSES:
        raise HyperloomError(
            f"The label map has {len(codes)} values besides 0. It needs 1 to {MOST_CLASSES} whole "
            f"numbers: check {job.called('LABELS')} and {job.called('LABELS_VARIABLE')}."
        )
    return Legend(
        tuple(MapClass(int(c), str(int(c)), default_color(at)) for at, c in enumerate(codes))
    )
