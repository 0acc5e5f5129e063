"""A cube and its labels that the caller holds as arrays. Neither is ever written to."""

from __future__ import annotations

import logging
from typing import Any

import numpy as np
from affine import Affine

from ...algorithms.graph.tiles import Shape, Window
from ...errors import HyperloomError
from ..common.grid import Grid
from ..common.legend import MOST_CLASSES, Legend, classes_of
from ..common.sources import RasterInput
from .band_info import Band
from .cube import Cube, CubeReader
from .labels import LabelledPixels
from .rasters import MOST_BANDS

log = logging.getLogger(__name__)


class ArrayPixels:
    """A window at a time, so that a memory-mapped cube is never loaded whole."""

    def __init__(self, values: np.ndarray) -> None:
        self._values, self.count = values, values.shape[2]

    def read(self, window: Window) -> np.ndarray:
        return np.asarray(np.ma.filled(self._values[window.slices].astype(np.float32), np.nan))

    def read_mask(self, window: Window) -> bool:
        return True

    def band_masks(self, window: Window) -> tuple[()]:
        return ()


def open_array(cube: Any) -> CubeReader:
    """From (rows, cols, bands). NaN and masked values are nodata; zero is not."""
    values = _as_array(cube, "cube", "iuf", "real numbers")
    if values.ndim != 3 or not values.size or values.shape[2] > MOST_BANDS:
        raise HyperloomError(
            f"cube has the shape {values.shape}. Give (rows, cols, bands), with 1 to "
            f"{MOST_BANDS:,} bands."
        )
    bands = tuple(map(Band, range(1, values.shape[2] + 1)))
    grid = Grid((values.shape[0], values.shape[1]), Affine.identity(), None)
    described = Cube(RasterInput("", "cube"), "", grid, bands, bands, zero_is_nodata=False)
    return CubeReader(described, ArrayPixels(values))


def labels_of_array(labels: Any, shape: Shape, bands: int) -> LabelledPixels:
    """From integers, with 0 for none. Each connected patch of a code is one place."""
    from skimage.measure import label

    image = np.ma.filled(_as_array(labels, "labels", "iu", "integers, with 0 for none"), 0)
    if image.shape != shape:
        bands_first = image.shape == (shape[1], bands)
        raise HyperloomError(
            f"labels has the shape {image.shape}, and cube {(*shape, bands)}. "
            + (
                "Put the cube's bands last: numpy.moveaxis(cube, 0, -1)."
                if bands_first
                else f"Give one label for each pixel, as {shape}."
            )
        )
    pixels = np.flatnonzero(image)
    codes, indices = np.unique(image.ravel()[pixels], return_inverse=True)
    if len(codes) > MOST_CLASSES:
        raise HyperloomError(
            f"labels has {len(codes):,} different values, and the limit is {MOST_CLASSES} classes. "
            "Give class codes, not the ids of pixels or polygons."
        )
    if len(codes) and codes[0] < 0:
        log.warning("labels holds %d, which is taken as a class. Only 0 means none.", codes[0])
    numbered = np.zeros(shape, np.uint8)
    numbered.flat[pixels] = indices + 1
    groups = label(numbered).ravel()[pixels] - 1
    legend = Legend(tuple(classes_of(codes.tolist(), {}, {}).values()))
    return LabelledPixels(pixels, indices, groups, (), legend, False, "labels")


def _as_array(given: Any, name: str, kinds: str, wanted: str) -> np.ndarray:
    try:
        values = given if np.ma.isMaskedArray(given) else np.asarray(given)
    except (ValueError, TypeError) as error:
        raise HyperloomError(f"{name} is no array: {error}. Give an array of {wanted}.") from error
    if values.dtype.kind not in kinds:
        found = f"holds {values.dtype}" if values.ndim else f"is a {type(given).__name__}"
        raise HyperloomError(f"{name} {found}. Give an array of {wanted}.")
    return values
