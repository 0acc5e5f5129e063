"""Several runs in one process, each with the result and the log that a new process would give."""

from __future__ import annotations

import ctypes
import gc
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from ...catalog.panel import QUESTIONS
from ...errors import HyperloomError
from ..common.feedback import Listener, OvertakenError
from ..common.projection import gdal_libraries
from ..jobs.running.job import run_tool
from ..jobs.running.kept import Kept
from .staleness import Staleness


class Session:
    def __init__(self) -> None:
        self.kept, self.staleness = Kept(), Staleness()

    def run(
        self,
        tool: str,
        parameters: Mapping[str, Any],
        listener: Listener,
        names: Mapping[str, str] | None = None,
        is_overtaken: Callable[[], bool] = lambda: False,
    ) -> dict[str, Any]:
        try:
            watch = self.staleness.watch_inputs
            return run_tool(tool, parameters, listener, names, self.kept, watch, is_overtaken)
        except OvertakenError:
            raise  # what is kept is stored only when whole
        except HyperloomError as error:
            # A stray click in the panel is no reason to read the cube again.
            if tool not in QUESTIONS or isinstance(error.__cause__, MemoryError):
                self.kept.drop()
            raise
        except BaseException:
            self.kept.drop()
            raise
        finally:
            self.kept.end_run()
            if tool not in QUESTIONS:  # whose answer would wait for it
                self.kept.trim()
            self.staleness.watch_code()

    def rest(self) -> None:
        """After the answer, since nobody need wait for this."""
        self.kept.trim()
        gc.collect()  # a layer and its fits refer to each other
        for library in gdal_libraries():
            with suppress(OSError, AttributeError):
                ctypes.CDLL(str(library)).VSICurlClearCache()  # of files on the web
        if sys.platform == "linux":
            with suppress(AttributeError):  # only glibc has it, and holds on to freed memory
                ctypes.CDLL(None).malloc_trim(0)
