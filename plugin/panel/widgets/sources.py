"""The rows that choose the cube, its colours, and the layer of labels."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QLabel, QWidget

from ....catalog.common import SUSPECTS
from ...processing.offers import may_be_a_cube
from ...processing.placing import result_of
from ..cube import LOOKS
from ..labelling import Labelling
from ..legend import class_fields
from .parts import button, row

SHAPES = (QgsWkbTypes.GeometryType.PolygonGeometry, QgsWkbTypes.GeometryType.PointGeometry)


class Sources(QWidget):
    def __init__(self, labelling: Labelling) -> None:
        super().__init__()
        self._labelling, self._subject = labelling, labelling.subject
        self.cubes = _list("The cube", self._choose_cube)
        self.looks = _list("How the cube is shown (C)", self._subject.show)
        self.layers = _list("The layer of labels", self._choose_layer)
        self.fields = _list("Its field that holds the class", self._choose_field)
        self.new = button("New", "Start a new GeoPackage of labels", self._start, wide=False)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        rows = {
            "Cube": row(self.cubes, self.looks),
            "Labels": row(self.layers, self.fields, self.new),
        }
        for place, (title, line) in enumerate(rows.items()):
            grid.addWidget(QLabel(title), place, 0)
            grid.addLayout(line, place, 1)
        rows["Labels"].setStretch(0, 3)
        rows["Labels"].setStretch(1, 2)
        grid.setColumnStretch(1, 1)

    def refresh(self) -> None:
        subject, labels = self._subject, self._subject.labels
        layers = sorted(subject.project.mapLayers().values(), key=lambda layer: layer.name())
        cubes = {layer.id(): layer.name() for layer in layers if may_be_a_cube(layer)}
        _fill(self.cubes, cubes, subject.raster.id() if subject.raster else None)
        looks = subject.cube.looks if subject.cube else []
        _fill(self.looks, {look: LOOKS[look] for look in looks}, subject.look)
        vectors = {layer.id(): layer.name() for layer in layers if _may_hold_labels(layer)}
        _fill(self.layers, vectors, labels.layer.id() if labels else None)
        fields = sorted(class_fields(labels.layer)) if labels else []
        _fill(self.fields, {name: name for name in fields}, labels.field if labels else None)
        self.new.setEnabled(subject.raster is not None)

    def _choose_cube(self, layer_id: str) -> None:
        with self._labelling.explaining():
            self._subject.change_cube(self._subject.project.mapLayer(layer_id))

    def _choose_layer(self, layer_id: str) -> None:
        layer = self._subject.project.mapLayer(layer_id)
        self._subject.choose_labels(layer, next(iter(class_fields(layer)), ""))
        self._labelling.preview.layer.place(uncover=True)

    def _choose_field(self, name: str) -> None:
        self._subject.choose_labels(self._subject.need_labels().layer, name)

    def _start(self) -> None:
        with self._labelling.explaining():
            self._subject.start_labels()


def _may_hold_labels(layer: Any) -> bool:
    is_vector = isinstance(layer, QgsVectorLayer) and layer.isValid()
    return is_vector and layer.geometryType() in SHAPES and result_of(layer) != SUSPECTS.label


def _list(tip: str, chosen: Any) -> Any:
    """QGIS's own lists of layers choose another by themselves when one is removed."""
    box = QComboBox()
    box.setToolTip(tip)
    box.setAccessibleName(tip)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(3)
    box.activated.connect(lambda index: chosen(box.itemData(index)))
    return box


def _fill(box: Any, texts: dict[str, str], current: str | None) -> None:
    if texts != {box.itemData(n): box.itemText(n) for n in range(box.count())}:
        box.clear()
        for key, text in texts.items():
            box.addItem(text, key)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)
    if not box.view().isVisible():
        box.setCurrentIndex(box.findData(current))
    box.setEnabled(bool(texts))
