"""One run of one tool: the road that QGIS, the command line and Python all take."""

from __future__ import annotations

import errno
import importlib
import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from ....catalog import all_tools
from ....catalog.declaration import Tool
from ....errors import HyperloomError
from ...common.feedback import Feedback, Listener
from ...writing.outputs import Outputs
from .parameters import checked


@dataclass
class Job:
    tool: Tool
    values: dict[str, Any]
    feedback: Feedback
    outputs: Outputs
    cleanup: ExitStack  # closed before the outputs are put in place

    def __getitem__(self, name: str) -> Any:
        """A checked parameter; None if it was left out or the tool has no such."""
        return self.values.get(name)

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords of the tool's recipe."""
        return {setting.keyword: self[setting.name] for setting in self.tool.settings}

    @property
    def threads(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self["THREADS"] or cores or 1


def resolve(package: str, reference: str) -> Callable[..., Any]:
    """The function that the catalog names as ``module:function``."""
    module, function = reference.split(":")
    return getattr(importlib.import_module(f"hyperloom.{package}.{module}"), function)


def run_tool(tool_id: str, given: Mapping[str, Any], listener: Listener) -> dict[str, Any]:
    """Run a tool, and return its outputs by name. A job's function may return further results."""
    tool = all_tools().get(tool_id)
    if tool is None or not tool.job:
        raise HyperloomError(f"The engine has no tool {tool_id!r}. 'hyperloom --help' lists them.")
    values = checked(tool, given)
    feedback = Feedback(listener)
    try:
        with feedback.listening(), Outputs(tool, values, listener) as outputs:
            feedback.step("Starting", 2, seconds=1)
            with ExitStack() as cleanup:
                job = Job(tool, values, feedback, outputs, cleanup)
                products = _run(job) or {}
            results = {**outputs.publish(), **products}
    except MemoryError as error:
        raise HyperloomError(
            "The machine ran out of memory. Lower MEMORY_MB or TILE_SIZE, or close other programs."
        ) from error
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
        remedy = "Free some disk space" if full else "Check the file and its drive"
        raise HyperloomError(
            f"A file could not be read or written: {error}. {remedy}, then run again."
        ) from error
    listener({"type": "progress", "percent": 100, "text": "Done"})
    return results


def _run(job: Job) -> dict[str, Any] | None:
    from ....algorithms.numerics.parallel import threads
    from ...reading.rasters import gdal_environment

    if job["SCHEDULER"]:
        from ...mapping.cluster import check_cluster

        check_cluster(job)
    with gdal_environment(), threads(job.threads, job.feedback.heartbeat):
        return resolve("engine.jobs", job.tool.job)(job)
