"""The panel in the desktop: what ties its rows to the map, the mouse and the keys."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import QTimer, pyqtSlot
from qgis.PyQt.QtGui import QCursor
from qgis.PyQt.QtWidgets import QDockWidget

from ..labelling import Labelling
from .final_map import open_classify
from .keys import Keys
from .map_tool import LabelTool
from .marks import Marks
from .page import Page

TOOL_KEYS = {"G": "region", "P": "polygon", "X": "pixel", "I": "spectrum"}
AT_REST = 150  # milliseconds after the map last moved


class Dock(QgsDockWidget):
    def __init__(self, iface: Any, provider: Any) -> None:
        super().__init__("Hyperloom", iface.mainWindow())
        self.setObjectName("HyperloomPanel")
        self._iface, self._canvas = iface, iface.mapCanvas()
        # QGIS loses a GeoPackage's features if editing starts while the canvas is reading them.
        self.labelling = Labelling(QgsProject.instance(), self._canvas.waitWhileRendering)
        self.tool = LabelTool(self._canvas, self.labelling)
        self._marks = Marks(self._canvas, self.labelling)
        self.page = Page(self.labelling, self.take_tool, self._make_map)
        self.setWidget(self.page)
        self._keys = Keys([self._canvas, self], self._key_actions())
        self._dialogs: list[Any] = []  # one that Python has collected stops working
        self._refreshing, self._moving = self._timer(self._refresh), self._timer(self._look)
        project, subject = QgsProject.instance(), self.labelling.subject
        for signal in (
            self.labelling.changed, self._canvas.mapToolSet, project.layersAdded,
            project.layersRemoved, project.layerTreeRoot().nameChanged,
        ):  # fmt: skip
            signal.connect(self._refresh_soon)
        self._canvas.extentsChanged.connect(self._look_soon)
        subject.replaced.connect(self._face_cube)
        self._faced = ""  # the id of the last cube
        subject.edited.connect(self._activate_labels)
        project.layersAdded.connect(self._offer_cube_soon)
        provider.engine_ready.connect(subject.read_again)
        self.page.classes.picked.connect(self._start_drawing)
        self.openedStateChanged.connect(self._switch)

    def open(self) -> None:
        self.setUserVisible(True)
        self._switch(True)
        if not self.labelling.subject.picked:
            self.page.classes.name.setFocus()

    def shut(self) -> None:
        """For good."""
        self.blockSignals(True)
        self.labelling.close()
        for part in (self._refreshing, self._moving):
            part.blockSignals(True)
        for item in (self._keys, self.tool, self._marks):
            item.remove()

    def take_tool(self, name: str) -> None:
        self.labelling.tool = name
        self.tool.cancel()
        self._canvas.setMapTool(self.tool)
        self._canvas.setFocus()
        self._activate_labels()
        self._refresh()

    def _key_actions(self) -> dict[str, Callable[[], None]]:
        labelling = self.labelling
        actions: dict[str, Callable[[], None]] = {
            **{key: partial(self.take_tool, name) for key, name in TOOL_KEYS.items()},
            "V": labelling.preview.next_view,
            "Shift+V": partial(labelling.preview.next_view, -1),
            "C": labelling.subject.next_look,
            "N": labelling.tour.next_place,
            "U": labelling.tour.next_suspect,
            "Esc": self._escape,
        }
        for place, key in enumerate("1234567890"):
            actions[key] = partial(self._pick, place)
            actions[f"Alt+{key}"] = partial(self._label_under_pointer, place)
        return {key: labelling.explaining()(action) for key, action in actions.items()}

    def _pick(self, place: int) -> None:
        self.labelling.pick(place)
        self._start_drawing()

    def _label_under_pointer(self, place: int) -> None:
        labels, position = self.labelling.subject.labels, self._canvas.mapFromGlobal(QCursor.pos())
        if labels and place < len(labels.classes) and self._canvas.rect().contains(position):
            self.labelling.tour.leave()
            self._pick(place)
            self.tool.click(position)

    def _escape(self) -> None:
        self.tool.cancel()
        self.labelling.tour.leave()
        self.labelling.spectra.forget_pixel()

    def _start_drawing(self) -> None:
        """A polygon that is under way goes on, in the new class."""
        tool = self.labelling.tool
        if self._canvas.mapTool() is not self.tool or tool == "spectrum":
            self.take_tool("region" if tool == "spectrum" else tool)
        self._canvas.setFocus()

    def _activate_labels(self) -> None:
        """QGIS's undo works on the active layer."""
        labels = self.labelling.subject.labels
        if labels and self._canvas.mapTool() is self.tool:
            self._iface.setActiveLayer(labels.layer)

    def _make_map(self, run: bool) -> None:
        with self.labelling.explaining():
            self._dialogs.append(open_classify(self.labelling, self._map_made, run=run))

    def _map_made(self) -> None:
        """The viewer of the report opens above the panel, and would take half of its height."""
        window = self._iface.mainWindow()
        viewer = window.findChild(QDockWidget, "ResultsViewer")
        docks = viewer, self
        is_docked = viewer and not any(dock.isFloating() for dock in docks)
        if is_docked and len({window.dockWidgetArea(dock) for dock in docks}) == 1:
            window.tabifyDockWidget(self, viewer)
            self.raise_()
        self.labelling.subject.said.emit(
            "The map is made, and its report is in the Results Viewer. Your next edit brings the "
            "preview back."
        )

    def _timer(self, action: Callable[[], None]) -> Any:
        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.timeout.connect(action)
        return timer

    @pyqtSlot(bool)
    def _switch(self, is_open: bool) -> None:
        if is_open != self.labelling.preview.is_on:
            self.labelling.switch(is_open)
        if is_open:
            self._offer_cube()
            self._look()
        else:
            self._canvas.unsetMapTool(self.tool)
        self._refresh()

    @pyqtSlot()
    def _offer_cube_soon(self) -> None:
        QTimer.singleShot(0, self._offer_cube)  # once they are in the layer tree

    @pyqtSlot()
    def _offer_cube(self) -> None:
        if self.labelling.preview.is_on:
            self.labelling.offer_cube(self._iface.activeLayer())

    @pyqtSlot()
    def _face_cube(self) -> None:
        """Zoom to a newly chosen one that is out of view."""
        raster, canvas = self.labelling.subject.raster, self._canvas
        if raster and self._faced not in ("", raster.id()):
            whole = canvas.mapSettings().layerExtentToOutputExtent(raster, raster.extent())
            if not whole.intersects(canvas.extent()):
                canvas.zoomToFeatureExtent(whole)
        self._faced = raster.id() if raster else ""
        self._look()

    @pyqtSlot()
    def _look_soon(self) -> None:
        self._moving.start(AT_REST)

    @pyqtSlot()
    def _look(self) -> None:
        if raster := self.labelling.subject.raster:
            extent = self._canvas.mapSettings().outputExtentToLayerExtent(
                raster, self._canvas.extent()
            )
            self.labelling.preview.look_at(extent)

    @pyqtSlot()
    def _refresh_soon(self) -> None:
        self._refreshing.start(0)

    @pyqtSlot()
    def _refresh(self) -> None:
        labelling, tool = self.labelling, self._canvas.mapTool()
        self.page.refresh(labelling.tool if tool is self.tool else "")
        self._marks.refresh()
        # QGIS's own editing tools have uses for digits and letters.
        is_editing = tool is not None and bool(tool.flags() & tool.Flag.EditTool)
        needs_escape = tool is self.tool or labelling.tour.stop or labelling.tour.is_searching
        self._keys.enable(
            labelling.preview.is_on and not is_editing, () if needs_escape else ("Esc",)
        )
