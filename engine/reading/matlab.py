"""Arrays in MATLAB files."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from scipy import io

from ...errors import HyperloomError

MOST_VALUES = 2**30  # the array is loaded whole
NUMERIC = ("double", "single", "logical", "int", "uint")


def read_array(path: Path, dimensions: int, name: str | None, called: str) -> np.ndarray:
    """The named array, or the only one of this many dimensions.

    ``called`` is what the user calls the option that gives ``name``.
    """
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
                f"check the file, or name the array in {called}."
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
