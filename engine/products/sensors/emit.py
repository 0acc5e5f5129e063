"""EMIT L2A reflectance."""

from __future__ import annotations

import logging
import re

import numpy as np

from ....algorithms.graph.tiles import Shape
from ..bands import bands_of, with_absorption
from ..containers.files import File
from ..containers.hdf5 import Hdf5
from ..download import Download
from ..faults import damaged, lacking, unsupported
from ..placing import stated_grid
from ..product import REFLECTANCE, Flags, Product

log = logging.getLogger(__name__)

PARAMETERS = "sensor_band_parameters"
ABSORBED = ((1325, 1435), (1770, 1962))  # for early files, which have no list
# Not the aggregate flag, which includes water; nor the dilated one, which reaches kilometres.
CLOUDS = ("cloud flag", "cirrus flag", "spectf-cloud flag")
OBSTRUCTED = "spacecraft flag"
OTHER_CONTENTS = {
    "radiance": "L1B radiance", "obs": "L1B geometry", "mask": "L2A mask",
    "reflectance_uncertainty": "L2A uncertainty",
}  # fmt: skip
MIRRORING_BUILD = "010613"


def recognises(file: Hdf5) -> bool:
    return file.text("@instrument") == "EMIT" or file.has("location/glt_x")


def read(file: Hdf5, download: Download) -> Product:
    if not file.has("reflectance"):
        if not (cube_file := _companion(download, "rfl")):
            found = next((what for name, what in OTHER_CONTENTS.items() if file.has(name)), "file")
            raise unsupported(file.title, f"an EMIT {found}", "the scene's EMIT_L2A_RFL file")
        log.info("'%s' is not the cube. Reading '%s' beside it.", file.title, cube_file.name)
        file = Hdf5(cube_file, download.workspace)
    parts = {f"{PARAMETERS}/wavelengths": "wavelengths", "location/glt_x": "lookup table"}
    if lost := [what for path, what in parts.items() if not file.has(path)]:
        raise lacking(file.title, f"EMIT's {' and '.join(lost)}")
    cube = file.array("reflectance", "rcb")
    widths, good = (file.numbers_if_any(f"{PARAMETERS}/{n}") for n in ("fwhm", "good_wavelengths"))
    bands = bands_of(cube, file.numbers(f"{PARAMETERS}/wavelengths"), widths, good=good)
    lookup = _lookup(file, cube.shape)
    grid = stated_grid(
        file.title, lookup.shape, file.numbers("@geotransform"), file.text("@spatial_ref")
    )
    log.info("Put the swath on its map grid, by its lookup table. Some spectra are there twice.")
    if file.text("@software_build_version") == MIRRORING_BUILD:
        log.warning("Some scenes of build %s are mirrored. Check it on a basemap.", MIRRORING_BUILD)
    gaps, clouds = _masks(download)
    bands = with_absorption(bands, ABSORBED if good is None else ())
    return Product(
        "EMIT L2A", REFLECTANCE, grid, tuple(bands),
        file.number("reflectance@_FillValue", -9999), gaps, clouds, lookup=lookup,
        acquired=file.text("@time_coverage_start")[:10],
    )  # fmt: skip


def _lookup(file: Hdf5, shape: Shape) -> np.ndarray:
    """The table counts from 1, and has 0 for an empty cell."""
    rows, cols = file.image("location/glt_y"), file.image("location/glt_x")
    if rows.shape != cols.shape:
        raise damaged(file.title, "the two halves of its lookup table differ in size")
    filled = (rows > 0) & (cols > 0)
    if (rows > shape[0]).any() or (cols > shape[1]).any():
        raise lacking(file.title, "some of the pixels that its lookup table names")
    lookup = np.full(rows.shape, -1, np.int32)
    lookup[filled] = (rows[filled].astype(np.int32) - 1) * shape[1] + cols[filled] - 1
    return lookup


def _companion(download: Download, kind: str) -> File | None:
    """By the time in its name. Its version may be another, and the newest counts."""
    time = re.search(r"_\d{8}T\d{6}_", download.main.name)
    if not time:
        return None
    name = re.compile(rf"EMIT_L2A_{kind}_\d+{time[0]}.*\.nc", re.IGNORECASE)
    found = (file for file in download.nearby if name.fullmatch(file.name))
    return max(found, key=lambda file: file.name, default=None)


def _masks(download: Download) -> tuple[tuple[Flags, ...], tuple[Flags, ...]]:
    if download.choices.keep_clouds:
        return (), ()
    if not (companion := _companion(download, "mask")):
        download.warn_of_clouds("the scene's EMIT_L2A_MASK file")
        return (), ()
    file = Hdf5(companion, download.workspace)
    mask = file.array("mask", "rcb")
    # Each version has them in another order.
    names = [name.casefold() for name in file.texts(f"{PARAMETERS}/mask_bands")]
    if len(names) != mask.count or not set(names) & set(CLOUDS):
        raise lacking(file.title, "a cloud flag among its layers")

    def flags(*wanted: str) -> tuple[Flags, ...]:
        layers = [at for at, name in enumerate(names) if name in wanted]
        return (Flags(mask, lambda values: (values[layers] > 0.5).any(axis=0)),)

    return flags(OBSTRUCTED), flags(*CLOUDS)
