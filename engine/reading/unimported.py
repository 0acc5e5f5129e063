"""Tell a sensor's product from a cube. GDAL opens many, but without their scale, bands or masks."""

from __future__ import annotations

import logging
import os
import re
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import suppress

from rasterio.io import DatasetReader

from ...errors import HyperloomError
from ..common.sources import RasterInput
from .band_info import Band
from .formats import stored
from .formats.product_names import (
    HDF5_PARTS,
    WHITE_NAMES,
    is_hdf5_name,
    part_of_product,
    reference_of,
    sensor_by_name,
)

log = logging.getLogger(__name__)

TOOL = "'Import a sensor product' (importproduct)"
ARCHIVES = (".zip", ".tar", ".tgz", ".tar.gz")
METADATA = (".xml", ".txt", ".json")


def refuse_by_name(source: RasterInput, path: str) -> None:
    """Before GDAL sees it, which would fetch whatever a STAC item names."""
    if path.startswith("SENTINEL2_"):
        raise _not_a_cube(source, "Sentinel-2")
    # Not its images: one of them may well be given as a mask, or as labels.
    if path.lower().endswith(METADATA) and (part := part_of_product(os.path.basename(path))):
        raise _not_a_cube(source, part.sensor)


def refuse_by_content(source: RasterInput, dataset: DatasetReader) -> None:
    if dataset.driver == "SENTINEL2":
        raise _not_a_cube(source, "Sentinel-2")
    if dataset.driver in ("netCDF", "HDF5", "HDF5Image"):
        tags = [*dataset.tags(), *(dataset.tags(1) if dataset.count else ())]
        inside = "\n".join([dataset.name.rpartition(":")[2], *dataset.subdatasets, *tags])
        for sensor, part in HDF5_PARTS.items():
            if re.search(part, inside):
                raise _not_a_cube(source, sensor)
        # With a grid, it is a cube that another program has made of the product.
        if not dataset.crs and (sensor := sensor_by_name(os.path.basename(dataset.name))):
            raise _not_a_cube(source, sensor)


def refuse_or_hint(source: RasterInput, path: str) -> str:
    """For what GDAL cannot open: a sentence to add to the cause, if it might be a product."""
    names = stored.files_in(path) if os.path.isdir(path) else []
    with suppress(*stored.UNREADABLE), zipfile.ZipFile(path) as archive:
        names = [os.path.basename(name) for name in archive.namelist()]
    if sensor := next(filter(None, map(sensor_by_name, names)), ""):
        raise HyperloomError(
            f"{source} holds a product of {sensor}, which is not yet a cube. Give it to {TOOL}, "
            "and use the result."
        )
    might_be = os.path.isdir(path) or path.lower().endswith((*ARCHIVES, *METADATA, ".safe"))
    might_be |= stored.first_bytes(path, 4) == b"\x89HDF" or bool(
        sensor_by_name(os.path.basename(path))
    )
    return f" If it is a sensor's product, give it to {TOOL}." if might_be else ""


def check_cube(
    source: RasterInput, path: str, files: Sequence[str], bands: Sequence[Band], tags: Iterable[str]
) -> None:
    """Of a raster that is to be read as spectra, and the files behind it.

    One band of a product is refused if the rest lies beside it. An image of all its bands, or a
    stack that the user has made, gets a warning: it can give a sound map, and models were
    trained on such.
    """
    name, beside = os.path.basename(path), stored.files_in(os.path.dirname(path))
    if reference_of(name, WHITE_NAMES, beside):
        log.warning(
            "%s has a white reference beside it. If it holds raw counts, lamp and lens show in "
            "them: turn them into reflectance with %s.", source, TOOL,
        )  # fmt: skip
    is_described = all(band.wavelength and band.scale != 1 for band in bands)
    own = part_of_product(name)
    if own and own.holds_spectra and len(bands) == 1 and _has_metadata(path, own.id, beside):
        raise _not_a_cube(source, own.sensor)
    behind = [os.path.basename(file) for file in files if path.lower().endswith(".vrt")]
    parts = filter(None, map(part_of_product, (name, *behind)))
    sensors = [part.sensor for part in parts if part.holds_spectra]
    sensors += map(sensor_by_name, filter(is_hdf5_name, behind))
    sensors += ["Sentinel-2"] * ("BOA_QUANTIFICATION_VALUE" in tags)  # saved from a subdataset
    if sensor := next(filter(None, sensors), ""):
        log.warning(
            "%s comes from a product of %s, and may lack its %s. To have those, give the whole "
            "product to %s.",
            source, sensor, "masks" if is_described else "scale, wavelengths and masks", TOOL,
        )  # fmt: skip


def _has_metadata(path: str, shared: str, beside: Sequence[str]) -> bool:
    if "GRANULE" in re.split(r"[/\\]", path)[-5:]:
        return True
    theirs = (name.lower() for name in beside if name.startswith(shared))
    return any(
        re.search(r"(metadata\.xml|_mtl\w*\.\w+|_[0-9a-f]{8}(_l\w\w)?\.json)$", name)
        for name in theirs
    )


def _not_a_cube(source: RasterInput, sensor: str) -> HyperloomError:
    return HyperloomError(
        f"{source} belongs to a product of {sensor}, and would be misread as it is. Give its file "
        f"to {TOOL}, which adds the scale, wavelengths and masks, and use the result."
    )
