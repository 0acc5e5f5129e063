"""The parts of the panel's logic, joined up, and their state in the project."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsCsException, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

from ...catalog.classes import class_key
from ...errors import HyperloomError
from ..processing.offers import SCOPE, may_be_a_cube
from .asking import Topic
from .drawing import Drawing
from .estimate import Estimate
from .journal import Journal
from .label_file import save_edits
from .preview import Preview
from .preview_layer import VIEWS
from .spectra import Spectra
from .subject import Subject
from .tour import Tour

ENTRY = "panel"
TOOLS = ("region", "polygon", "pixel", "spectrum")


def saved_state(project: Any) -> dict[str, Any]:
    try:
        return dict(json.loads(project.readEntry(SCOPE, ENTRY, "{}")[0]))
    except (ValueError, TypeError):
        return {}


class Labelling(QObject):
    changed = pyqtSignal()

    def __init__(self, project: Any, before_editing: Callable[[], None] = lambda: None) -> None:
        super().__init__()
        self.subject = subject = Subject(project, before_editing)
        self.drawing, self.preview = Drawing(subject), Preview(subject)
        self.spectra, self.estimate = Spectra(subject), Estimate(subject)
        self.tour = Tour(subject, self.drawing, self.estimate)
        self.tool = TOOLS[0]
        self._view_before_tour, self._is_new_project = "", True
        for part in (subject, subject.asker, self.preview, self.spectra, self.estimate, self.tour):
            part.changed.connect(self.changed)
        subject.replaced.connect(self._start_afresh)
        subject.edited.connect(self._update)
        self.tour.changed.connect(self._follow_tour)
        project.writeProject.connect(self._write)
        project.projectSaved.connect(self.save_labels)
        project.cleared.connect(self._cleared)

    def switch(self, is_on: bool) -> None:
        """While the panel is closed, nothing is computed or shown."""
        self.preview.switch(is_on)
        if is_on:
            self._update()
        else:
            self.tour.leave()
            self.subject.asker.drop(Topic.PIXEL, Topic.CLASSES, Topic.ESTIMATE)

    def close(self) -> None:
        self.switch(False)
        self.subject.choose_labels(None)
        self.subject.asker.stop()
        for layer in self.subject.project.mapLayers().values():
            for journal in layer.findChildren(Journal):
                journal.release()
        for part in (self.preview.layer, self.subject, self):
            part.deleteLater()

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Round whatever the user does: a refusal is shown in the panel."""
        try:
            yield
        except HyperloomError as error:
            self.subject.said.emit(str(error))
        except QgsCsException:
            self.subject.said.emit("That place is not in the layer's CRS. Check each layer's CRS.")

    def offer_cube(self, active: Any) -> None:
        """The active layer if it is one, else the raster with the most bands."""
        project = self.subject.project
        if self._is_new_project and saved_state(project):
            return  # it is still being read, and has its own choice
        images = filter(may_be_a_cube, project.layerTreeRoot().layerOrder())
        cubes = [layer for layer in images if layer.bandCount() > 3]  # a photo is only a backdrop
        cubes.sort(key=lambda layer: -layer.bandCount())
        if cubes and self.subject.raster is None:
            self.subject.change_cube(active if active in cubes else cubes[0])

    def pick(self, place: int) -> None:
        """The class at this place in the list. On a tour, that answers the question."""
        labels = self.subject.labels
        if labels and 0 <= place < len(labels.classes):
            self.subject.pick(labels.classes[place].key)
            self.tour.answer(labels.classes[place])

    def add_class(self, name: str) -> None:
        if class_key(name) is not None:
            stop = self.tour.stop
            entry = self.subject.add_class(name)
            if stop and stop is self.tour.stop:
                self.tour.answer(entry)

    def click(self, point: Any, reach: float = 0) -> None:
        """In the cube's CRS, with the tool in hand."""
        self.tour.leave()
        if self.tool == "spectrum":
            self.spectra.inspect(point)
        else:
            (self.drawing.pixel if self.tool == "pixel" else self.drawing.region)(point, reach)

    @pyqtSlot()
    def save_labels(self) -> None:
        with self.explaining():
            for layer in self.subject.project.mapLayers().values():
                save_edits(layer)

    def restore(self) -> None:
        """From the project. What is missing or spoilt keeps its default."""
        subject, state = self.subject, saved_state(self.subject.project)
        self._is_new_project = False

        def number(name: str, low: float, high: float, usual: float) -> float:
            value = state.get(name)
            return value if isinstance(value, (int, float)) and low <= value <= high else usual

        def layer(name: str, kind: Any) -> Any:
            found = subject.project.mapLayer(str(state.get(name)))
            return found if isinstance(found, kind) and found.isValid() else None

        self.tool = state["tool"] if state.get("tool") in TOOLS else TOOLS[0]
        self.preview.view = state["view"] if state.get("view") in VIEWS else "map"
        self.preview.opacity = number("opacity", 0, 1, self.preview.opacity)
        self.drawing.tolerance = number("tolerance", 0.1, 10, 1.0)
        if not layer("cube", QgsRasterLayer):
            return
        subject.choose_cube(layer("cube", QgsRasterLayer), str(state.get("look", "")))
        subject.choose_labels(layer("labels", QgsVectorLayer), str(state.get("field")))
        subject.pick(class_key(state.get("class")))

    def _write(self, document: Any) -> None:
        subject, labels = self.subject, self.subject.labels
        self._is_new_project = False
        if subject.raster is None:
            subject.project.removeEntry(SCOPE, ENTRY)
            return
        state = {
            "is_open": self.preview.is_on,
            "cube": subject.raster.id(),
            "look": subject.look,
            "labels": labels.layer.id() if labels else None,
            "field": labels.field if labels else None,
            "class": subject.picked.key if subject.picked else None,
            "tool": self.tool,
            "tolerance": self.drawing.tolerance,
            "view": self._view_before_tour or self.preview.view,
            "opacity": self.preview.opacity,
        }
        subject.project.writeEntry(SCOPE, ENTRY, json.dumps(state))

    @pyqtSlot()
    def _cleared(self) -> None:
        self._is_new_project = True
        self.subject.removed.clear()
        self.changed.emit()

    def _start_afresh(self) -> None:
        self.spectra.clear()
        self.estimate.clear()
        self._update()

    def _update(self) -> None:
        if self.preview.is_on:
            self.spectra.update()
            self.estimate.update()

    def _follow_tour(self) -> None:
        """At a stop the user judges the ground, so the map's own guess gets out of the way."""
        preview, stop = self.preview, self.tour.stop
        if stop:
            self._view_before_tour = self._view_before_tour or preview.view
            preview.set_view("cube")
            self.spectra.inspect(stop.place)
        elif self._view_before_tour:
            view, self._view_before_tour = self._view_before_tour, ""
            preview.set_view(view if preview.view == "cube" else preview.view)
            self.spectra.forget_pixel()
