"""What only QGIS knows about a raster layer."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException

WEB_PROVIDERS = ("wms", "wcs", "arcgismapserver", "arcgisimageserver")


def describe_raster(layer: Any) -> dict[str, Any]:
    """The keys are those of the worker's protocol."""
    if layer.providerType() != "gdal" or layer.source().startswith("/vsimem/"):
        what = "a web layer" if layer.providerType() in WEB_PROVIDERS else "not a file"
        raise QgsProcessingException(
            f"'{layer.name()}' is {what}, so its bands cannot be read. Save it as a local GeoTIFF "
            "first: right-click it, then Export > Save As."
        )
    described: dict[str, Any] = {"kind": "raster", "path": layer.source()}
    if not layer.isValid():
        return described  # the engine says what is wrong with the file
    provider = layer.dataProvider()
    bands = range(1, layer.bandCount() + 1)
    if layer.crs().isValid() and layer.crs() != provider.crs():
        described["crs"] = layer.crs().toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
    described["nodata"] = [
        [band, _limit(span.min()), _limit(span.max())]
        for band in bands
        for span in provider.userNoDataValues(band)
    ]
    described["ignore_nodata"] = [
        band
        for band in bands
        if provider.sourceHasNoDataValue(band) and not provider.useSourceNoDataValue(band)
    ]
    return described


def _limit(value: float) -> float | None:
    return value if math.isfinite(value) else None
