"""Progress and messages on their way to whoever started the run."""

from __future__ import annotations

import logging
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# Events are those of the worker's protocol, in docs/architecture.md.
Listener = Callable[[dict[str, Any]], None]


class OvertakenError(Exception):
    """Whoever asked for the run has something newer to ask."""


class Feedback(logging.Handler):
    """Passes on what the package logs, and keeps it for the report."""

    def __init__(
        self, listener: Listener, is_overtaken: Callable[[], bool] = lambda: False
    ) -> None:
        super().__init__(logging.INFO)
        self.listener, self._is_overtaken = listener, is_overtaken
        self.messages: list[tuple[str, str]] = []  # "info" or "warning", and the text
        self._muted = False
        self._text, self._start, self._end, self._patience = "", 0.0, 0.0, 1.0
        self._began = self._told = time.monotonic()
        self._share, self._doing = 0.0, ""  # of the current step

    def emit(self, record: logging.LogRecord) -> None:
        message = "warning" if record.levelno >= logging.WARNING else "info", record.getMessage()
        if not self._muted and message not in self.messages:
            self.messages.append(message)
            self.listener({"type": message[0], "text": message[1]})

    @contextmanager
    def listening(self) -> Iterator[None]:
        logger = logging.getLogger("hyperloom")
        level = logger.level
        logger.addHandler(self)
        logger.setLevel(logging.INFO)
        try:
            yield
        finally:
            logger.removeHandler(self)
            logger.setLevel(level)

    @contextmanager
    def muted(self) -> Iterator[None]:
        """Drop messages, as while a method is fitted again for each fold."""
        before, self._muted = self._muted, True
        try:
            yield
        finally:
            self._muted = before

    @property
    def percent(self) -> float:
        """Where the current step ends."""
        return self._end

    def step(self, text: str, until: float, seconds: float = 3.0) -> None:
        """Begin a step that takes the bar to ``until`` percent, in roughly ``seconds``."""
        self._give_way()
        self._text, self._start, self._end = text, self._end, max(until, self._end)
        self._began, self._patience = time.monotonic(), max(seconds, 0.01)
        self._share, self._doing = 0.0, ""
        self.listener({"type": "progress", "percent": self._start, "text": text})

    def heartbeat(self, doing: str = "", share: float = 0.0) -> None:
        """A piece of work is done. Unless it says where it is, creep toward the step's end."""
        self._give_way()
        now = time.monotonic()
        # QGIS logs every new text, so counting goes slowly; other news is told at once.
        is_news = re.sub(r"\d", "", doing) not in ("", re.sub(r"\d", "", self._doing))
        if is_news or now - self._told > (1.0 if doing else 0.2):
            self._told, spent = now, now - self._began
            if not (doing or self._doing):
                share = spent / (spent + self._patience / 2)
            self._share, self._doing = max(share, self._share), doing or self._doing
            percent = self._start + (self._end - self._start) * self._share
            text = f"{self._text}: {self._doing}" if self._doing else self._text
            self.listener({"type": "progress", "percent": percent, "text": text})

    def _give_way(self) -> None:
        if self._is_overtaken():
            raise OvertakenError
