"""Write a layer of features as a styled raster."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...algorithms.graph.layer import Layer
from ...algorithms.graph.tiles import Tile
from ...algorithms.numerics.parallel import each, spans
from ..mapping.tiling import Mapper, block_size
from ..reading.cube import CubeLayer
from ..reading.pixels import rasterio_window
from .geotiff import TiffOptions, create_geotiff, wavelength_tags
from .styles import image_stretches, style_image


def write_feature_bands(
    path: Path, features: Layer, cube: CubeLayer, mapper: Mapper, options: TiffOptions
) -> None:
    wavelengths = _wavelengths(cube, features)
    stretches = image_stretches(features.sample(5000), spectral=bool(wavelengths))
    windows = mapper.plan(features)
    with create_geotiff(
        path, cube.cube.grid, options, names=features.names, dtype="float32", nodata=np.nan,
        band_tags=[wavelength_tags(wavelength) for wavelength in wavelengths],
        block=block_size(windows),
    ) as dataset:  # fmt: skip
        tiles = mapper.computed(features, windows, as_bands)
        for window, bands in zip(windows, tiles, strict=True):
            dataset.write(bands, window=rasterio_window(window))
    style_image(path, stretches)


def as_bands(tile: Tile) -> np.ndarray:
    """(bands, rows, cols) with NaN on nodata."""
    bands = np.empty((tile.values.shape[2], *tile.valid.shape), np.float32)

    def work(rows: slice) -> None:
        bands[:, rows] = tile.values[rows].transpose(2, 0, 1)
        bands[:, rows][:, ~tile.valid[rows]] = np.nan

    each(work, spans(len(tile.valid), 2))
    return bands


def _wavelengths(cube: CubeLayer, features: Layer) -> list[float | None]:
    """The cube's own, if the features are a filtered copy of its bands, named after them."""
    if features.bands == cube.bands and all(map(str.endswith, features.names, cube.names)):
        return [band.wavelength for band in cube.cube.bands]
    return []
