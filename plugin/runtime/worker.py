"""One run of the engine's worker. The protocol is in docs/architecture.md."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException

from ..paths import WORKER
from .process import Child


def run_worker(
    python: Path, tool: str, values: dict[str, Any], feedback: Any, **more: Any
) -> dict[str, Any]:
    """The tool's results. Any other ending raises, and leaves no process and no partial file."""
    last: dict[str, Any] = {}
    unfinished: list[str] = []
    step = ""
    try:
        with Child(python, [WORKER]) as child:
            child.send(json.dumps({"tool": tool, "parameters": values, **more}, default=str))
            for event in map(_event, child.lines(feedback)):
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
                    last = event
                    break
    finally:
        for folder in unfinished:
            shutil.rmtree(folder, ignore_errors=True)
    if "results" in last:
        return last["results"]
    if details := (last.get("details") if last else child.errors):
        feedback.pushConsoleInfo(details)
    raise QgsProcessingException(last.get("text") or _sudden_end(python, child.exit_code))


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
