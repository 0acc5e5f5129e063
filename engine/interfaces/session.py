"""Several runs in one process, each with the result and the log that a new process would give."""

from __future__ import annotations

import ctypes
import gc
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..common.feedback import Listener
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
    ) -> dict[str, Any]:
        try:
            return run_tool(
                tool, parameters, listener, names, self.kept, self.staleness.watch_inputs
            )
        except BaseException:
            self.kept.drop()  # it may be memory that ran out
            raise
        finally:
            self.kept.end_run()
            self.staleness.watch_code()

    def rest(self) -> None:
        """After the answer, since nobody need wait for this."""
        gc.collect()  # a layer and its fits refer to each other
        for library in gdal_libraries():
            with suppress(OSError, AttributeError):
                ctypes.CDLL(str(library)).VSICurlClearCache()  # of files on the web
        if sys.platform == "linux":
            with suppress(AttributeError):  # only glibc has it, and holds on to freed memory
                ctypes.CDLL(None).malloc_trim(0)
