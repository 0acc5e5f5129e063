"""The running estimate of accuracy, and the suspect labels that come with it."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...catalog.panel import ESTIMATE
from .asking import Answer, Question, Topic
from .subject import Subject

CAVEAT = "Only a guide: the map may be far worse."
ADVICE = (
    "The method is fitted again with some labels held out, and tested on those. Labels lie in "
    "pure, plain places, so in a city the map is often far less accurate. For a figure to publish, "
    "use 'Draw validation points' and 'Assess accuracy' in the Toolbox."
)


class Estimate(QObject):
    changed = pyqtSignal()

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self._subject = subject
        self._answer: Answer = {}

    @property
    def suspects(self) -> list[dict[str, Any]]:
        """The plainest case first. Each has a ``place``, is ``labelled``, and ``looks_like``."""
        return list(self._answer.get("suspects", ()))

    @property
    def is_late(self) -> bool:
        return self._subject.asker.is_asking(Topic.ESTIMATE)

    @property
    def text(self) -> str:
        answer = self._answer
        if "refusal" in answer:
            return f"No estimate. {answer['refusal']}"
        if not answer and self.is_late:
            return "Estimating the accuracy…"
        if answer.get("accuracy") is None:
            return "No estimate of accuracy until two classes have labels in separate places."
        (low, high), tested = answer["interval"], answer["tested"]
        of = "Held-out labels" if tested == answer["classes"] else f"Held out, in {tested} classes"
        return f"{of}: {answer['accuracy']:.0%} right ({low:.0%} to {high:.0%}).\n{CAVEAT}"

    def clear(self) -> None:
        self._answered({})

    def update(self) -> None:
        subject = self._subject
        subject.asker.drop(Topic.ESTIMATE)
        if subject.can_be_mapped:
            asked = Question(
                Topic.ESTIMATE, ESTIMATE, subject.values, self._answered, self._refused
            )
            subject.asker.ask(asked)
        else:
            self.clear()

    def _answered(self, answer: Answer) -> None:
        self._answer = answer
        self.changed.emit()

    def _refused(self, text: str) -> None:
        self._answered({"refusal": text})
