"""Every Features tool: fit its stages on a sample, then write their bands."""

from __future__ import annotations

import numpy as np

from ...algorithms.graph.layer import Layer
from ...algorithms.graph.tiles import Tile
from ...algorithms.numerics.parallel import each, spans
from ..mapping.tiling import block_size, computed_tiles, plan_tiles
from ..reading.cube import CubeLayer
from ..reading.pixels import rasterio_window
from ..reading.screening import open_cube
from ..writing.geotiff import create_geotiff, wavelength_tags
from ..writing.maps import FLOATS_SHRINK_TO
from ..writing.styles import image_stretches, style_image
from .running.job import Job
from .running.recipes import recipe_of


def run(job: Job) -> None:
    cube = open_cube(job)
    grid, path = cube.cube.grid, job.outputs.path("OUTPUT")
    job.feedback.step("Fitting to a sample", 20)
    features = recipe_of(job.tool)(cube, **job.settings)
    size = 4 * features.bands * features.scene.whole.area * cube.cube.coverage
    job.outputs.require_space({"OUTPUT": size * FLOATS_SHRINK_TO})
    wavelengths = _wavelengths(cube, features)
    stretches = image_stretches(features.sample(5000), spectral=bool(wavelengths))
    windows = plan_tiles(job, [features])
    with create_geotiff(
        job, path, grid, names=features.names, dtype="float32", nodata=np.nan,
        band_tags=[wavelength_tags(wavelength) for wavelength in wavelengths],
        block=block_size(windows),
    ) as dataset:  # fmt: skip
        tiles = computed_tiles(job, features, windows, as_bands)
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
