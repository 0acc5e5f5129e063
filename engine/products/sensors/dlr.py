"""What EnMAP and DESIS share: a cube with no band facts, and an XML file that has them."""

from __future__ import annotations

from ..bands import bands_of
from ..containers.documents import Node
from ..download import Download
from ..faults import lacking, unsupported
from ..product import REFLECTANCE, Product

CUBE = r"SPECTRAL_IMAGE(_COG)?\.(tiff?|bsq|bil|bip|jp2)"
IMAGE = r"(_COG)?\.(tiff?|jp2)"


def metadata(download: Download) -> tuple[Node, str]:
    """The outermost element, and the level."""
    document = download.document(r"METADATA\.XML", "its METADATA.XML")
    root = next(iter(document.children), document)
    if not (level := root.text("base/level").upper()):
        raise lacking(root.title, "the level of an EnMAP or DESIS product")
    if level not in ("L2A", "L1C"):
        found = f"{download.sensor} {level[:20]}, in sensor geometry"
        raise unsupported(root.title, found, "its L2A, or its L1C")
    return root, level


def cube(
    download: Download, root: Node, level: str, band: str, keys: tuple[str, ...], unit: str
) -> Product:
    """``keys`` name a band's centre, width, gain and offset. ``unit`` is that of L1C."""
    image = download.image(download.need(CUBE, "its cube, SPECTRAL_IMAGE,"))
    listed = root.all(f"specific/bandCharacterisation/{band}")
    bands = bands_of(image.stored, *([entry.number(key) for entry in listed] for key in keys))
    # The XML's own backgroundValue is not to be trusted.
    fill = 0 if image.stored.dtype.kind == "u" else -32768
    quantity = REFLECTANCE if level == "L2A" else f"radiance in {unit}"
    return Product(
        f"{download.sensor} {level}", quantity, image.map_grid, tuple(bands), fill,
        acquired=root.text("base/temporalCoverage/startTime")[:10],
    )  # fmt: skip
