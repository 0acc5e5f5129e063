"""Landsat 4 to 9, Collection 2 Level 2: surface reflectance."""

from __future__ import annotations

from dataclasses import replace

from ..download import Download
from ..faults import damaged, unsupported
from ..product import REFLECTANCE, Flags, Product, StoredBand

# The product states none. By band number: the centre and the width, in nanometres.
OLI = {
    1: (443, 16), 2: (482, 60), 3: (562, 57), 4: (655, 37), 5: (865, 28), 6: (1610, 85),
    7: (2200, 187),
}  # fmt: skip
ETM = {1: (482, 73), 2: (565, 82), 3: (659, 61), 4: (837, 126), 5: (1650, 202), 7: (2215, 281)}
TM = {1: (485, 70), 2: (560, 80), 3: (659, 60), 4: (830, 140), 5: (1650, 200), 7: (2215, 270)}
SENSORS = {"LANDSAT_9": OLI, "LANDSAT_8": OLI, "LANDSAT_7": ETM, "LANDSAT_5": TM, "LANDSAT_4": TM}
# The bits of QA_PIXEL. Cloud is itself, its rim, cirrus and shadow.
FILL, CLOUD = 0b00001, 0b11110
NEEDED = "the scene's Collection 2 Level 2 product, with L2SP or L2SR in its name"


def read(download: Download) -> Product:
    metadata = download.document(r"_MTL\.(txt|xml|json)", "its MTL file")
    level = metadata.text("LANDSAT_METADATA_FILE/PRODUCT_CONTENTS/PROCESSING_LEVEL")
    satellite = metadata.text("**/SPACECRAFT_ID")
    if not satellite:
        raise damaged(metadata.title, "it names no satellite")
    if not level.startswith("L2") or satellite not in SENSORS:
        raise unsupported(metadata.title, f"Landsat {level[:20] or 'Collection 1'}", NEEDED)
    # The same keys come again further down, with the values of Level 1.
    scaling = "LANDSAT_METADATA_FILE/LEVEL2_SURFACE_REFLECTANCE_PARAMETERS/REFLECTANCE"
    images = {
        number: download.image(download.need(rf"_SR_B{number}\.TIF", f"SR_B{number}.TIF"))
        for number in SENSORS[satellite]
    }
    grid, bands = images[1].map_grid, []
    for number, image in images.items():
        gain, offset = (
            metadata.number(f"{scaling}_{key}_BAND_{number}") for key in ("MULT", "ADD")
        )
        centre, width = SENSORS[satellite][number]
        bands.append(StoredBand(image.on(grid), 0, centre, width, gain, offset, f"B{number}"))
    product = Product(
        f"Landsat {satellite[-1]} {level[:4]}", REFLECTANCE, grid, tuple(bands), fill=0,
        zero_can_be_data=False, acquired=metadata.text("**/DATE_ACQUIRED")[:10],
    )  # fmt: skip
    if quality := download.cloud_mask(r"_QA_PIXEL\.TIF", "QA_PIXEL.TIF"):
        stored = quality.on(grid)
        gaps = Flags(stored, lambda bits: bits[0].astype("u2") & FILL > 0)
        clouds = Flags(stored, lambda bits: bits[0].astype("u2") & CLOUD > 0)
        return replace(product, gaps=(gaps,), clouds=(clouds,))
    return product
