"""Sentinel-2 L2A, on the grid of its finest bands."""

from __future__ import annotations

import logging
import re
from dataclasses import replace

import numpy as np

from ...common.grid import Grid
from ...reading.formats.text import finite
from ..containers.documents import Node
from ..containers.images import Image
from ..download import Download
from ..faults import damaged, lacking, unsupported
from ..placing import stated_grid
from ..product import REFLECTANCE, Flags, Product, StoredBand, where_is

log = logging.getLogger(__name__)

# Each with its own pixel size in metres. B10 sees no ground, and is not in L2A.
GROUND = {
    "B02": 10, "B03": 10, "B04": 10, "B08": 10, "B05": 20, "B06": 20, "B07": 20, "B8A": 20,
    "B11": 20, "B12": 20,
}  # fmt: skip
AIR = ("B01", "B09")
# Scene classes: nodata and defective; then shadow, two grades of cloud, and cirrus.
UNUSABLE, CLOUDY = where_is(0, 1), where_is(3, 8, 9, 10)
FORMATS = r"\.(jp2|tiff?)"


def read(download: Download) -> Product:
    if other := download.find(r"MTD_MSIL1C\.xml|T\d{6}_B\w\w\.jp2"):
        raise unsupported(other.name, "of Sentinel-2 L1C, not corrected for the air", "its L2A")
    metadata = download.document(r"MTD_MSIL2A\.xml", "its MTD_MSIL2A.xml")
    images = {
        name: download.image(download.need(f"_{name}_{size}m{FORMATS}", f"{name} at {size} m"))
        for name, size in GROUND.items()
    }
    for name in AIR:
        if image := download.optional_image(f"_{name}_60m{FORMATS}"):
            images[name] = image
        else:
            log.warning("%s at 60 m is missing, so the cube lacks that band.", name)
    grid = _grid(download, images["B02"])
    bands = [_band(metadata, name, image, grid) for name, image in images.items()]
    log.info("The 20 m and 60 m bands are put on the 10 m grid by repeating their pixels.")
    product = Product(
        f"{metadata.text('**/SPACECRAFT_NAME')[:20] or 'Sentinel-2'} L2A", REFLECTANCE, grid,
        tuple(bands), fill=0, zero_can_be_data=False, saturated=65535,
        acquired=metadata.text("**/PRODUCT_START_TIME")[:10],
    )  # fmt: skip
    if classes := download.cloud_mask(f"_SCL_20m{FORMATS}", "SCL at 20 m"):
        stored = classes.on(grid)
        return replace(product, gaps=(Flags(stored, UNUSABLE),), clouds=(Flags(stored, CLOUDY),))
    return product


def _grid(download: Download, finest: Image) -> Grid:
    if finest.grid.crs and finest.grid.is_georeferenced:
        return finest.grid
    tile = download.document(r"MTD_TL\.xml", "its MTD_TL.xml")
    corner = tile.number("**/ULX"), 10, 0, tile.number("**/ULY"), 0, -10
    return stated_grid(tile.title, finest.grid.shape, corner, tile.text("**/HORIZONTAL_CS_CODE"))


def _band(metadata: Node, name: str, image: Image, grid: Grid) -> StoredBand:
    physical = re.sub("^B0", "B", name)
    described = _with(metadata, "Spectral_Information", "physicalBand", physical)
    divisor, offset = metadata.number("**/BOA_QUANTIFICATION_VALUE"), 0.0
    if divisor <= 0:
        raise damaged(metadata.title, f"its BOA_QUANTIFICATION_VALUE is {divisor:g}")
    # Old scenes have been processed anew, so it is the element that tells, and not the date.
    if metadata.all("**/BOA_ADD_OFFSET"):
        index = described.attributes.get("bandId", "")
        offset = _with(metadata, "BOA_ADD_OFFSET", "band_id", index).number("**")
    return StoredBand(
        image.on(grid), 0, described.number("Wavelength/CENTRAL"), _width(described), 1 / divisor,
        offset / divisor, name, bad="60 m, made to measure the air" if name in AIR else "",
    )  # fmt: skip


def _with(metadata: Node, element: str, attribute: str, value: str) -> Node:
    for node in metadata.all(f"**/{element}"):
        if node.attributes.get(attribute) == value:
            return node
    raise lacking(metadata.title, f"the {element} of band {value}")


def _width(band: Node) -> float | None:
    """Of the response curve, where it is at least half its height."""
    curve = np.array([finite(word) or 0 for word in band.text("Spectral_Response/VALUES").split()])
    if not curve.any():
        return None
    above = np.flatnonzero(curve >= curve.max() / 2)
    return float(above[-1] - above[0] + 1) * band.number("Spectral_Response/STEP")
