"""A vector layer and its class field. Every edit is one step of QGIS's own undo."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from qgis.core import QgsFeatureRequest, QgsVectorLayerUtils, QgsWkbTypes
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal, pyqtSlot

from ...catalog.classes import MOST_CLASSES, Key, class_key, filled_colors, tidy
from ...errors import HyperloomError
from .label_file import keep_style
from .legend import LabelClass, further_classes, key_of, styled_classes, write_classes


class Labels(QObject):
    edited = pyqtSignal()  # the features, by whatever tool
    restyled = pyqtSignal()  # the classes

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
        self._swap(old, replace(old, color=color))

    def rename(self, old: LabelClass, name: str) -> LabelClass:
        """A code stays as it is. The name of another class merges the two."""
        new = self.named(name)
        if new is None or new == old:
            is_coded = isinstance(old.key, int) or class_key(old.name) != old.key
            new = LabelClass(
                old.value if is_coded else self._value_for(name), tidy(name), old.color
            )
        if new.value != old.value:
            self.relabel(self._members(old), new)
        self._swap(old, None if new in self.classes and new != old else new)
        return new

    def remove_class(self, old: LabelClass) -> None:
        """With its labels."""
        self.delete(self._members(old))
        self._swap(old, None)

    def add(self, geometry: Any, entry: LabelClass) -> None:
        """In the layer's CRS."""
        with self._command(f"Label {entry.name}"):
            values, context = (
                {self.column: self._stored(entry)},
                self.layer.createExpressionContext(),
            )
            feature = QgsVectorLayerUtils.createFeature(self.layer, geometry, values, context)
            parts = QgsVectorLayerUtils.makeFeatureCompatible(feature, self.layer)
            self._check(parts and self.layer.addFeatures(parts))

    def relabel(self, ids: list[int], entry: LabelClass) -> None:
        if ids:
            with self._command(f"Relabel as {entry.name}"):
                for one in ids:
                    self._check(
                        self.layer.changeAttributeValue(one, self.column, self._stored(entry))
                    )

    def delete(self, ids: list[int]) -> None:
        if ids:
            with self._command("Delete labels"):
                self._check(self.layer.deleteFeatures(ids))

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

    def _values(self) -> dict[int, Any]:
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        if (column := self.column) < 0:
            return {}
        features = self.layer.getFeatures(request.setSubsetOfAttributes([column]))
        return {feature.id(): feature[column] for feature in features}

    def _members(self, entry: LabelClass) -> list[int]:
        return [one for one, value in self._values().items() if key_of(value) == entry.key]

    def _swap(self, old: LabelClass, new: LabelClass | None) -> None:
        self._write([each for entry in self.classes if (each := new if entry == old else entry)])

    def _write(self, classes: list[LabelClass]) -> None:
        self.classes = classes
        write_classes(self.layer, self.field, classes)
        keep_style(self.layer)

    def _count(self) -> None:
        """A class that came in by another way, such as undo or the form, joins the legend."""
        spellings = Counter(value for value in self._values().values() if key_of(value) is not None)
        self.counts.clear()
        for value, count in spellings.items():
            self.counts[key_of(value)] += count
        self.classes = styled_classes(self.layer, self.field) or self.classes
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
        self.classes = styled_classes(self.layer, self.field) or self.classes
        self.restyled.emit()
