"""Cubes and label images held as arrays, written as layers."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from rasterio import features

from ..common.grid import Grid
from ..common.legend import Legend
from .geopackage import write_features
from .geotiff import TiffOptions, create_geotiff, wavelength_tags
from .styles import image_stretches, style_image, style_polygons


def write_cube(
    path: Path,
    grid: Grid,
    cube: np.ndarray,
    options: TiffOptions,
    wavelengths: Sequence[float] = (),
    **tags: str,
) -> None:
    """From (rows, cols, bands)."""
    names = [f"Band {number}" for number in range(1, cube.shape[2] + 1)]
    with create_geotiff(
        path, grid, options, names=names, dtype=cube.dtype.name, nodata=None,
        band_tags=[wavelength_tags(wavelength) for wavelength in wavelengths],
    ) as dataset:  # fmt: skip
        dataset.update_tags(**tags)
        for index in range(cube.shape[2]):
            dataset.write(cube[..., index], index + 1)
    step = 1 + max(grid.shape) // 100
    pixels = np.nan_to_num(cube[::step, ::step]).reshape(-1, cube.shape[2])
    style_image(path, image_stretches(pixels, spectral=True))


def write_label_polygons(
    path: Path, grid: Grid, labels: np.ndarray, legend: Legend, *, filled: bool = True
) -> None:
    """A polygon for each patch of a code other than 0, with the fields ``class`` and ``name``."""
    patches = list(features.shapes(labels.astype(np.int32), labels != 0, transform=grid.as_shown))
    patches.sort(key=lambda patch: patch[1])
    polygons = np.array([shapely.geometry.shape(outline) for outline, _ in patches])
    codes = np.array([code for _, code in patches], np.int32)
    name_of = {entry.code: entry.name for entry in legend.classes}
    names = np.array([name_of[code] for code in codes], object)
    write_features(path, grid, polygons, {"class": codes, "name": names})
    style_polygons(path, "name", legend, filled=filled)
