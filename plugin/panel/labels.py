"""A vector layer and its class field. Every edit is one step of QGIS's own undo."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsVectorLayerUtils, QgsWkbTypes
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal, pyqtSlot

from ...catalog.classes import MOST_CLASSES, Key, class_key, filled_colors, tidy
from ...errors import HyperloomError
from .class_change import ClassChange
from .label_file import keep_style
from .legend import LabelClass, further_classes, is_styled_by, key_of, styled_classes, write_classes


@dataclass(frozen=True)
class Label:
    """One place: a feature, or one part of it."""

    feature: Any
    part: int
    shape: Any  # of that part, in the cube's CRS


class Labels(QObject):
    edited = pyqtSignal()  # the features, by whatever tool
    restyled = pyqtSignal()  # the classes
    discarded = pyqtSignal()  # the unsaved edits

    def __init__(self, layer: Any, field: str, before_editing: Callable[[], None]) -> None:
        super().__init__()
        self.layer, self.field, self._before_editing = layer, field, before_editing
        self.counts: Counter[Key | None] = Counter()
        self.classes: list[LabelClass] = []
        self._count()
        self._soon = QTimer(self)  # one edit makes several signals, and some come too early
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._edited)
        for signal in (
            layer.undoStack().indexChanged, layer.afterCommitChanges, layer.afterRollBack,
            layer.subsetStringChanged, layer.dataChanged, layer.crsChanged,
        ):  # fmt: skip
            signal.connect(self._editing)
        self._is_only_saving = False
        layer.beforeCommitChanges.connect(self._saving)
        layer.afterRollBack.connect(self.discarded)
        layer.rendererChanged.connect(self._restyled)

    def release(self) -> None:
        """It says nothing more."""
        self.blockSignals(True)
        self._soon.blockSignals(True)
        self.deleteLater()

    @property
    def column(self) -> int:
        return int(self.layer.fields().lookupField(self.field))

    @property
    def has_points(self) -> bool:
        return bool(self.layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry)

    @property
    def labelled(self) -> list[LabelClass]:
        return [entry for entry in self.classes if self.counts[entry.key]]

    def find(self, value: Any) -> LabelClass | None:
        return next((entry for entry in self.classes if entry.key == key_of(value)), None)

    def named(self, name: str) -> LabelClass | None:
        alike = (entry for entry in self.classes if class_key(entry.name) == class_key(name))
        return next(alike, None)

    def add_class(self, name: str) -> LabelClass:
        """Or the one that has this name already, however it is spelt."""
        if known := self.named(name) or self.find(name):
            return known
        names, colors = ([getattr(c, part) for c in self.classes] for part in ("name", "color"))
        color = filled_colors([*names, name], [*colors, ""])[-1]
        entry = LabelClass(self._value_for(name), tidy(name), color)
        self._write([*self.classes, entry])
        return entry

    def recolor(self, old: LabelClass, color: str) -> None:
        self._change(old, replace(old, color=color), old)

    def rename(self, old: LabelClass, name: str) -> LabelClass:
        """A code stays as it is. The name of another class merges the two."""
        if (other := self.named(name)) and other != old:
            self._change(old, None, other)
            return other
        is_coded = isinstance(old.key, int) or class_key(old.name) != old.key
        new = LabelClass(old.value if is_coded else self._value_for(name), tidy(name), old.color)
        self._change(old, new, new)
        return new

    def remove_class(self, old: LabelClass) -> None:
        """With its labels."""
        self._change(old, None, None)

    def add(self, geometry: Any, entry: LabelClass) -> None:
        """In the layer's CRS."""
        with self._command(f"Label {entry.name}"):
            self._add(geometry, {self.column: self._stored(entry)})

    def relabel(self, label: Label, entry: LabelClass) -> None:
        """One part of several becomes a feature of its own."""
        feature, new = label.feature, {self.column: self._stored(entry)}
        with self._command(f"Relabel as {entry.name}"):
            if part := self._cut_out(label):
                keys = self.layer.primaryKeyAttributes()
                self._add(
                    part, {n: v for n, v in enumerate(feature.attributes()) if n not in keys} | new
                )
            else:
                self._check(self.layer.changeAttributeValues(feature.id(), new))

    def delete(self, label: Label) -> None:
        with self._command("Delete a label"):
            self._check(self._cut_out(label) or self.layer.deleteFeature(label.feature.id()))

    def _add(self, geometry: Any, values: dict[int, Any]) -> None:
        context = self.layer.createExpressionContext()
        feature = QgsVectorLayerUtils.createFeature(self.layer, geometry, values, context)
        parts = QgsVectorLayerUtils.makeFeatureCompatible(feature, self.layer)
        self._check(parts and self.layer.addFeatures(parts))

    def _cut_out(self, label: Label) -> Any:
        """Its shape, taken out of its feature. None if it is all of that."""
        rest = QgsGeometry(label.feature.geometry())
        if len(parts := rest.asGeometryCollection()) < 2:
            return None
        self._check(
            rest.deletePart(label.part) and self.layer.changeGeometry(label.feature.id(), rest)
        )
        return parts[label.part]

    def _change(self, old: LabelClass, new: LabelClass | None, heir: LabelClass | None) -> None:
        """``new`` takes its place in the list, and ``heir`` its labels."""
        layer, moves = self.layer, heir is None or heir.value != old.value
        ids = [one for one, value, _ in self._rows() if moves and key_of(value) == old.key]
        if not is_styled_by(layer, self.field):
            self._write(self.classes)
        change = ClassChange(layer, self.field, self.classes.index(old), old, new)
        if not ids and not layer.isEditable():
            change.redo()
            return
        with self._command(change.text()):
            for one in ids:
                values = {self.column: self._stored(heir)} if heir else None
                self._check(
                    layer.changeAttributeValues(one, values) if heir else layer.deleteFeature(one)
                )
            layer.undoStack().push(change)
            sip.transferto(change, layer)  # or Python would collect it, and its methods with it

    def _stored(self, entry: LabelClass) -> Any:
        """A style that was loaded from a file may hold numbers as text."""
        return entry.key if self.layer.fields().at(self.column).isNumeric() else str(entry.value)

    def _value_for(self, name: str) -> Any:
        field, text = self.layer.fields().at(self.column), tidy(name)
        codes = [entry.key for entry in self.classes if isinstance(entry.key, int)]
        if class_key(name) is None:
            raise HyperloomError("A class needs a name. Type one.")
        if len(self.classes) >= MOST_CLASSES:
            raise HyperloomError(f"The limit is {MOST_CLASSES} classes. Merge or remove some.")
        if field.isNumeric():
            return class_key(name) if isinstance(class_key(name), int) else max([0, *codes]) + 1
        if 0 < field.length() < len(text.encode()):
            raise HyperloomError(
                f"The field '{self.field}' holds only {field.length()} letters, and would cut "
                f"'{text}' short. Type a shorter name."
            )
        return text

    @contextmanager
    def _command(self, title: str) -> Iterator[None]:
        if not self.layer.isEditable():
            self._before_editing()
            self._check(self.layer.startEditing())
        self.layer.beginEditCommand(title)
        try:
            yield
        except BaseException:
            self.layer.destroyEditCommand()
            raise
        self.layer.endEditCommand()
        self.layer.triggerRepaint()

    def _check(self, succeeded: object) -> None:
        if not succeeded:
            raise HyperloomError(
                f"'{self.layer.name()}' cannot be edited. Export it to a GeoPackage in a folder "
                "that you can write to, and choose that."
            )

    def _rows(self) -> Iterator[tuple[int, Any, int]]:
        """Each feature's id, its class value, and how many places it has."""
        if (column := self.column) < 0:
            return
        for one in self.layer.getFeatures(QgsFeatureRequest().setSubsetOfAttributes([column])):
            shape = one.geometry()
            yield one.id(), one[column], 0 if shape.isNull() else shape.constGet().partCount()

    def _write(self, classes: list[LabelClass]) -> None:
        self.classes = classes
        write_classes(self.layer, self.field, classes)
        keep_style(self.layer)

    def _read_style(self) -> None:
        if is_styled_by(self.layer, self.field):
            self.classes = styled_classes(self.layer, self.field)

    def _count(self) -> None:
        """A class that came in by another way, such as undo or the form, joins the legend."""
        spellings: Counter[Any] = Counter()
        self.counts.clear()
        for _, value, places in self._rows():
            if (key := key_of(value)) is not None:
                spellings[value] += 1
                self.counts[key] += places
        self._read_style()
        usual = {key_of(value): value for value, _ in reversed(spellings.most_common())}
        new = [value for value in usual.values() if not self.find(value)]
        if new and len(self.counts) <= MOST_CLASSES:
            self._write(self.classes + further_classes(self.layer, self.field, self.classes, new))

    @pyqtSlot()
    def _editing(self) -> None:
        self._soon.start(0)

    @pyqtSlot()
    def _edited(self) -> None:
        was_only_saving, self._is_only_saving = self._is_only_saving, False
        if not was_only_saving or self.layer.isModified():
            self._count()
            self.edited.emit()

    @pyqtSlot()
    def _saving(self) -> None:
        self._is_only_saving = not self._soon.isActive()
        self._soon.start(0)

    @pyqtSlot()
    def _restyled(self) -> None:
        self._read_style()
        self.restyled.emit()
