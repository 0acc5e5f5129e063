"""A copy on disk of a layer's unsaved edits. Saving each edit instead would end QGIS's undo."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsVectorLayerUtils
from qgis.PyQt.QtCore import QLockFile, QObject, Qt, QTimer, pyqtSignal, pyqtSlot

from ..processing.vectors import is_null
from ..runtime.interpreter import home

Record = dict[str, Any]


def orphans() -> Iterator[Record]:
    """What each QGIS that ended with unsaved labels knew of them, the newest first."""
    for path in sorted((home() / "unsaved").glob("*.json"), key=os.path.getmtime, reverse=True):
        lock = _lock(path)
        if lock.tryLock(0):
            lock.unlock()
            if (record := _read(path)) and os.path.exists(record["source"].split("|")[0]):
                yield record


class Journal(QObject):
    """A child of its layer, so it goes on when the panel has turned to another."""

    failed = pyqtSignal(str)

    def __init__(self, layer: Any, about: Record) -> None:
        """``about`` is stored too."""
        super().__init__(layer)
        self._layer, self.about = layer, about
        name = hashlib.sha256(layer.source().split("|subset=")[0].encode()).hexdigest()[:24]
        self._path = home() / "unsaved" / f"{name}.json"
        self._lock = _lock(self._path)
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._write)
        for signal in (layer.undoStack().indexChanged, layer.editingStopped, layer.afterRollBack):
            signal.connect(self._editing)
        layer.afterCommitChanges.connect(self._write)  # QGIS may be about to close
        layer.editingStopped.connect(self._write)
        layer.willBeDeleted.connect(self.release)

    @pyqtSlot()
    def release(self) -> None:
        self._soon.blockSignals(True)
        self._lock.unlock()
        self.deleteLater()

    def has_orphan(self) -> bool:
        """Ask before the first edit, which replaces it."""
        return not self._lock.isLocked() and bool(_read(self._path)) and self._owns()

    def recover(self) -> int:
        """As one step of undo, in a layer that is being edited. Returns how many edits it made."""
        layer, record, done = self._layer, _read(self._path), 0
        present = {_shape(feature) for feature in layer.getFeatures()}
        layer.beginEditCommand("Recover unsaved labels")
        for edit in record["edits"]:
            values = {layer.fields().lookupField(name): v for name, v in edit["values"].items()}
            values.pop(-1, None)
            geometry = QgsGeometry()
            geometry.fromWkb(bytes.fromhex(edit["shape"]))
            if edit["id"] < 0 and edit["shape"] not in present:
                done += layer.addFeature(QgsVectorLayerUtils.createFeature(layer, geometry, values))
            # The file may have been edited since, and its features numbered anew.
            elif edit["id"] < 0 or _shape(layer.getFeature(edit["id"])) != edit["saved_shape"]:
                continue
            elif edit["is_deleted"]:
                done += layer.deleteFeature(edit["id"])
            else:
                layer.changeGeometry(edit["id"], geometry)
                done += layer.changeAttributeValues(edit["id"], values)
        (layer.endEditCommand if done else layer.destroyEditCommand)()
        layer.triggerRepaint()
        self._write()
        return done

    def _owns(self) -> bool:
        """Another QGIS may be editing the same file."""
        self._path.parent.mkdir(parents=True, exist_ok=True)
        return bool(self._lock.isLocked() or self._lock.tryLock(0))

    @pyqtSlot()
    def _editing(self) -> None:
        self._soon.start(0)

    @pyqtSlot()
    def _write(self) -> None:
        layer = self._layer
        edits = list(_edits(layer)) if layer.editBuffer() else []
        try:
            if not edits and self._lock.isLocked():
                self._path.unlink(missing_ok=True)
                self._lock.unlock()
            elif edits and self._owns():
                known = {"source": layer.publicSource(), "name": layer.name(), "edits": edits}
                with (draft := self._path.with_suffix(".new")).open("w", encoding="ascii") as file:
                    json.dump({**self.about, **known, "provider": layer.providerType()}, file)
                    file.flush()
                    os.fsync(file.fileno())
                draft.replace(self._path)
        except OSError as error:
            self.failed.emit(
                f"No copy of your unsaved labels can be kept ({error.strerror}). "
                "Save the layer's edits often."
            )


def _edits(layer: Any) -> Iterator[Record]:
    buffer = layer.editBuffer()
    deleted = set(buffer.deletedFeatureIds())
    changed = {*buffer.changedGeometries(), *buffer.changedAttributeValues()}
    saved = layer.dataProvider().getFeatures(
        QgsFeatureRequest().setFilterFids([*deleted, *changed])
    )
    shapes = {feature.id(): _shape(feature) for feature in saved}
    keys = layer.primaryKeyAttributes()
    for one in sorted({*buffer.addedFeatures(), *changed, *deleted}, reverse=True):
        feature = layer.getFeature(one)
        values = enumerate(zip(layer.fields().names(), feature.attributes()))
        yield {
            "id": one,  # negative if it is new
            "is_deleted": one in deleted,
            "saved_shape": shapes.get(one),
            "shape": _shape(feature),
            "values": {name: _plain(value) for at, (name, value) in values if at not in keys},
        }


def _shape(feature: Any) -> str:
    return bytes(feature.geometry().asWkb()).hex()


def _plain(value: Any) -> Any:
    if isinstance(value, (str, int, float)):
        return value
    is_time = hasattr(value, "toString") and not is_null(value)
    return value.toString(Qt.DateFormat.ISODate) if is_time else None


def _lock(path: Path) -> Any:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # it holds for as long as its process lives
    return lock


def _read(path: Path) -> Record:
    try:
        record = dict(json.loads(path.read_text("ascii")))
    except (OSError, ValueError, TypeError):
        return {}
    return record if {"source", "edits"} <= record.keys() else {}
