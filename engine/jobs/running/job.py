"""One run of one tool: the road that QGIS, the command line and Python all take."""

from __future__ import annotations

import errno
import importlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ....catalog import all_tools
from ....catalog.declaration import Tool
from ....catalog.panel import QUESTIONS
from ....errors import HyperloomError
from ...common.feedback import Feedback, Listener
from ...common.sources import Input, RasterInput
from ...common.workspace import Terms, Workspace
from ...writing.outputs import Outputs
from .files import input_files, targets
from .parameters import checked

if TYPE_CHECKING:
    from .kept import Kept

TERMS = Terms("BANDS", "MEMORY_MB", "TILE_SIZE", "SCHEDULER", "MODEL", "ADAPT")


@dataclass
class Job:
    tool: Tool
    values: dict[str, Any]
    workspace: Workspace  # closed before the outputs are put in place
    outputs: Outputs
    kept: Kept | None = None  # in a process that outlives the run

    def __getitem__(self, name: str) -> Any:
        """A checked parameter; None if it was left out or the tool has no such."""
        return self.values.get(name)

    def called(self, name: str) -> str:
        """A parameter as the user knows it, for messages."""
        return next(str(parameter) for parameter in self.tool.parameters if parameter.name == name)

    @property
    def feedback(self) -> Feedback:
        return self.workspace.feedback

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords of the tool's recipe."""
        return {setting.keyword: self[setting.name] for setting in self.tool.settings}

    @property
    def threads(self) -> int:
        return self["THREADS"] or all_cores()


def all_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


def resolve(package: str, reference: str) -> Callable[..., Any]:
    """The function that the catalog names as ``module:function``."""
    module, function = reference.split(":")
    return getattr(importlib.import_module(f"hyperloom.{package}.{module}"), function)


def run_tool(
    tool_id: str,
    given: Mapping[str, Any],
    listener: Listener,
    names: Mapping[str, str] | None = None,
    kept: Kept | None = None,
    reading: Callable[[Iterable[str]], None] = lambda paths: None,
    is_overtaken: Callable[[], bool] = lambda: False,
) -> dict[str, Any]:
    """Run a tool, and return its outputs by name. A job's function may return further results.

    ``names`` are what messages call parameters and tools, in place of their ids. ``reading`` is
    told the path of each layer, and of the files behind it.
    """
    tool = all_tools().get(tool_id) or QUESTIONS.get(tool_id)
    if tool is None or not tool.job:
        raise HyperloomError(f"The engine has no tool {tool_id!r}. 'hyperloom --help' lists them.")
    names = names or {}
    parameters = (replace(p, called=names.get(p.name, "")) for p in tool.parameters)
    tool = replace(tool, parameters=tuple(parameters))
    called = {term: names.get(name, name) for term, name in vars(TERMS).items() if term != "tools"}
    terms = replace(TERMS, **called, tools=names)
    values = checked(tool, given)
    if kept and "MEMORY_MB" in values:
        kept.limit(values["MEMORY_MB"])
    feedback = Feedback(listener, is_overtaken)
    with explaining_failures(terms), feedback.listening(), Workspace(feedback) as staging:
        outputs = Outputs(targets(tool, values), input_files(tool, values), staging)
        feedback.step("Starting", 2, seconds=1)
        reading(_layer_paths(values))

        def protect(files: Iterable[str]) -> None:
            outputs.protect(files := list(files))
            reading(files)

        with Workspace(feedback, terms, protect) as workspace:
            products = _run(Job(tool, values, workspace, outputs, kept)) or {}
        results = {**outputs.publish(), **products}
    listener({"type": "progress", "percent": 100, "text": "Done"})
    return results


def _layer_paths(values: Mapping[str, Any]) -> list[str]:
    given = (value if isinstance(value, tuple) else [value] for value in values.values())
    return [item.path for items in given for item in items if isinstance(item, Input)]


@contextmanager
def explaining_failures(terms: Terms) -> Iterator[None]:
    """Those of the machine, which can come at any step."""
    try:
        yield
    except MemoryError as error:
        raise HyperloomError(
            f"The machine ran out of memory. Lower {terms.memory} or {terms.tile_size}, or close "
            "other programs."
        ) from error
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
        remedy = "Free some disk space" if full else "Check the file and its drive"
        raise HyperloomError(
            f"A file could not be read or written: {error}. {remedy}, then run again."
        ) from error


def _run(job: Job) -> dict[str, Any] | None:
    from ....algorithms.numerics.parallel import threads
    from ...reading.datasets import as_file
    from ...reading.rasters import gdal_environment

    for name, value in job.values.items():
        if isinstance(value, RasterInput) and value.dataset is not None:
            with gdal_environment():
                job.values[name] = as_file(value, job.workspace)
    with gdal_environment(), threads(job.threads, job.feedback.heartbeat):
        if job["SCHEDULER"]:
            from ...mapping.cluster_checks import check_cluster
            from ...reading.survey import survey

            rasters = [value for value in job.values.values() if isinstance(value, RasterInput)]
            files = [file for raster in rasters for file in survey(raster).files]
            check_cluster(job["SCHEDULER"], files, TERMS)
        return resolve("engine.jobs", job.tool.job)(job)
