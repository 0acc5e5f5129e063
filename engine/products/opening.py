"""From a path to a `Product`: the one interface to all the sensors' readers."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ...errors import HyperloomError
from ..common.workspace import Workspace
from ..reading.band_info import LARGEST_VALUE
from .bands import in_order
from .containers.hdf5 import Hdf5
from .download import Choices, Download
from .faults import damaged
from .finding import CAMERA, HDF5, SUPPORTED, find_product
from .product import Product
from .sensors import (
    aviris,
    camera,
    desis,
    emit,
    enmap,
    hyperion,
    landsat,
    neon,
    prisma,
    sentinel2,
    tanager,
    wyvern,
)

log = logging.getLogger(__name__)

# Each has `recognises(file)` and `read(file, download)`.
IN_HDF5 = {"PRISMA": prisma, "EMIT": emit, "Tanager": tanager, "AVIRIS": aviris, "NEON": neon}


def _read_hdf5(download: Download) -> Product:
    file = Hdf5(download.main, download.workspace)
    for name, sensor in IN_HDF5.items():
        if sensor.recognises(file):
            _announce(name, download)
            return sensor.read(file, download)
    raise HyperloomError(
        f"'{file.title}' is an HDF5 or NetCDF file of no known product: it holds "
        f"{', '.join(map(repr, file.names('')[:8])) or 'nothing'}. This tool reads {SUPPORTED}."
    )


# By the names that `finding` gives them.
READERS: dict[str, Callable[[Download], Product]] = {
    "EnMAP": enmap.read, "DESIS": desis.read, "Wyvern": wyvern.read, "Hyperion": hyperion.read,
    "Sentinel-2": sentinel2.read, "Landsat": landsat.read, CAMERA: camera.read, HDF5: _read_hdf5,
}  # fmt: skip


def open_product(path: Path, choices: Choices, workspace: Workspace) -> Product:
    """Its files stay open, and what was unpacked stays, until the workspace is closed."""
    download = find_product(path, choices, workspace)
    if (choices.white or choices.dark) and download.sensor != CAMERA:
        raise HyperloomError(
            f"{choices.called.white} and {choices.called.dark} are for a camera's scan, which "
            f"'{download.main.name}' is not. Leave them out."
        )
    if download.sensor != HDF5:
        _announce(download.sensor, download)
    product = READERS[download.sensor](download)
    product = replace(product, bands=in_order(product.bands))
    _check_sizes(product)
    _check_scales(product, download.main.name)
    _report(product, download)
    return replace(product, clouds=()) if choices.keep_clouds else product


def _announce(sensor: str, download: Download) -> None:
    what = "a camera's scan" if sensor == CAMERA else f"a product of {sensor}"
    log.info("Found %s: '%s'.", what, download.main.name)


def _check_sizes(product: Product) -> None:
    rows, cols = product.stored_shape
    for stored in product.arrays:
        if stored.shape != (math.ceil(rows / stored.zoom), math.ceil(cols / stored.zoom)):
            sizes = f"{stored.shape[1]:,} x {stored.shape[0]:,} pixels, and not {cols:,} x {rows:,}"
            raise damaged(stored.title, f"one of its layers has {sizes}")
    for stored, flags in product.defects:
        if flags.stored.count != stored.count:
            raise damaged(flags.stored.title, "its quality layer lacks some of the cube's bands")


def _check_scales(product: Product, title: str) -> None:
    for band in product.bands:
        if not (0 < band.scale < LARGEST_VALUE and abs(band.offset) < LARGEST_VALUE):
            scaling = f"a gain of {band.scale:g} and an offset of {band.offset:g}"
            raise damaged(title, f"a band is given {scaling}")


def _report(product: Product, download: Download) -> None:
    (rows, cols), bands, crs = product.grid.shape, product.bands, product.grid.crs
    date = f" of {product.acquired}" if product.acquired else ""
    log.info("It is %s%s, and gives %s.", product.title, date, product.quantity)
    first, last = bands[0].wavelength, bands[-1].wavelength
    span = f"from {first:.0f} to {last:.0f} nm" if first and last else "of unknown wavelengths"
    place = "with no coordinate system"
    if crs:
        size = math.hypot(product.grid.transform.a, product.grid.transform.d)
        named = f"EPSG:{code}" if (code := crs.to_epsg()) else "the product's own projection"
        place = f"of {size:.4g} {'degrees' if crs.is_geographic else 'm'} in {named}"
    log.info(
        "The cube has %d bands %s, and %d x %d pixels %s.", len(bands), span, cols, rows, place
    )
    scalings = {(band.scale, band.offset) for band in bands}
    if scalings != {(1, 0)}:
        (scale, offset), *others = scalings
        which = "of each band" if others else f"({scale:.6g} and {offset:.6g})"
        log.info(
            "The stored numbers are kept, with the scale and offset %s for QGIS to apply.", which
        )
    if download.choices.keep_clouds and download.sensor != CAMERA:
        log.info("Clouds are kept.")
