"""The first band of a mask or a class map, and where it holds data."""

from __future__ import annotations

import numpy as np
from rasterio.enums import ColorInterp
from rasterio.io import DatasetReader

from ...algorithms.graph.tiles import Window
from .band_info import LARGEST_VALUE
from .pixels import mask_bands, rasterio_window


def read_first_band(
    dataset: DatasetReader, window: Window, missing: list[tuple[float, float]]
) -> tuple[np.ndarray, np.ndarray]:
    """GDAL would honour only one of its nodata value, its mask and its alpha band."""
    where = rasterio_window(window)
    values = dataset.read(1, window=where)
    valid = np.abs(values.astype(np.float64)) < LARGEST_VALUE
    for low, high in missing:
        valid &= ~((values >= low) & (values <= high))
    shared, own = mask_bands(dataset)
    if shared == 1 or 1 in own:
        valid &= dataset.read_masks(1, window=where) > 0
    for number, role in enumerate(dataset.colorinterp[1:], 2):
        if role is ColorInterp.alpha:
            valid &= dataset.read(number, window=where) > 0
    return values, valid
