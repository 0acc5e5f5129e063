"""The spectra of the classes, and of the last pixel that the user asked about."""

from __future__ import annotations

from typing import Any, Optional

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...catalog.classes import Key, class_key
from ...catalog.panel import SPECTRA
from .asking import Answer, Question, Topic
from .subject import Subject

Spectrum = list[Optional[float]]  # None at bad bands


class Spectra(QObject):
    changed = pyqtSignal()

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self._subject = subject
        self.places: list[float] = []  # wavelengths in nm, or else band numbers; ascending
        self.is_spectral = False
        self.pixel: Spectrum = []
        self.point: Any = None  # where that is
        self.medians: dict[Key | None, Spectrum] = {}
        self.pixel_counts: dict[Key | None, int] = {}
        self.on_nodata = 0  # labels that have no valid pixel

    def clear(self) -> None:
        self.pixel, self.point = [], None
        self._refused("")

    def forget_pixel(self) -> None:
        self._subject.asker.drop(Topic.PIXEL)
        self.pixel, self.point = [], None
        self.changed.emit()

    def inspect(self, point: Any) -> None:
        """In the cube's CRS."""
        subject = self._subject

        def answered(answer: Answer) -> None:
            self.pixel, self.point = answer["pixel"], point
            self._take_axis(answer)

        def values() -> dict[str, Any]:
            return {**subject.cube_values(), "X": point.x(), "Y": point.y()}

        if subject.cube:
            subject.asker.ask(Question(Topic.PIXEL, SPECTRA, values, answered, subject.said.emit))

    def update(self) -> None:
        """Those of the classes."""
        subject = self._subject
        subject.asker.drop(Topic.CLASSES)
        if subject.cube and subject.labels and subject.labels.labelled:
            asked = Question(Topic.CLASSES, SPECTRA, subject.values, self._answered, self._refused)
            subject.asker.ask(asked)
        else:
            self._refused("")

    def _answered(self, answer: Answer) -> None:
        classes = {class_key(value): facts for value, facts in answer["classes"].items()}
        self.medians = {key: facts["median"] for key, facts in classes.items()}
        self.pixel_counts = {key: facts["pixels"] for key, facts in classes.items()}
        self.on_nodata = answer["on_nodata"]
        self._take_axis(answer)

    def _refused(self, text: str) -> None:
        """The preview says why."""
        self.medians, self.pixel_counts, self.on_nodata = {}, {}, 0
        self.changed.emit()

    def _take_axis(self, answer: Answer) -> None:
        self.places, self.is_spectral = answer["places"], answer["is_spectral"]
        self.changed.emit()
