"""A result with what was logged on the way to it, so that using it again loses no warning."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

Value = TypeVar("Value")
Message = tuple[str, int, str]  # logger, level, text


@dataclass(frozen=True, eq=False)
class Remembered(Generic[Value]):
    value: Value
    messages: list[Message]

    @classmethod
    def of(cls, work: Callable[[], Value]) -> Remembered[Value]:
        logger, notes = logging.getLogger("hyperloom"), _Notes()
        logger.addHandler(notes)
        try:
            return cls(work(), notes.messages)
        finally:
            logger.removeHandler(notes)

    def again(self) -> Value:
        for name, level, text in self.messages:
            logging.getLogger(name).log(level, "%s", text)
        return self.value


class _Notes(logging.Handler):
    """Of one thread, since others may be at other work."""

    def __init__(self) -> None:
        super().__init__()
        self.messages: list[Message] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if threading.get_ident() == self._thread:
            self.messages.append((record.name, record.levelno, record.getMessage()))
