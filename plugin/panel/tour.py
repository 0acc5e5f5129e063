"""Go from place to place: those that most want a label, and the labels that are suspect."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsPointXY, QgsProcessingUtils
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...catalog import all_tools
from ...errors import HyperloomError
from .asking import Answer, Question, Topic
from .drawing import Drawing
from .estimate import Estimate
from .label_file import opened
from .legend import LabelClass
from .subject import Subject

ROUND = 8  # suggestions at a time; those of a round answer different questions


@dataclass(frozen=True)
class Stop:
    shape: Any  # in the cube's CRS
    question: str
    place: Any  # a point in it
    suspect: LabelClass | None = None  # the class of a label that is there


class Tour(QObject):
    changed = pyqtSignal()

    def __init__(self, subject: Subject, drawing: Drawing, estimate: Estimate) -> None:
        super().__init__()
        self._subject, self._drawing, self._estimate = subject, drawing, estimate
        self.stop: Stop | None = None
        self._places: list[Stop] = []
        self._skipped: set[str] = set()  # places, which the tool would suggest again
        self._seen: Counter[str] = Counter()  # visits to suspects
        self._classes: list[LabelClass] = []  # as the places' questions name them
        self._edits = 0  # since the places were found, apart from their own labels
        subject.replaced.connect(self._start_afresh)
        subject.edited.connect(self._edited)

    @property
    def is_searching(self) -> bool:
        return self._subject.asker.is_asking(Topic.PLACES)

    def leave(self) -> None:
        self._subject.asker.drop(Topic.PLACES)
        self._go(None)

    def next_place(self) -> None:
        subject = self._subject
        if not subject.can_be_mapped:
            raise HyperloomError("Label two classes first: suggestions come from their map.")
        if self.stop and not self.stop.suspect:
            self._skipped.add(self.stop.shape.asWkt())
        is_current = self._classes == subject.need_labels().classes and self._edits < ROUND / 2
        if self._places and is_current:
            self._go(self._places.pop(0))
        elif not self.is_searching:
            tool = all_tools()["suggestlabels"]
            subject.asker.ask(
                Question(Topic.PLACES, tool, self._values, self._found, subject.said.emit)
            )
            self._go(None)

    def next_suspect(self) -> None:
        subject, labels = self._subject, self._subject.need_labels()
        subject.asker.drop(Topic.PLACES)
        suspects = self._estimate.suspects
        # Those not yet seen come first. Each is looked up only when its turn comes.
        for suspect in sorted(suspects, key=lambda one: self._seen.get(str(one["place"]), 0)):
            own, rival = labels.find(suspect["labelled"]), labels.find(suspect["looks_like"])
            place = QgsPointXY(*suspect["place"])
            if own and (label := self._drawing.label_of(place, own)):
                question = (
                    f"This is labelled '{own.name}', but looks like {self._called(rival)}. If it "
                    "is wrong, pick the right class. If not, label more places like it."
                )
                self._seen[str(suspect["place"])] += 1
                self._go(Stop(label.shape, question, place, own))
                return
        raise HyperloomError("No label is suspect.")

    def answer(self, entry: LabelClass) -> None:
        """Give the class in hand to the place or the suspect, if the tour is at one."""
        if (stop := self.stop) is None:
            return
        self._go(None)
        if stop.suspect is None:
            self._edits -= 1
            self._drawing.pixel(stop.place)
        elif entry != stop.suspect and (label := self._drawing.label_of(stop.place, stop.suspect)):
            self._drawing.relabel(label, entry)

    def _values(self) -> dict[str, Any]:
        output = QgsProcessingUtils.generateTempFilename("places.gpkg")
        count = min(ROUND + len(self._skipped), 200)
        return {**self._subject.values(), "COUNT": count, "OUTPUT": output}

    def _found(self, answer: Answer) -> None:
        cube, labels = self._subject.need_cube(), self._subject.need_labels()
        self._places, self._edits, self._classes = [], 0, labels.classes
        for point in opened(answer["OUTPUT"], "").getFeatures():
            # By place, since the tool renames a field that is called like the class field.
            likeliest, _, second, _, reason, _ = point.attributes()[-6:]
            if reason == "doubt":
                guesses = (self._called(labels.named(name)) for name in (likeliest, second))
                question = f"What is in the ring: {', '.join(guesses)} or another? Pick its class"
            else:
                question = "What is in the ring? It is like no class so far. Add or pick its class"
            shape = cube.pixel_at(place := point.geometry().asPoint())
            if shape.asWkt() not in self._skipped:
                self._places.append(Stop(shape, f"{question}, or press N to skip it.", place))
        if self._places:
            self._go(self._places.pop(0))
        else:
            self._subject.said.emit("Only places that you have skipped are left to suggest.")

    def _called(self, entry: LabelClass | None) -> str:
        """With its key."""
        if entry is None:
            return "a class that is gone"
        number = self._subject.need_labels().classes.index(entry) + 1
        return f"'{entry.name}' ({number % 10})" if number <= 10 else f"'{entry.name}'"

    def _go(self, stop: Stop | None) -> None:
        self.stop = stop
        self.changed.emit()

    def _edited(self) -> None:
        self._edits += 1

    def _start_afresh(self) -> None:
        self._places, self._skipped, self._seen = [], set(), Counter()
        self._go(None)
