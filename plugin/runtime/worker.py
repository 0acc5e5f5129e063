"""Talking to the engine's worker. The protocol is in docs/architecture.md."""

from __future__ import annotations

import json
import shutil
import threading
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException

from ..paths import WORKER
from .process import Child


class Overtaking:
    """Lets another thread end a request early. Unlike a Cancel, it leaves the worker warm."""

    def __init__(self) -> None:
        self.is_wanted = False
        self._lock = threading.Lock()
        self._child: Child | None = None

    def overtake(self) -> None:
        with self._lock:
            self.is_wanted = True
            self._tell()

    def direct_to(self, child: Child | None) -> None:
        """The one that is at work on the request."""
        with self._lock:
            self._child = child
            self._tell()

    def _tell(self) -> None:
        if self.is_wanted and self._child:
            self._child.send(json.dumps({"overtake": True}))


class Worker:
    """One process, which takes one request at a time."""

    def __init__(self, python: Path) -> None:
        self._python, self._child = python, Child(python, [WORKER])
        self._last: dict[str, Any] = {}

    def ask(
        self, request: dict[str, Any], feedback: Any, overtaking: Overtaking | None = None
    ) -> bool:
        """False if it ended without a word. A Cancel raises, and leaves no process."""
        self._last = {}
        unfinished: list[str] = []
        step, heard, overtaking = "", False, overtaking or Overtaking()
        try:
            self._child.send(json.dumps(request, default=str))
            overtaking.direct_to(self._child)
            for event in map(_event, self._child.lines(feedback)):
                heard = True
                if event["type"] == "progress":
                    feedback.setProgress(event["percent"])
                    if event["text"] != step:
                        feedback.setProgressText(step := event["text"])
                elif event["type"] == "info":
                    feedback.pushInfo(event["text"])
                elif event["type"] == "warning":
                    feedback.pushWarning(event["text"])
                elif event["type"] == "scratch":
                    unfinished.append(event["path"])
                else:
                    self._last = event
                    break
        finally:
            overtaking.direct_to(None)
            if not self.is_sound:
                self.stop()
            for folder in unfinished:
                shutil.rmtree(folder, ignore_errors=True)
        return heard

    @property
    def is_sound(self) -> bool:
        """Whether it answered the last request, with results or with a refusal."""
        return bool(self._last) and "details" not in self._last

    def results(self, feedback: Any) -> dict[str, Any]:
        """Of the last request. Any other ending raises."""
        last, child = self._last, self._child
        if "results" in last:
            return last["results"]
        if details := (last.get("details") if last else child.errors):
            feedback.pushConsoleInfo(details)
        raise QgsProcessingException(last.get("text") or _sudden_end(self._python, child.exit_code))

    def stop(self) -> None:
        self._child.stop()


def run_worker(
    python: Path, tool: str, values: dict[str, Any], feedback: Any, **more: Any
) -> dict[str, Any]:
    """The tool's results, from a process of its own that is gone afterwards."""
    worker = Worker(python)
    worker.ask({"tool": tool, "parameters": values, **more}, feedback)
    worker.stop()
    return worker.results(feedback)


def _event(line: str) -> dict[str, Any]:
    """A wrapper script or a site's start-up file may print before the worker takes over."""
    try:
        event = json.loads(line)
    except ValueError:
        event = None
    return event if isinstance(event, dict) and "type" in event else {"type": "info", "text": line}


def _sudden_end(python: Path, code: int | None) -> str:
    if code is not None and code < 0:
        return (
            f"The engine was killed (signal {-code}), and wrote no result. If the machine ran out "
            "of memory, lower the memory budget or close other programs, then run again."
        )
    return (
        f"The engine ({python}) stopped with code {code}, and wrote no result. "
        "Run Hyperloom's 'Set up the engine' tool, which checks it."
    )
