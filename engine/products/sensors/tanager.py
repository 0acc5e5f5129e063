"""Planet's Tanager: reflectance or radiance, ortho or basic."""

from __future__ import annotations

import json
import re

import numpy as np

from ....algorithms.graph.tiles import Shape
from ...common.grid import Grid
from ..bands import WATER_VAPOUR, bands_of, with_absorption
from ..containers.documents import parse_groups
from ..containers.hdf5 import Hdf5
from ..download import Download
from ..faults import damaged, lacking
from ..placing import stated_grid, utm_code
from ..product import RADIANCE, REFLECTANCE, Flags, Product, where_is
from ..swaths import gridded

ORTHO, BASIC = "HDFEOS/GRIDS/HYP", "HDFEOS/SWATHS/HYP"
PIXEL = 30.0  # metres


def recognises(file: Hdf5) -> bool:
    return file.has(ORTHO) or file.has(BASIC)


def read(file: Hdf5, download: Download) -> Product:
    group = file.first(ORTHO, BASIC)
    fields = f"{group}/Data Fields"
    path = file.first(f"{fields}/surface_reflectance", f"{fields}/toa_radiance")
    cube, good = file.array(path, "brc"), file.numbers_if_any(f"{path}@good_wavelengths")
    widths = file.numbers_if_any(f"{path}@fwhm")
    bands = bands_of(cube, file.numbers(f"{path}@wavelengths"), widths, good=good)
    bands = with_absorption(bands, WATER_VAPOUR if good is None else ())
    if group == ORTHO:
        grid, lookup = _ortho_grid(file, cube.shape), None
    else:
        grid, lookup = _gridded(file, cube.shape)

    def flags(*names: str) -> tuple[Flags, ...]:
        present = filter(file.has, (f"{fields}/{name}" for name in names))
        return tuple(Flags(file.array(layer, "rc"), where_is(1)) for layer in present)

    if not (clouds := flags("beta_cloud_mask", "beta_cirrus_mask")):
        download.note_no_cloud_mask("This Tanager file")
    return Product(
        f"Tanager {'ortho' if group == ORTHO else 'basic'}",
        REFLECTANCE if path.endswith("reflectance") else RADIANCE, grid, tuple(bands),
        file.number(f"{path}@_FillValue", -9999), flags("nodata_pixels"), clouds, lookup=lookup,
    )  # fmt: skip


def _ortho_grid(file: Hdf5, shape: Shape) -> Grid:
    described = parse_groups(file.title, file.text("HDFEOS INFORMATION/StructMetadata.0"))
    keys = "UpperLeftPointMtrs", "LowerRightMtrs"  # the outer corners
    stated = " ".join(described.text(f"**/{key}") for key in keys)
    corners = re.findall(r"-?\d+\.?\d*(?:[eE][+-]?\d+)?", stated)
    if len(corners) != 4:
        raise lacking(file.title, "the corners of its grid")
    if (described.number("**/YDim"), described.number("**/XDim")) != shape:
        raise lacking(file.title, "some of the pixels of its grid")
    west, north, east, south = map(float, corners)
    transform = west, (east - west) / shape[1], 0, north, 0, (south - north) / shape[0]
    if not (code := file.text(f"{ORTHO}@epsg_code")):
        zone = described.number("**/ZoneCode")
        code = str(utm_code(abs(zone), south=zone < 0))
    return stated_grid(file.title, shape, transform, code)


def _gridded(file: Hdf5, shape: Shape) -> tuple[Grid, np.ndarray]:
    """On the grid of the scene's ortho product, if the file tells that."""
    places, onto = f"{BASIC}/Geolocation Fields", None
    if text := file.text(f"{places}@Planet_Ortho_Framing"):
        try:
            framing = json.loads(text)
            size = int(framing["rows"]), int(framing["cols"])
            onto = stated_grid(file.title, size, framing["geotransform"], framing["epsg_code"])
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            raise damaged(file.title, "its Planet_Ortho_Framing is not understood") from error
    return gridded(file.title, shape, file.places(places), onto or PIXEL)
