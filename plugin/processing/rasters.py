"""What only QGIS knows about a raster layer."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsMapLayerStyle,
    QgsProcessingException,
    QgsProviderRegistry,
    QgsRasterBlockFeedback,
    QgsRasterFileWriter,
    QgsRasterNuller,
    QgsRasterPipe,
    QgsRasterProjector,
)
from qgis.PyQt.QtCore import Qt

from ..runtime.process import stop_if_cancelled

WEB_PROVIDERS = ("wms", "wcs", "arcgismapserver", "arcgisimageserver")


class Grid(NamedTuple):
    width: int
    height: int
    extent: Any
    crs: Any


def describe_raster(layer: Any, title: str = "") -> dict[str, Any]:
    """The keys are those of the worker's protocol."""
    if layer.providerType() != "gdal" or layer.source().startswith("/vsimem/"):
        what = "a web layer" if layer.providerType() in WEB_PROVIDERS else "not a file"
        raise QgsProcessingException(
            f"'{layer.name()}' is {what}, so its bands cannot be read. Save it as a local GeoTIFF "
            "first: right-click it, then Export > Save As."
        )
    described: dict[str, Any] = {"kind": "raster", **_path_and_options(layer.source())}
    if not layer.isValid():
        return described  # the engine says what is wrong with the file
    described["title"] = title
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


def shown_classes(layer: Any) -> list[list[Any]]:
    """The code, name and colour of each entry in its legend, saved or not."""
    renderer = layer.renderer() if layer.isValid() else None
    entries = renderer.classes() if renderer and renderer.type() == "paletted" else []
    whole = (entry for entry in entries if float(entry.value).is_integer())
    return [[int(entry.value), entry.label, entry.color.name()] for entry in whole]


def is_header(path: str) -> bool:
    return path.lower().endswith(".hdr") and os.path.isfile(path)


def grid_of(layer: Any) -> Grid:
    return Grid(layer.width(), layer.height(), layer.extent(), layer.crs())


def grid_of_header(path: str) -> Grid | None:
    """QGIS opens an ENVI cube by its data file only: the largest of that name."""
    header = Path(path)
    beside = (file for file in header.parent.iterdir() if header.stem in (file.name, file.stem))
    data = max(filter(os.path.isfile, beside), key=os.path.getsize)
    # A layer would leave a cache of its statistics beside the file.
    options = QgsDataProvider.ProviderOptions()
    cube = QgsProviderRegistry.instance().createProvider("gdal", str(data), options)
    if cube is None or not cube.isValid():
        return None
    return Grid(cube.xSize(), cube.ySize(), cube.extent(), cube.crs())


class RasterExport:
    """A layer on another grid, as QGIS draws it. Made in the main thread, written in any."""

    def __init__(self, layer: Any, onto: Grid, transforms: Any) -> None:
        self._origin, self._title = describe_raster(layer)["path"], layer.name()
        self._grid = *onto, transforms
        style = QgsMapLayerStyle()
        style.readFromLayer(layer)
        self._style = style.xmlData()  # it holds the names of the classes
        nuller, projector = QgsRasterNuller(), QgsRasterProjector()
        nuller.setNoData(1, layer.dataProvider().userNoDataValues(1))
        projector.setCrs(layer.crs(), onto.crs, transforms)
        projector.setPrecision(QgsRasterProjector.Precision.Exact)
        self._pipe = QgsRasterPipe()
        for step in (layer.dataProvider().clone(), nuller, projector):
            self._pipe.set(step)

    def write(self, stem: Path, feedback: Any) -> dict[str, Any]:
        path, progress = stem.with_suffix(".tif"), QgsRasterBlockFeedback()
        feedback.canceled.connect(progress.cancel, Qt.ConnectionType.DirectConnection)
        writer = QgsRasterFileWriter(str(path))
        error = writer.writeRaster(self._pipe, *self._grid, progress)
        stop_if_cancelled(feedback)
        if error != QgsRasterFileWriter.WriterError.NoError:
            raise QgsProcessingException(
                f"'{self._title}' could not be copied into the other raster's CRS. Check that the "
                "two overlap, and that the disk with the temporary folder has space."
            )
        path.with_suffix(".qml").write_text(self._style, "utf-8")
        return {"kind": "raster", "path": str(path), "title": self._title, "origin": self._origin}


def _path_and_options(source: str) -> dict[str, Any]:
    options = QgsProviderRegistry.instance().decodeUri("gdal", source).get("openOptions") or []
    for option in sorted(options, key=len, reverse=True):
        source = source.replace(f"|option:{option}", "")  # encodeUri spoils some paths in 3.22
    named = {key: value for key, _, value in (option.partition("=") for option in options)}
    return {"path": source, "options": named or None}


def _limit(value: float) -> float | None:
    return value if math.isfinite(value) else None
