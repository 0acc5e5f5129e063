"""A class renamed, recoloured or removed, as a step of the layer's undo."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QUndoCommand

from .label_file import keep_style
from .legend import LabelClass, is_styled_by, styled_classes, write_classes


class ClassChange(QUndoCommand):
    """The class keeps its place in the list, and so its key."""

    def __init__(
        self, layer: Any, field: str, place: int, old: LabelClass, new: LabelClass | None
    ) -> None:
        super().__init__(f"Change the class {old.name}")
        self._layer, self._field, self._place, self._old, self._new = layer, field, place, old, new

    def redo(self) -> None:
        self._put(self._new)

    def undo(self) -> None:
        self._put(self._old)

    def _put(self, entry: LabelClass | None) -> None:
        layer, field = self._layer, self._field
        if is_styled_by(layer, field):
            keys = [one.key for one in (self._old, self._new) if one]
            classes = [one for one in styled_classes(layer, field) if one.key not in keys]
            classes[self._place : self._place] = [entry] if entry else []
            write_classes(layer, field, classes)
            keep_style(layer)
