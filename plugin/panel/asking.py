"""Put questions to the warm engine, one at a time, without holding up the window."""

from __future__ import annotations

import tempfile
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum, auto
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsMessageLog,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProjUtils,
)
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal, pyqtSlot

from ...catalog.declaration import Tool
from ..processing.vectors import VectorExport
from ..processing.wording import names_for
from ..runtime.interpreter import engine_python, engine_trouble
from ..runtime.warm import ENGINE
from ..runtime.worker import Overtaking

Answer = dict[str, Any]
DRAWING = 120  # milliseconds in which the canvas has the cores, after a draft


class Topic(IntEnum):
    """The most urgent first. A question overtakes those below it, and older ones of its topic."""

    CUBE = auto()
    REGION = auto()  # each is a label, so all are answered
    PIXEL = auto()
    DRAFT = auto()
    CLASSES = auto()
    PLACES = auto()
    PREVIEW = auto()
    ESTIMATE = auto()


@dataclass(eq=False)
class Question:
    topic: Topic
    tool: Tool
    values: Callable[[], dict[str, Any]]  # called when its turn comes, so they are the newest
    answered: Callable[[Answer], None]  # the tool's results, and its "warnings"
    refused: Callable[[str], None]


class _Log(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__(False)
        self.warnings: list[str] = []

    def pushWarning(self, text: str) -> None:
        self.warnings.append(text)

    def pushConsoleInfo(self, text: str) -> None:
        QgsMessageLog.logMessage(text, "Hyperloom", Qgis.MessageLevel.Critical)

    def pushInfo(self, text: str) -> None:
        """A log of every preview would only fill the memory."""

    def setProgressText(self, text: str) -> None:
        """The panel has words of its own."""


@dataclass(eq=False)
class _Run:
    question: Question
    values: dict[str, Any]
    log: _Log = field(default_factory=_Log)
    overtaking: Overtaking = field(default_factory=Overtaking)
    is_dropped: bool = False
    answer: Answer | None = None
    refusal: str = ""


class Asker(QObject):
    changed = pyqtSignal()  # what is being asked
    _ended = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._waiting: list[Question] = []
        self._run: _Run | None = None
        self._thread: threading.Thread | None = None
        self._drawing = QTimer(self)
        self._drawing.setSingleShot(True)
        self._drawing.timeout.connect(self._start_next)
        self._ended.connect(self._deliver)

    def is_asking(self, *topics: Topic) -> bool:
        """About one of these; with none given, about anything."""
        running = [self._run.question] if self._run and not self._run.is_dropped else []
        return any(asked.topic in (topics or Topic) for asked in [*running, *self._waiting])

    def ask(self, question: Question) -> None:
        if question.topic is not Topic.REGION:
            self.drop(question.topic)
        if self._run and self._run.question.topic > question.topic:
            self._run.overtaking.overtake()
        self._waiting.append(question)
        QTimer.singleShot(0, self._start_next)  # one edit asks several, and the most urgent leads
        self.changed.emit()

    def drop(self, *topics: Topic) -> None:
        """These will not be answered."""
        self._waiting = [question for question in self._waiting if question.topic not in topics]
        if self._run and self._run.question.topic in topics:
            self._run.is_dropped = True
            self._run.overtaking.overtake()

    def stop(self) -> None:
        """Leaves no thread, and no busy worker."""
        self.drop(*Topic)
        if self._run and self._thread:
            self._run.log.cancel()
            self._thread.join()

    @pyqtSlot()
    def _start_next(self) -> None:
        while self._waiting and not self._run:
            question = min(self._waiting, key=lambda waiting: waiting.topic)
            if question.topic > Topic.DRAFT and self._drawing.isActive():
                break
            self._waiting.remove(question)
            try:
                if trouble := engine_trouble():
                    raise QgsProcessingException(trouble)
                self._run = _Run(question, question.values())
            except QgsProcessingException as error:
                question.refused(str(error))
                continue
            more = {"names": names_for(question.tool), "grids": QgsProjUtils.searchPaths()}
            work = self._run, engine_python(), QgsProcessingUtils.tempFolder(), more
            self._thread = threading.Thread(target=self._work, args=work, daemon=True)
            self._thread.start()
        self.changed.emit()

    def _work(self, run: _Run, python: Path, temporary: str, more: dict[str, Any]) -> None:
        """In a thread of its own."""
        try:
            with tempfile.TemporaryDirectory(dir=temporary) as folder:
                values = {
                    name: v.write(Path(folder, name), run.log) if isinstance(v, VectorExport) else v
                    for name, v in run.values.items()
                }
                tool = run.question.tool.id
                run.answer = ENGINE.run(python, tool, values, run.log, run.overtaking, **more)
        except (QgsProcessingException, OSError) as error:
            run.refusal = str(error)
        except Exception as error:  # or the panel would wait for ever
            run.refusal = f"Hyperloom met a fault of its own ({error!r}). Please report it."
            run.log.pushConsoleInfo(traceback.format_exc())
        self._ended.emit()

    @pyqtSlot()
    def _deliver(self) -> None:
        run, self._run = self._run, None
        QTimer.singleShot(0, self._start_next)
        if run is None or run.is_dropped:
            return
        if run.answer is not None:
            if run.question.topic is Topic.DRAFT:
                self._drawing.start(DRAWING)
            run.question.answered({**run.answer, "warnings": run.log.warnings})
        elif run.overtaking.is_wanted:
            self._waiting.insert(0, run.question)
        else:
            run.question.refused(run.refusal)
