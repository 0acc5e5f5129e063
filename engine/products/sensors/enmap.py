"""EnMAP L2A and L1C."""

from __future__ import annotations

import re
from dataclasses import replace

from ...reading.formats.text import finite
from ..bands import BY_PROVIDER, joined, with_absorption
from ..containers.documents import Node
from ..download import Download
from ..faults import lacking
from ..product import Flags, Product, StoredBand, where_is
from . import dlr

KEYS = ("wavelengthCenterOfBand", "FWHMOfBand", "GainOfBand", "OffsetOfBand")
NO_MEAN = -1_000_000  # of an empty band
BACKGROUND = 3  # among the classes, where 0 is not
# Thin cirrus, 1, leaves the ground plain to see.
ALSO_CLOUD = {"CLOUDSHADOW": where_is(1), "CIRRUS": where_is(2, 3)}


def read(download: Download) -> Product:
    root, level = dlr.metadata(download)
    product = dlr.cube(download, root, level, "bandID", KEYS, "W/m²/sr/nm")
    grid, cube = product.grid, product.bands[0].stored
    clouds, gaps, defects = [], [], []
    if not download.choices.keep_clouds:
        if mask := download.cloud_mask(f"QL_QUALITY_CLOUD{dlr.IMAGE}", "QL_QUALITY_CLOUD"):
            clouds.append(Flags(mask.on(grid), where_is(1)))
        for name, test in ALSO_CLOUD.items():
            if mask := download.optional_image(f"QL_QUALITY_{name}{dlr.IMAGE}"):
                clouds.append(Flags(mask.on(grid), test))
    if mask := download.optional_image(f"QL_QUALITY_CLASSES{dlr.IMAGE}"):
        gaps.append(Flags(mask.on(grid), where_is(BACKGROUND)))
    if mask := download.optional_image(f"QL_PIXELMASK{dlr.IMAGE}"):
        defects.append((cube, Flags(mask.on(grid), lambda layer: layer == 1)))
    bands = tuple(_bands(root, product.bands))
    return replace(product, bands=bands, gaps=(*gaps,), clouds=(*clouds,), defects=(*defects,))


def _bands(root: Node, listed: tuple[StoredBand, ...]) -> list[StoredBand]:
    means = [finite(band.text("mean")) for band in root.all("product/bandStatistics/bandID")]
    empty = {at for at, mean in enumerate(means) if mean == NO_MEAN}
    bands = with_absorption(replace(b, bad=BY_PROVIDER) if b.index in empty else b for b in listed)
    # The detectors' bands alternate where they overlap, in an order that differs between scenes.
    numbers = re.findall(r"\d{1,4}", root.text("specific/swirProductQuality/expectedChannelsList"))
    if not (swir := {int(number) - 1 for number in numbers}):
        raise lacking(root.title, "the list of its SWIR bands")
    return joined([b for b in bands if b.index not in swir], [b for b in bands if b.index in swir])
