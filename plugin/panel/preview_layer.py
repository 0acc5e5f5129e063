"""The layer that shows a preview. It is out of the layer tree's sight, and is never saved."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsMapLayer,
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSlot
from qgis.PyQt.QtGui import QColor

from ..processing.placing import PREVIEW, RESULT, place_preview
from .legend import NO_CLASS
from .subject import Subject

NAME = "Hyperloom preview"
VIEWS = ("cube", "map", "doubt", "novelty")  # the last three are the file's bands
# Dark where all is well, so the eye goes to what needs a label. Unknown cover is from halfway.
RAMPS = {
    "doubt": ("#10102a", "#46207a", "#b5367a", "#fb8d3c", "#fcf3a0"),
    "novelty": ("#10102a", "#14284a", "#1f7f8c", "#c8f04a", "#ffffff"),
}


@dataclass(frozen=True)
class Picture:
    """The engine's answer."""

    path: str
    classes: list[str]  # the value of each label of the first band
    is_exact: bool  # fitted as `classify` would be, and no draft
    has_novelty: bool
    step: int  # from one of its pixels to the next, in those of the cube
    warnings: list[str]


class PreviewLayer(QObject):
    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self._subject, self._project, self._id = subject, subject.project, ""
        self._shown: tuple[Picture | None, str, float] = None, "cube", 1.0
        self._colors: list[str] = []
        self._project.writeProject.connect(self._leave_out)

    @property
    def raster(self) -> Any:
        return self._project.mapLayer(self._id)

    def covers(self, extent: Any) -> bool:
        layer = self.raster
        if layer is None or extent.isEmpty():
            return False
        return bool(layer.extent().buffered(extent.width() / 1e6).contains(extent))

    def show(self, picture: Picture | None, view: str, opacity: float) -> None:
        self._shown, self._colors = (picture, view, opacity), []
        with self._leaving_project_clean():
            if picture is None:
                self._remove()
                return
            if self.raster is None:
                self._add(picture.path)
            elif self.raster.source() != picture.path:
                options = QgsDataProvider.ProviderOptions()
                self.raster.setDataSource(picture.path, NAME, "gdal", options)
            self.raster.setCrs(self._subject.raster.crs())
            self.restyle()

    def restyle(self) -> None:
        """If a class has changed its colour."""
        (picture, view, opacity), layer, labels = self._shown, self.raster, self._subject.labels
        if not (picture and layer and labels):
            return
        found = (labels.find(value) for value in picture.classes)
        colors = [entry.color if entry else NO_CLASS for entry in found]
        if colors == self._colors:
            return
        self._colors = colors
        shades = _ramp(RAMPS[view]) if view in RAMPS else map(QColor, colors)
        entries = [QgsPalettedRasterRenderer.Class(n, shade) for n, shade in enumerate(shades, 1)]
        band = max(VIEWS.index(view), 1)
        renderer = QgsPalettedRasterRenderer(layer.dataProvider(), band, entries)
        renderer.setOpacity(0 if view == "cube" else opacity)
        layer.setRenderer(renderer)
        layer.triggerRepaint()

    def place(self, *, uncover: bool) -> None:
        """A finished map lies over the preview, until the user goes on labelling."""
        subject = self._subject
        if subject.raster:
            labels = subject.labels and subject.labels.layer
            place_preview(self._project, subject.raster, self.raster, labels, uncover=uncover)

    @contextmanager
    def _leaving_project_clean(self) -> Iterator[None]:
        """Or QGIS would ask to save one that was saved just now. It hears of new layers late."""
        was_clean, before = not self._project.isDirty(), self.raster
        yield
        if was_clean:
            self._project.setDirty(False)
            if self.raster and self.raster is not before:
                QTimer.singleShot(0, lambda: self._project.setDirty(False))

    def _add(self, path: str) -> None:
        options = QgsRasterLayer.LayerOptions(False)
        options.skipCrsValidation = True
        layer = QgsRasterLayer(path, NAME, "gdal", options)
        layer.setCrs(self._subject.raster.crs())
        layer.setFlags(QgsMapLayer.LayerFlag.Private)  # so it cannot become the active layer
        layer.setCustomProperty(RESULT, PREVIEW)
        self._id = layer.id()
        self._project.addMapLayer(layer, False)
        self.place(uncover=False)

    def _remove(self) -> None:
        """Later, since QGIS may be in the middle of removing it, and would crash."""
        project, gone, self._id = self._project, self._id, ""
        if node := project.layerTreeRoot().findLayer(gone):
            node.setItemVisibilityChecked(False)
        if gone:
            QTimer.singleShot(0, lambda: project.removeMapLayer(gone))

    def _leave_out(self, document: Any) -> None:
        """QGIS has written the tree by now, and is about to write the layers."""
        if self.raster is None:
            return
        for tag in ("layer-tree-layer", "item", "legendlayer", "layer"):
            nodes = document.elementsByTagName(tag)
            for element in [nodes.at(n).toElement() for n in range(nodes.count())]:
                inner = element.firstChildElement().firstChildElement().attribute("layerid")
                if self._id in (element.attribute("id"), element.text(), inner):
                    element.parentNode().removeChild(element)
        self._project.removeMapLayer(self._id)
        QTimer.singleShot(0, self._put_back)

    @pyqtSlot()
    def _put_back(self) -> None:
        self.show(*self._shown)


def _ramp(stops: tuple[str, ...]) -> list[Any]:
    """A colour for each of 255 levels."""
    channels, shades = [QColor(stop).getRgb()[:3] for stop in stops], []
    for level in range(255):
        place, part = divmod(level / 255 * (len(stops) - 1), 1)
        pairs = zip(channels[int(place)], channels[int(place) + 1])
        shades.append(QColor(*(round(low + (high - low) * part) for low, high in pairs)))
    return shades
