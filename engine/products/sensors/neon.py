"""NEON's airborne reflectance: a tile of the mosaic, or a flight line."""

from __future__ import annotations

import math

from ....algorithms.graph.tiles import Shape
from ...common.grid import Grid
from ...reading.formats.text import finite
from ..bands import bands_of, with_absorption
from ..containers.hdf5 import Hdf5
from ..download import Download
from ..faults import damaged, unsupported
from ..placing import stated_grid
from ..product import REFLECTANCE, Product

# The provider's usual windows, for a file that has lost its own.
ABSORBED = ((1340, 1445), (1790, 1955))


def recognises(file: Hdf5) -> bool:
    parts = (f"{_site(file)}/{name}/Metadata" for name in ("Reflectance", "Radiance"))
    return any(map(file.has, parts))


def read(file: Hdf5, download: Download) -> Product:
    group = f"{_site(file)}/Reflectance"
    if not file.has(group):
        raise unsupported(file.title, "NEON radiance", "the reflectance of the same flight")
    path, spectral = f"{group}/Reflectance_Data", f"{group}/Metadata/Spectral_Data"
    cube, divisor = file.array(path, "rcb"), file.number(f"{path}@Scale_Factor")
    if not divisor > 0:
        raise damaged(file.title, f"its Scale_Factor is {divisor:g}")
    widths = file.numbers_if_any(f"{spectral}/FWHM")
    bands = bands_of(cube, file.numbers(f"{spectral}/Wavelength"), widths, 1 / divisor)
    stated = [file.numbers_if_any(f"{group}@Band_Window_{n}_Nanometers") for n in (1, 2)]
    windows = [tuple(window) for window in stated if window is not None and len(window) == 2]
    grid = _grid(file, f"{group}/Metadata/Coordinate_System", cube.shape)
    download.note_no_cloud_mask("NEON's reflectance")
    return Product(
        "NEON AOP", REFLECTANCE, grid, tuple(with_absorption(bands, windows or ABSORBED)),
        file.number(f"{path}@Data_Ignore_Value", -9999),
    )  # fmt: skip


def _site(file: Hdf5) -> str:
    return next(iter(file.names("")), "")


def _grid(file: Hdf5, group: str, shape: Shape) -> Grid:
    """From ENVI's list: a name, a pixel from 1, its corner, the pixel's size, ..., a rotation."""
    items = " ".join(file.texts(f"{group}/Map_Info")).strip("{}").split(",")
    numbers = [number for item in items[1:7] if (number := finite(item)) is not None]
    if len(numbers) != 6:
        raise damaged(file.title, "its Map_Info does not give a corner and a pixel size")
    col, row, east, north, width, height = numbers
    turn = math.radians(finite(items[-1].rpartition("=")[2]) or 0) if len(items) > 10 else 0
    a, b = width * math.cos(turn), height * math.sin(turn)
    d, e = width * math.sin(turn), -height * math.cos(turn)
    east, north = east - a * (col - 1) - b * (row - 1), north - d * (col - 1) - e * (row - 1)
    code = " ".join(file.texts(f"{group}/EPSG Code"))
    return stated_grid(file.title, shape, (east, a, b, north, d, e), code)
