"""PRISMA L2D and L2C."""

from __future__ import annotations

import logging

from ...common.grid import Grid
from ..bands import bands_of, joined, with_absorption
from ..containers.hdf5 import Hdf5
from ..download import Download
from ..faults import unsupported
from ..placing import stated_grid
from ..product import REFLECTANCE, Flags, Product, StoredBand
from ..swaths import gridded

log = logging.getLogger(__name__)

SWATHS, DETECTORS = "HDFEOS/SWATHS", ("Vnir", "Swir")
PIXEL = 30.0  # metres
INVALID = 1  # in the error matrix


def recognises(file: Hdf5) -> bool:
    return any(name.startswith("PRS_L") for name in file.names(SWATHS))


def read(file: Hdf5, download: Download) -> Product:
    levels = {name.split("_")[1] for name in file.names(SWATHS) if name.startswith("PRS_L")}
    level = min(levels & {"L2D", "L2C"} or levels)
    if level not in ("L2D", "L2C"):
        raise unsupported(file.title, f"PRISMA {level[:20]}, of radiance", "its L2D, or its L2C")
    swath = f"{SWATHS}/PRS_{level}_HCO"
    vnir, swir = (_bands(file, swath, detector) for detector in DETECTORS)
    defects = []
    for detector, bands in zip(DETECTORS, (vnir, swir), strict=True):
        if file.has(errors := f"{swath}/Data Fields/{detector.upper()}_PIXEL_L2_ERR_MATRIX"):
            flags = Flags(file.array(errors, "rbc"), lambda matrix: matrix == INVALID)
            defects.append((bands[0].stored, flags))
    shape, lookup = vnir[0].stored.shape, None
    if level == "L2D":
        grid = _grid(file, shape)
    else:
        places = file.places(f"{swath}/Geolocation Fields")
        grid, lookup = gridded(file.title, shape, places, PIXEL)
    download.note_no_cloud_mask(f"PRISMA {level}")
    log.info("A PRISMA scene can be off its true place. Check before you label on a basemap.")
    return Product(
        f"PRISMA {level}", REFLECTANCE, grid, tuple(with_absorption(joined(vnir, swir))), fill=0,
        defects=tuple(defects), lookup=lookup, acquired=file.text("@Product_StartTime")[:10],
    )  # fmt: skip


def _bands(file: Hdf5, swath: str, detector: str) -> list[StoredBand]:
    cube = file.array(f"{swath}/Data Fields/{detector.upper()}_Cube", "rbc")
    low, high = (file.number(f"@L2Scale{detector}{end}") for end in ("Min", "Max"))
    return bands_of(
        cube, file.numbers(f"@List_Cw_{detector}"), file.numbers(f"@List_Fwhm_{detector}"),
        (high - low) / 65535, low, file.numbers_if_any(f"@List_Cw_{detector}_Flags"),
    )  # fmt: skip


def _grid(file: Hdf5, shape: tuple[int, int]) -> Grid:
    """The corners are the centres of pixels, and too coarse a kind of number to give their size."""
    east, north = (file.number(f"@Product_ULcorner_{axis}ing") for axis in ("east", "north"))
    corner = east - PIXEL / 2, PIXEL, 0, north + PIXEL / 2, 0, -PIXEL
    return stated_grid(file.title, shape, corner, file.number("@Epsg_Code"))
