"""What a click or a drawn shape does to the labels. Places are in the cube's CRS."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsWkbTypes

from ...catalog.panel import REGION
from ...errors import HyperloomError
from .asking import Answer, Question, Topic
from .cube import Cube
from .labels import Label, Labels
from .legend import LabelClass
from .subject import Subject


class Drawing:
    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self.tolerance = 1.0

    def pixel(self, point: Any, reach: float = 0) -> None:
        """Label one pixel. A label that is within ``reach`` of the point changes class instead."""
        cube, labels, entry = self._ready()
        if not self._relabelled(point, reach):
            pixel = cube.pixel_at(point)
            self._add(pixel.centroid() if labels.has_points else pixel, entry)

    def region(self, point: Any, reach: float = 0) -> None:
        """As ``pixel``, but with the like pixels round it, once the engine has found them."""
        subject, (_, labels, entry) = self._subject, self._ready()
        if labels.has_points:
            self.pixel(point, reach)
            return
        if self._relabelled(point, reach):
            return
        asked = {"X": point.x(), "Y": point.y(), "TOLERANCE": self.tolerance}

        def grown(answer: Answer) -> None:
            try:
                region = self._clear_of_labels(QgsGeometry.fromWkt(answer["outline"]), point)
                if region:
                    self._add(region, labels.find(entry.value) or entry)
            except HyperloomError as error:
                subject.said.emit(str(error))

        def values() -> dict[str, Any]:
            return {**subject.cube_values(), **asked}

        subject.asker.ask(Question(Topic.REGION, REGION, values, grown, subject.said.emit))

    def polygon(self, points: list[Any]) -> None:
        _, labels, entry = self._ready()
        if labels.has_points:
            raise HyperloomError(
                f"'{labels.layer.name()}' holds points, not polygons. Click pixels, or press New."
            )
        polygon = QgsGeometry.fromPolygonXY([points]).makeValid()  # a hand may cross its own line
        parts = [part for part in polygon.asGeometryCollection() if part.area() > 0]
        if len(points) < 3 or not parts:
            raise HyperloomError("A polygon needs three corners. Click them, then right-click.")
        self._add(QgsGeometry.unaryUnion(parts), entry)

    def erase(self, point: Any, reach: float = 0) -> None:
        labels = self._subject.need_labels()
        if label := self._label_at(point, reach):
            entry = labels.find(label.feature[labels.column])
            labels.delete(label)
            of = f" of '{entry.name}'" if entry else ""
            self._subject.said.emit(f"Deleted a label{of}. Undo brings it back.")

    def label_of(self, point: Any, entry: LabelClass) -> Label | None:
        """The one that gives the pixel there this class, if one does."""
        cube, labels, _ = self._ready()
        pixel, place = cube.pixel_at(point), QgsGeometry.fromPointXY(point)
        near = (one for one in self._near(pixel) if one.shape.distance(pixel) == 0)
        own = (one for one in near if labels.find(one.feature[labels.column]) == entry)
        return min(own, key=lambda one: one.shape.distance(place), default=None)

    def relabel(self, label: Label, entry: LabelClass) -> None:
        labels = self._subject.need_labels()
        if (old := labels.find(label.feature[labels.column])) == entry:
            self._subject.said.emit(f"That is '{entry.name}' already. Right-click deletes it.")
        else:
            labels.relabel(label, entry)
            was = f", not '{old.name}'" if old else ""
            self._subject.said.emit(f"That label is now '{entry.name}'{was}. Undo changes it back.")

    def _ready(self) -> tuple[Cube, Labels, LabelClass]:
        subject = self._subject
        if subject.picked is None:
            raise HyperloomError("Add a class first: type its name, and press Enter.")
        return subject.need_cube(), subject.need_labels(), subject.picked

    def _add(self, geometry: Any, entry: LabelClass) -> None:
        subject = self._subject
        if not geometry.intersects(subject.raster.extent()):
            raise HyperloomError(f"That is outside '{subject.raster.name()}'. Label on the cube.")
        subject.need_labels().add(subject.moved(geometry, to_labels=True), entry)

    def _relabelled(self, point: Any, reach: float) -> bool:
        if label := self._label_at(point, reach):
            self.relabel(label, self._ready()[2])
        return label is not None

    def _near(self, geometry: Any) -> Iterator[Label]:
        """Those that may touch it."""
        subject = self._subject
        box = subject.moved(geometry, to_labels=True).boundingBox()
        for feature in list(subject.need_labels().layer.getFeatures(QgsFeatureRequest(box))):
            for number, part in enumerate(feature.geometry().asGeometryCollection()):
                if part.boundingBox().intersects(box):
                    yield Label(feature, number, subject.moved(part, to_labels=False))

    def _label_at(self, point: Any, reach: float) -> Label | None:
        """The smallest under the point. Only those too small to hit are found within ``reach``."""
        pixel, place = self._subject.need_cube().pixel_at(point), QgsGeometry.fromPointXY(point)

        def is_hit(shape: Any) -> bool:
            is_tiny = shape.area() < (2 * reach) ** 2
            return bool(shape.distance(place if shape.area() else pixel) <= reach * is_tiny)

        hit = (one for one in self._near(pixel.buffer(reach, 1)) if is_hit(one.shape))
        return min(hit, key=lambda one: one.shape.area(), default=None)

    def _clear_of_labels(self, region: Any, point: Any) -> Any:
        """The part that holds the click. Pixels that two classes claim would be lost to both."""
        for shape in [label.shape for label in self._near(region)]:
            if shape.type() == QgsWkbTypes.GeometryType.PolygonGeometry:
                region = region.difference(shape.makeValid())
        place = QgsGeometry.fromPointXY(point)
        return next(
            (part for part in region.asGeometryCollection() if part.intersects(place)), None
        )
