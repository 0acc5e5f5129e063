"""MATLAB benchmark scenes as layers."""

from __future__ import annotations

import logging
import math
from pathlib import Path

import numpy as np
from affine import Affine
from scipy import io

from ...errors import HyperloomError
from ..common.grid import Grid
from ..common.legend import LARGEST_CODE, MOST_CLASSES, Legend, MapClass, default_color
from ..reading.rasters import MOST_BANDS
from ..writing.labelled_scene import write_cube, write_label_polygons
from .running.job import Job

log = logging.getLogger(__name__)

MOST_VALUES = 2**30  # the array is loaded whole
NUMERIC = ("double", "single", "logical", "int", "uint")


def run(job: Job) -> None:
    job.feedback.step("Reading the MATLAB files", 40)
    if job["LABELS"] and "POLYGONS" not in job.outputs:
        raise HyperloomError("LABELS is given, but not POLYGONS. Name a file for the polygons.")
    cube = _load(job["INPUT"], 3, job["VARIABLE"], "VARIABLE")
    if cube.dtype.kind == "b" or cube.dtype.itemsize == 8:
        cube = cube.astype(np.float32)
    labels = None
    if "POLYGONS" in job.outputs:
        labels = _load(job["LABELS"] or job["INPUT"], 2, job["LABELS_VARIABLE"], "LABELS_VARIABLE")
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
        write_label_polygons(job.outputs.path("POLYGONS"), grid, labels, _legend(labels))
    write_cube(job, job.outputs.path("OUTPUT"), grid, cube)


def _legend(labels: np.ndarray) -> Legend:
    codes = np.unique(labels[labels != 0]).astype(float)
    whole = (codes % 1 == 0).all() and (np.abs(codes) <= LARGEST_CODE).all()
    if not whole or not 0 < len(codes) <= MOST_CLASSES:
        raise HyperloomError(
            f"The label map has {len(codes)} values besides 0. It needs 1 to {MOST_CLASSES} whole "
            "numbers: check LABELS and LABELS_VARIABLE."
        )
    return Legend(
        tuple(MapClass(int(c), str(int(c)), default_color(at)) for at, c in enumerate(codes))
    )


def _load(path: Path, dimensions: int, name: str | None, parameter: str) -> np.ndarray:
    """The named array, or the only one of this many dimensions."""
    if not path.is_file():
        raise HyperloomError(f"'{path}' does not exist. Check the path.")
    try:
        contents = io.whosmat(path)
        fitting = {
            key: shape
            for key, shape, kind in contents
            if len(shape) == dimensions and min(shape[:2]) > 1 and kind.startswith(NUMERIC)
            if name in (None, key)
        }
        if len(fitting) != 1:
            listed = ", ".join(f"{key} {shape}" for key, shape, _ in contents) or "nothing"
            raise HyperloomError(
                f"'{path}' holds {listed}. One array of {dimensions} dimensions is needed: "
                f"check the file, or name the array in {parameter}."
            )
        ((key, shape),) = fitting.items()
        if math.prod(shape) > MOST_VALUES:
            raise HyperloomError(f"'{key}' is {shape}: too large. Export it from MATLAB as ENVI.")
        array = io.loadmat(path, variable_names=[key])[key]
    except NotImplementedError as error:
        raise HyperloomError(
            f"'{path}' is a MATLAB 7.3 file. Save it again with save(..., '-v7')."
        ) from error
    except (HyperloomError, MemoryError):
        raise
    except Exception as error:  # SciPy has no one class for a damaged file
        raise HyperloomError(
            f"'{path}' is damaged or no MATLAB file ({error}). Check it."
        ) from error
    if array.dtype.kind == "c":
        raise HyperloomError(f"'{key}' holds complex numbers. Save their amplitudes instead.")
    return array.astype(array.dtype.newbyteorder("="), copy=False)
