"""Keep a map of what is on screen up to date: a draft after each edit, and then the real thing."""

from __future__ import annotations

from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsRectangle
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...catalog.panel import PREVIEW
from .asking import Answer, Question, Topic
from .preview_layer import VIEWS, Picture, PreviewLayer
from .subject import Subject

FILES_KEPT = 3  # the canvas may still be drawing an earlier one


class Preview(QObject):
    changed = pyqtSignal()

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self._subject, self.layer = subject, PreviewLayer(subject)
        self.view, self.opacity = "map", 0.9
        self.picture: Picture | None = None
        self.refusal = ""
        self.is_on = False
        self._extent = QgsRectangle()
        self._asked = QgsRectangle()  # the extent of the last question
        self._folder = Path(QgsProcessingUtils.generateTempFilename("preview")).parent
        self._numbers = count()
        subject.replaced.connect(self._start_afresh)
        subject.edited.connect(self._edited)
        subject.changed.connect(self.layer.restyle)

    @property
    def is_late(self) -> bool:
        """Whether what is shown is of earlier labels, or of another place."""
        return self._subject.asker.is_asking(Topic.DRAFT)

    def switch(self, is_on: bool) -> None:
        if is_on != self.is_on:
            self.is_on = is_on
            self._start_afresh()

    def look_at(self, extent: Any) -> None:
        """What is on screen, in the cube's CRS."""
        self._extent, raster = extent, self._subject.raster
        if raster is None:
            return
        shown, picture = extent.intersect(raster.extent()), self.picture
        is_covered = picture and picture.step == 1 and self.layer.covers(shown)
        if shown != self._asked and (self.is_late or self.refusal or not is_covered):
            self._ask()

    def set_view(self, view: str) -> None:
        self.view = view
        self.layer.place(uncover=True)
        self._show()

    def next_view(self, step: int = 1) -> None:
        self.set_view(VIEWS[(VIEWS.index(self.view) + step) % len(VIEWS)])

    def set_opacity(self, opacity: float) -> None:
        self.opacity = opacity
        self._show()

    def _start_afresh(self) -> None:
        self.picture = None
        self._show()
        self._ask()

    def _ask(self, topic: Topic = Topic.DRAFT) -> None:
        subject = self._subject
        subject.asker.drop(Topic.DRAFT, Topic.PREVIEW)
        self.refusal = ""
        if not (self.is_on and subject.can_be_mapped):
            self.picture = None
            self._show()
            return
        self._asked = box = self._extent.intersect(subject.raster.extent())
        if box.isEmpty():
            self._refused(f"'{subject.raster.name()}' is out of view. Zoom to it for a preview.")
            return
        inset = subject.raster.rasterUnitsPerPixelX() / 1000  # an edge is not the pixel beyond it
        asked = {
            "WEST": box.xMinimum() + inset, "SOUTH": box.yMinimum() + inset,
            "EAST": box.xMaximum() - inset, "NORTH": box.yMaximum() - inset,
            "DRAFT": topic is Topic.DRAFT, "WITH_NOVELTY": self.view == "novelty",
        }  # fmt: skip

        def values() -> dict[str, Any]:
            return {**subject.values(), **asked, "OUTPUT": self._next_file()}

        subject.asker.ask(Question(topic, PREVIEW, values, self._answered, self._refused))

    def _next_file(self) -> str:
        shown = self.picture.path if self.picture else ""
        files = sorted(self._folder.glob("*.tif"), key=lambda file: int(file.stem))
        for old in (file for file in files[:-FILES_KEPT] if str(file) != shown):
            for part in self._folder.glob(f"{old.name}*"):
                with suppress(OSError):
                    part.unlink()
        return str(self._folder / f"{next(self._numbers)}.tif")

    def _answered(self, answer: Answer) -> None:
        self.picture = Picture(answer.pop("OUTPUT"), **answer)
        if not self.picture.is_exact:
            self._ask(Topic.PREVIEW)
        self._show()

    def _refused(self, text: str) -> None:
        self.picture, self.refusal = None, text
        self._show()

    def _edited(self) -> None:
        if self.is_on:
            self.layer.place(uncover=True)
        self._ask()

    def _show(self) -> None:
        self.layer.show(self.picture, self.view, self.opacity)
        self.changed.emit()
