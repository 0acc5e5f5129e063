"""On the map: the ring round a stop of the tour, and the cross on the pixel in the plot."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsRectangle, QgsWkbTypes
from qgis.gui import QgsRubberBand, QgsVertexMarker
from qgis.PyQt.QtGui import QColor

from ..labelling import Labelling
from ..tour import Stop

CLOSE_UP = 60  # pixels of the cube across the map, so that one can be made out


class Marks:
    def __init__(self, canvas: Any, labelling: Labelling) -> None:
        self._canvas, self._labelling = canvas, labelling
        self._stop: Stop | None = None
        self._outline = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
        self._outline.setFillColor(QColor(0, 0, 0, 0))
        self._outline.setStrokeColor(QColor("yellow"))
        self._outline.setSecondaryStrokeColor(QColor("black"))
        self._outline.setWidth(2)
        self._ring = _marker(canvas, QgsVertexMarker.IconType.ICON_CIRCLE, 48, "yellow")
        self._cross = _marker(canvas, QgsVertexMarker.IconType.ICON_CROSS, 12, "white")

    def remove(self) -> None:
        for item in (self._outline, *self._ring, *self._cross):
            self._canvas.scene().removeItem(item)

    def refresh(self) -> None:
        labelling = self._labelling
        stop, is_on = labelling.tour.stop, labelling.preview.is_on
        if stop is not self._stop:
            self._stop = stop
            self._outline.reset(QgsWkbTypes.GeometryType.PolygonGeometry)
            if stop:
                self._outline.setToGeometry(stop.shape, labelling.subject.raster.crs())
                self._go_to(stop.shape.boundingBox())
        is_small = stop and (not stop.suspect or not stop.shape.area())
        self._put(self._ring, stop.place if stop and is_small else None)
        self._put(self._cross, labelling.spectra.point if is_on and not stop else None)

    def _put(self, markers: list[Any], point: Any) -> None:
        raster, settings = self._labelling.subject.raster, self._canvas.mapSettings()
        for marker in markers:
            marker.setVisible(bool(point and raster))
            if point and raster:
                marker.setCenter(settings.layerToMapCoordinates(raster, point))

    def _go_to(self, box: Any) -> None:
        cube, canvas = self._labelling.subject.cube, self._canvas
        if cube is None:
            return
        half = max(CLOSE_UP * cube.pixel_size / 2, box.width(), box.height())
        x, y = box.center().x(), box.center().y()
        view = QgsRectangle(x - half, y - half, x + half, y + half)
        canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(cube.layer, view))
        canvas.refresh()


def _marker(canvas: Any, kind: Any, size: int, color: str) -> list[Any]:
    """Two, so that it has a dark edge."""
    markers = []
    for shade, width in (("black", 4), (color, 2)):
        marker = QgsVertexMarker(canvas)
        marker.setIconType(kind)
        marker.setIconSize(size)
        marker.setColor(QColor(shade))
        marker.setPenWidth(width)
        marker.hide()
        markers.append(marker)
    return markers
