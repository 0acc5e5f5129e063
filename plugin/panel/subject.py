"""What is being labelled: the cube, the layer of labels, and the class in hand."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsGeometry,
    QgsProcessingException,
    QgsVectorLayerFeatureSource,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

from ...catalog.classes import Key
from ...catalog.panel import DESCRIBE
from ...errors import HyperloomError
from ..processing.datums import datum_shift, drop_undefined_crs
from ..processing.placing import show_cube
from ..processing.rasters import describe_raster
from ..processing.vectors import VectorExport
from .asking import Answer, Asker, Question, Topic
from .cube import Cube
from .journal import Journal, orphans
from .label_file import FIELD, new_labels, opened
from .labels import Labels
from .legend import LabelClass, is_styled_by
from .own_style import use_users_style


class Subject(QObject):
    changed = pyqtSignal()  # anything that the panel shows of it
    replaced = pyqtSignal()  # the cube or the labels, by others or by none
    edited = pyqtSignal()
    said = pyqtSignal(str)  # news for the user

    def __init__(self, project: Any, before_editing: Callable[[], None] = lambda: None) -> None:
        super().__init__()
        self.project, self.asker, self._before_editing = project, Asker(), before_editing
        self.raster: Any = None
        self.cube: Cube | None = None  # once the engine has read the raster
        self.labels: Labels | None = None
        self.look = ""
        self.refusal = ""  # of the raster
        self.removed: set[str] = set()  # "cube" and "labels", if they left the project
        self._picked: Key | None = None
        self._picked_place = 0  # for when undo takes a new name away
        project.layersWillBeRemoved["QStringList"].connect(self._forget)

    @property
    def picked(self) -> LabelClass | None:
        classes = self.labels.classes if self.labels else []
        same = [entry for entry in classes if entry.key == self._picked]
        return next(iter(same or classes[self._picked_place :] or classes), None)

    @property
    def can_be_mapped(self) -> bool:
        return bool(self.cube and self.labels and len(self.labels.labelled) > 1)

    def pick(self, key: Key | None) -> None:
        keys = [entry.key for entry in self.labels.classes] if self.labels else []
        self._picked, self._picked_place = key, keys.index(key) if key in keys else 0
        self.changed.emit()

    def choose_cube(self, raster: Any, look: str = "") -> None:
        """A ``look`` is one that the raster has already, as in a saved project."""

        def described(answer: Answer) -> None:
            self.cube = Cube(raster, answer["transform"], answer["composites"])
            if self.look not in self.cube.looks:
                self.show(self.cube.usual_look)
            self._announce()
            self._find_unsaved_labels()

        def refused(text: str) -> None:
            self.refusal = text
            self._find_unsaved_labels()
            self.changed.emit()

        self.asker.drop(*Topic)
        if self.raster:
            self.raster.dataSourceChanged.disconnect(self.read_again)
        self.raster, self.cube, self.refusal, self.look = raster, None, "", look
        if raster:
            raster.dataSourceChanged.connect(self.read_again)
            self.removed.discard("cube")
            self.asker.ask(Question(Topic.CUBE, DESCRIBE, self.cube_values, described, refused))
        self._announce()

    def change_cube(self, raster: Any) -> None:
        """Labels of another place are left behind, so that new ones do not join them."""
        self.choose_cube(raster)
        if self.labels and self.labels.labelled:
            ground = self.moved(QgsGeometry.fromRect(raster.extent()), to_labels=True)
            if not next(self.labels.layer.getFeatures(ground.boundingBox()), None):
                self.choose_labels(None)

    @pyqtSlot()
    def read_again(self) -> None:
        self.choose_cube(self.raster, self.look)

    def show(self, look: str) -> None:
        if self.cube:
            self.look = look
            self.cube.show(look)
            show_cube(self.project, self.raster, self.labels and self.labels.layer)
            self.changed.emit()

    def next_look(self) -> None:
        if self.cube:
            looks = self.cube.looks
            self.show(looks[(looks.index(self.look) + 1) % len(looks)])

    def choose_labels(self, layer: Any, field: str = "") -> None:
        self.asker.drop(*set(Topic) - {Topic.CUBE})
        if self.labels:
            self.labels.release()
        self.labels = None
        if layer:
            self.removed.discard("labels")
            drop_undefined_crs(layer)
            if not is_styled_by(layer, field):
                use_users_style(layer)  # which may be by this field, with their colours
            self._keep_journal(layer, field)
            self.labels = Labels(layer, field, self._before_editing)
            self.labels.edited.connect(self.edited)
            self.labels.edited.connect(self.changed)
            self.labels.restyled.connect(self.changed)
            self.labels.discarded.connect(lambda: self.asker.drop(Topic.REGION))
        self._announce()

    def start_labels(self) -> Labels:
        """In a new file."""
        if not self.raster:
            raise HyperloomError("Choose a cube first.")
        layer = new_labels(self.project, self.raster)
        self._adopt(layer, FIELD)
        self.said.emit(f"Your labels go in {layer.source().split('|')[0]}")
        return self.need_labels()

    def need_cube(self) -> Cube:
        if self.cube is None:
            raise HyperloomError("Choose a cube, and wait until it has been read.")
        return self.cube

    def need_labels(self) -> Labels:
        if self.labels is None or self.labels.column < 0:
            raise HyperloomError("Choose a layer of labels and its class field, or add a class.")
        return self.labels

    def add_class(self, name: str) -> LabelClass:
        entry = (self.need_labels() if self.labels else self.start_labels()).add_class(name)
        self.pick(entry.key)
        return entry

    def moved(self, geometry: Any, *, to_labels: bool) -> Any:
        """A copy, from the cube's CRS into that of the labels, or back."""
        ends = self.raster.crs(), self.need_labels().layer.crs()
        copy = QgsGeometry(geometry)
        copy.transform(QgsCoordinateTransform(*(ends if to_labels else ends[::-1]), self.project))
        return copy

    def cube_values(self) -> dict[str, Any]:
        return {"INPUT": describe_raster(self.raster, self.raster.name())}

    def values(self) -> dict[str, Any]:
        """With the labels as they are now: the user goes on editing while they are exported."""
        if self.labels is None:
            raise QgsProcessingException("There is no layer of labels.")
        layer, field = self.labels.layer, self.labels.field
        shift = datum_shift(layer.crs(), self.raster.crs(), self.project.transformContext())
        export = VectorExport(
            layer, _Snapshot(layer), [field], (), layer.name(), file="", shift=shift
        )
        return {**self.cube_values(), "TRAINING": export, "CLASS_FIELD": field}

    def _announce(self) -> None:
        self.replaced.emit()
        self.changed.emit()

    def _adopt(self, layer: Any, field: str) -> None:
        if layer.project() is None:
            self.project.addMapLayer(layer, False)
            self.project.layerTreeRoot().insertLayer(0, layer).setExpanded(False)
        self.choose_labels(layer, field)

    def _keep_journal(self, layer: Any, field: str) -> None:
        if layer.providerType() == "memory":
            self.said.emit(
                f"'{layer.name()}' is a scratch layer, and is lost when QGIS closes. "
                "Right-click it and choose Make Permanent."
            )
            return
        about = {"field": field, "cube": self.raster.source() if self.raster else ""}
        if journal := layer.findChild(Journal):
            journal.about = about
            return
        journal = Journal(layer, about)
        journal.failed.connect(self.said)
        if journal.has_orphan():
            self._before_editing()
            if (layer.isEditable() or layer.startEditing()) and (count := journal.recover()):
                self.said.emit(f"Unsaved edits that were recovered: {count}. Undo drops them.")

    def _find_unsaved_labels(self) -> None:
        """After a crash, the project that held them may never have been saved."""
        lost = (record for record in orphans() if record.get("cube") == self.raster.source())
        if self.labels is None and (record := next(lost, None)):
            there = (x for x in self.project.mapLayers().values() if x.source() == record["source"])
            layer = next(there, None) or opened(
                record["source"], record["name"], record["provider"]
            )
            if layer.isValid():
                self._adopt(layer, record["field"])

    @pyqtSlot("QStringList")
    def _forget(self, ids: list[str]) -> None:
        if self.labels and self.labels.layer.id() in ids:
            self.removed.add("labels")
            self.choose_labels(None)
        if self.raster and self.raster.id() in ids:
            self.removed.add("cube")
            self.choose_cube(None)


class _Snapshot:
    """What `VectorExport` needs of a source, safe from later edits and in any thread."""

    def __init__(self, layer: Any) -> None:
        self._features = QgsVectorLayerFeatureSource(layer)
        self.fields, self.sourceCrs = self._features.fields, self._features.crs

    def getFeatures(self, request: Any, flags: Any) -> Any:
        return self._features.getFeatures(request)
