"""Keep a worker alive between runs, so that the next need not start Python or read the cube."""

from __future__ import annotations

import os
import threading
from pathlib import Path
from typing import Any

from .process import clean_environment
from .worker import Overtaking, Worker


class WarmEngine:
    """For any thread. Runs at once get a worker each, and only the last to finish stays."""

    def __init__(self, idle_seconds: float = 600) -> None:
        self.idle_seconds = idle_seconds
        self._lock = threading.Lock()
        self._idle: tuple[Worker, object] | None = None  # and how it was started
        self._stops = 0

    def run(
        self,
        python: Path,
        tool: str,
        values: dict[str, Any],
        feedback: Any,
        overtaking: Overtaking | None = None,
        **more: Any,
    ) -> dict[str, Any]:
        """The tool's results. Any other ending raises, and leaves no partial file."""
        request = {"tool": tool, "parameters": values, "linger": self.idle_seconds, **more}
        stops, start = self._stops, _circumstances(python, more.get("grids"))
        worker = self._take(start)
        # One that has ended, or finds itself out of date, says nothing and has done nothing.
        if worker is None or not worker.ask(request, feedback, overtaking):
            worker = Worker(python)
            worker.ask(request, feedback, overtaking)
        try:
            return worker.results(feedback)
        finally:
            if worker.is_sound:
                self._put_back(worker, start, stops)

    def stop(self) -> None:
        """End the idle worker now, and busy ones when their runs end."""
        with self._lock:
            self._stops += 1
        self._take(None)

    def _take(self, start: object) -> Worker | None:
        """The idle worker, if it was started in this way. Another is ended."""
        with self._lock:
            idle, self._idle = self._idle, None
        if idle and idle[1] == start:
            return idle[0]
        if idle:
            idle[0].stop()
        return None

    def _put_back(self, worker: Worker, start: object, stops: int) -> None:
        spare: tuple[Worker, object] | None = worker, start
        with self._lock:
            if stops == self._stops:
                spare, self._idle = self._idle, spare
        if spare:
            spare[0].stop()


def _circumstances(python: Path, grids: object) -> object:
    """All that a worker takes from QGIS only once. A forked script cannot share one either."""
    try:
        folder = os.getcwd()
    except OSError:  # it has been deleted
        folder = ""
    return python, clean_environment(python), grids, folder, os.getpid()


ENGINE = WarmEngine()
