"""EO-1 Hyperion L1T and L1Gst: radiance, in a GeoTIFF a band."""

from __future__ import annotations

import logging

import numpy as np

from ..bands import with_absorption
from ..download import Download
from ..faults import damaged, unsupported
from ..product import RADIANCE, Product, StoredBand

log = logging.getLogger(__name__)

# The calibrated bands, less 77 and 78, which see what 56 and 57 see but with more noise.
VNIR, SWIR = range(8, 58), range(79, 225)
# The product states no wavelengths. Each detector's are a line in the band's number, to 0.06 nm.
LINES = {"VNIR": (346.199, 10.16931), "SWIR": (135.718, 10.08852)}
WIDTHS = {
    8: 11.35, 15: 11.35, 19: 11.08, 25: 10.53, 31: 10.26, 37: 10.58, 49: 11.26, 57: 11.31,
    79: 11.17, 91: 11.16, 109: 10.88, 121: 10.85, 133: 11.18, 145: 11.64, 157: 11.82, 163: 11.71,
    181: 10.99, 193: 10.86, 211: 10.45, 224: 10.42,
}  # fmt: skip


def read(download: Download) -> Product:
    if (raw := download.find(r"\.L1R")) and not download.find(r"\.TIF"):
        raise unsupported(raw.name, "Hyperion L1R, in sensor geometry", "its L1T or L1Gst")
    metadata = download.document(r"_MTL(_L1\w+)?\.TXT", "its MTL file")
    bands, grid = [], None
    for detector, numbers in (("VNIR", VNIR), ("SWIR", SWIR)):
        divisor = metadata.number(f"**/SCALING_FACTOR_{detector}")
        if divisor <= 0:
            raise damaged(metadata.title, f"its SCALING_FACTOR_{detector} is {divisor:g}")
        start, step = LINES[detector]
        for number in numbers:
            file = download.need(rf"_B{number:03}(_L1\w+)?\.TIF", f"the TIFF of band {number}")
            image = download.image(file)
            grid = grid or image.map_grid
            width = float(np.interp(number, list(WIDTHS), list(WIDTHS.values())))
            lengths = round(start + step * number, 2), round(width, 2)
            bands.append(StoredBand(image.on(grid), 0, *lengths, 1 / divisor, name=f"B{number:03}"))
    log.info("Kept the calibrated bands, 8-57 and 79-224. Their wavelengths are nominal.")
    download.note_no_cloud_mask("Hyperion")
    return Product(
        "Hyperion L1", RADIANCE, grid or image.map_grid, tuple(with_absorption(bands)), fill=0,
        acquired=metadata.text("**/ACQUISITION_DATE")[:10],
    )  # fmt: skip
