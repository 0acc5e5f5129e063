"""Orthorectified reflectance of AVIRIS-3, AVIRIS-5 and AVIRIS-NG, as NetCDF."""

from __future__ import annotations

import numpy as np

from ....algorithms.graph.tiles import Shape
from ...common.grid import Grid
from ..bands import bands_of, with_absorption
from ..containers.hdf5 import Hdf5
from ..download import Download
from ..faults import unsupported
from ..placing import stated_grid
from ..product import REFLECTANCE, Product

CUBE = "reflectance/reflectance"
PROJECTIONS = ("transverse_mercator", "projection")
OTHER_CONTENTS = {"radiance/radiance": "radiance", "uncertainty/uncertainty": "uncertainty"}


def recognises(file: Hdf5) -> bool:
    return any(map(file.has, (CUBE, *OTHER_CONTENTS)))


def read(file: Hdf5, download: Download) -> Product:
    if not file.has(CUBE) or not any(map(file.has, PROJECTIONS)):
        other = (what for path, what in OTHER_CONTENTS.items() if file.has(path))
        found = f"AVIRIS {next(other, 'reflectance with no map grid')}"
        raise unsupported(file.title, found, "the flight line's L2A file that ends in RFL_ORT.nc")
    cube, widths = file.array(CUBE, "brc"), file.numbers_if_any("reflectance/fwhm")
    scale, offset = file.number(f"{CUBE}@scale_factor", 1), file.number(f"{CUBE}@add_offset", 0)
    bands = bands_of(cube, file.numbers("reflectance/wavelength"), widths, scale, offset)
    download.note_no_cloud_mask("AVIRIS's reflectance")
    return Product(
        "AVIRIS L2A", REFLECTANCE, _grid(file, cube.shape), tuple(with_absorption(bands)),
        file.number(f"{CUBE}@_FillValue", -9999), acquired=file.text("@time_coverage_start")[:10],
    )  # fmt: skip


def _grid(file: Hdf5, shape: Shape) -> Grid:
    projection = file.first(*PROJECTIONS)
    crs = file.text(file.first(f"{projection}@spatial_ref", f"{projection}@crs_wkt"))
    transform = file.numbers(f"{projection}@GeoTransform")
    is_upright = len(transform) == 6 and not transform[[2, 4]].any()
    # A crop keeps the whole scene's GeoTransform, but has its own pixel centres.
    for name, at, step, length in (("easting", 0, 1, shape[1]), ("northing", 3, 5, shape[0])):
        centres = file.numbers_if_any(name) if is_upright else None
        if centres is not None and len(centres) == length > 1:
            size = transform[step]
            size *= np.round((centres[-1] - centres[0]) / (length - 1) / (size or 1)) or 1
            corner = centres[0] - size / 2
            # Unless they differ, the GeoTransform is the more exact.
            if size != transform[step] or abs(corner - transform[at]) > 0.75 * abs(size):
                transform[at], transform[step] = corner, size
    return stated_grid(file.title, shape, transform, crs)
