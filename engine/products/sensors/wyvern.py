"""Wyvern's Dragonette: L2A reflectance and L1B radiance."""

from __future__ import annotations

from ...reading.formats.text import number
from ..bands import bands_of
from ..containers.documents import Node
from ..download import Download
from ..faults import damaged, lacking
from ..product import RADIANCE, REFLECTANCE, Flags, Product

CUBE = r"_[0-9a-f]{8}(_l\d[a-z])?\.tiff?"
CLOUD_AND_SHADOW = (1, 3)  # among the mask's bands; older products have no shadow


def read(download: Download) -> Product:
    item = download.document(r"\.json", "its STAC item, the .json,")
    image = download.image(download.need(CUBE, "its cube, the .tiff,"))
    cube, asset = image.stored, _asset(item)
    is_radiance = cube.dtype.kind == "f" and "_l2a" not in cube.title.lower()
    spectral, stored = asset.all("eo:bands"), asset.all("raster:bands")
    if cube.dtype.kind != "f" and not (stored and all(band.text("scale") for band in stored)):
        raise lacking(item.title, "the scale of its bands")
    bands = bands_of(
        cube, [band.number("center_wavelength") for band in spectral],
        _listed(spectral, "full_width_half_max", 0),
        _listed(stored, "scale", 1) or 1, _listed(stored, "offset", 0) or 0,
    )  # fmt: skip
    fills = number(asset.text("raster:bands/nodata")), image.dataset.nodata
    fill = next((fill for fill in fills if fill is not None), -9999 if is_radiance else 0)
    clouds = []
    if mask := download.optional_image(r"_data_mask\.tiff?"):
        if not (layers := [at for at in CLOUD_AND_SHADOW if at < mask.stored.count]):
            raise damaged(mask.stored.title, "it lacks the band for cloud")
        clouds.append(Flags(mask.on(image.grid), lambda values: (values[layers] == 1).any(axis=0)))
    else:
        download.warn_of_clouds("the scene's _data_mask.tiff")
    return Product(
        f"Wyvern {'L1B' if is_radiance else 'L2A'}", RADIANCE if is_radiance else REFLECTANCE,
        image.map_grid, tuple(bands), fill, clouds=tuple(clouds),
        acquired=item.text("properties/datetime")[:10],
    )  # fmt: skip


def _asset(item: Node) -> Node:
    """The cube's. The masks and previews may list bands too, but fewer with a wavelength."""
    assets = [asset for listing in item.all("assets") for asset in listing.children]
    asset = max(
        assets, key=lambda asset: len(asset.all("eo:bands/center_wavelength")), default=item
    )
    if not asset.all("eo:bands"):
        raise lacking(item.title, "the wavelengths of its bands")
    return asset


def _listed(bands: list[Node], key: str, default: float) -> list[float]:
    return [band.number(key) if band.text(key) else default for band in bands]
