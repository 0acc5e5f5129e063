"""The mouse on the map: clicks, polygons corner by corner, and outlines drawn freehand."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry, QgsWkbTypes
from qgis.gui import QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QColor

from ..labelling import Labelling

REACH = 5  # pixels of the screen, within which a click finds a tiny label
DRAG = 8  # those that a hand may slip in a click


class LabelTool(QgsMapTool):
    def __init__(self, canvas: Any, labelling: Labelling) -> None:
        super().__init__(canvas)
        self._labelling, self._subject = labelling, labelling.subject
        self.corners: list[Any] = []  # on the map
        self._pressed: Any = None  # where the left button went down, on the screen
        self._is_freehand = False
        self._outline = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
        self._outline.setWidth(2)
        self._outline.setSecondaryStrokeColor(QColor("white"))
        self.setCursor(Qt.CursorShape.CrossCursor)

    def remove(self) -> None:
        self.canvas().unsetMapTool(self)
        self.canvas().scene().removeItem(self._outline)
        self.deleteLater()

    def deactivate(self) -> None:
        self.cancel()
        super().deactivate()

    def cancel(self) -> None:
        self.corners, self._pressed, self._is_freehand = [], None, False
        self._outline.reset(QgsWkbTypes.GeometryType.PolygonGeometry)

    def click(self, position: Any) -> None:
        """At a place on the screen."""
        with self._labelling.explaining():
            if self._subject.raster:
                self._labelling.click(*self._on_cube(position))

    def canvasPressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed = event.originalPixelPoint()

    def canvasMoveEvent(self, event: Any) -> None:
        """Dragging draws an outline with any of the tools that label."""
        start = self._pressed
        if start is not None and self._labelling.tool != "spectrum":
            if (
                not self._is_freehand
                and (event.originalPixelPoint() - start).manhattanLength() > DRAG
            ):
                self._is_freehand = not self.corners
                self.corners += [self.toMapCoordinates(start)] * self._is_freehand
            if self._is_freehand:
                self.corners.append(event.mapPoint())
        if self.corners:
            self._show([*self.corners, event.mapPoint()])

    def canvasReleaseEvent(self, event: Any) -> None:
        was_pressed, self._pressed = self._pressed is not None, None
        is_right = event.button() == Qt.MouseButton.RightButton
        if self._is_freehand or (is_right and self.corners):
            self._finish()
        elif is_right and self._labelling.tool != "spectrum":
            with self._labelling.explaining():
                if self._subject.raster:
                    self._labelling.drawing.erase(*self._on_cube(event.originalPixelPoint()))
        elif was_pressed and self._labelling.tool == "polygon":
            self.corners.append(event.mapPoint())
            self._show(self.corners)
        elif was_pressed:
            self.click(event.originalPixelPoint())

    def canvasDoubleClickEvent(self, event: Any) -> None:
        if self.corners:
            self._finish()

    def keyPressEvent(self, event: Any) -> None:
        """A key that is ignored here is one that QGIS leaves alone."""
        if self.corners and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._finish()
        elif self.corners and event.key() in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete):
            self.corners.pop()
            self._show(self.corners)
            event.ignore()

    def _finish(self) -> None:
        corners, raster = self.corners, self._subject.raster
        self.cancel()
        self._labelling.tour.leave()
        with self._labelling.explaining():
            if raster:
                self._labelling.drawing.polygon(
                    [self.toLayerCoordinates(raster, c) for c in corners]
                )

    def _on_cube(self, position: Any) -> tuple[Any, float]:
        """The point, and the reach, in the cube's CRS."""
        places = position, position + QPoint(REACH, 0)
        point, beside = (self.toLayerCoordinates(self._subject.raster, one) for one in places)
        return point, point.distance(beside)

    def _show(self, corners: list[Any]) -> None:
        picked = self._subject.picked
        color = QColor(picked.color if picked else "grey")
        self._outline.setStrokeColor(color)
        color.setAlpha(70)
        self._outline.setFillColor(color)
        self._outline.setToGeometry(QgsGeometry.fromPolygonXY([corners]), None)
