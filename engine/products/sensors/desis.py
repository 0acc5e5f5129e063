"""DESIS L2A and L1C."""

from __future__ import annotations

from dataclasses import replace

from ..download import Download
from ..faults import damaged
from ..product import Flags, Product
from . import dlr

KEYS = ("wavelengthCenterOfBand", "wavelengthWidthOfBand", "gainOfBand", "offsetOfBand")
SHADOW_AND_CLOUD = [0, 5, 6]  # among the bands of QL_QUALITY-2: cloud over land, and over water


def read(download: Download) -> Product:
    root, level = dlr.metadata(download)
    product = dlr.cube(download, root, level, "band", KEYS, "mW/cm²/sr/µm")
    if mask := download.optional_image(f"QL_QUALITY{dlr.IMAGE}"):
        faults = Flags(mask.on(product.grid), lambda layer: layer != 0)
        product = replace(product, defects=((product.bands[0].stored, faults),))
    if level != "L2A":
        download.note_no_cloud_mask("DESIS L1C")
    elif mask := download.cloud_mask(f"QL_QUALITY-2{dlr.IMAGE}", "QL_QUALITY-2"):
        if mask.stored.count <= max(SHADOW_AND_CLOUD):
            raise damaged(mask.stored.title, "it lacks the bands for cloud")
        clouds = Flags(mask.on(product.grid), lambda layer: (layer[SHADOW_AND_CLOUD] == 1).any(0))
        product = replace(product, clouds=(clouds,))
    return product
