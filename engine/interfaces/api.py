"""Each tool as a Python function."""

from __future__ import annotations

import gc
import inspect
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

from ...catalog import all_tools
from ..jobs.running.job import run_tool

Progress = Callable[[float, str], None]


@cache
def tool_function(tool_id: str) -> Callable[..., dict[str, Any]]:
    tool = all_tools()[tool_id]
    keyword, empty = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.empty
    signature = inspect.Signature(
        [
            inspect.Parameter(p.keyword, keyword, default=empty if p.required else p.default)
            for p in tool.parameters
        ]
        + [inspect.Parameter("progress", keyword, default=None)]
    )

    def function(*, progress: Progress | None = None, **given: Any) -> dict[str, Any]:
        signature.bind(**given)

        def listen(event: dict[str, Any]) -> None:
            if event["type"] == "progress" and progress:
                progress(event["percent"], event["text"])
            elif event["type"] == "warning":
                warnings.warn(event["text"], stacklevel=1)

        results = run_tool(tool_id, {name.upper(): value for name, value in given.items()}, listen)
        gc.collect()  # layers refer to each other, and their arrays are large
        return {name.lower(): value for name, value in results.items()}

    function.__name__ = function.__qualname__ = tool_id
    function.__module__ = "hyperloom"
    function.__signature__ = signature  # type: ignore[attr-defined]
    function.__doc__ = "\n".join(
        [
            tool.help,
            "",
            *(f"{p.keyword}: {p.label}. {p.help}" for p in tool.parameters),
            "progress: Called with the percentage done and a few words.",
            "",
            "Returns the outputs by keyword. Raises HyperloomError on bad input.",
        ]
    )
    return function
