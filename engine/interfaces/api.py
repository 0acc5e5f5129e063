"""The Python functions: one for each tool, and one for arrays."""

from __future__ import annotations

import gc
import inspect
import warnings
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

from ...catalog import all_tools
from ...catalog.declaration import Tool
from ...errors import HyperloomError
from ..common.feedback import Listener
from ..jobs.running.job import run_tool

if TYPE_CHECKING:
    from ..jobs.classify_array import Classification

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
        parameters = {name.upper(): value for name, value in given.items()}
        results = run_tool(tool_id, parameters, _listener(progress))
        gc.collect()  # layers refer to each other, and their arrays are large
        return {name.lower(): value for name, value in results.items()}

    function.__name__ = function.__qualname__ = tool_id
    function.__module__ = "hyperloom"
    function.__signature__ = signature  # type: ignore[attr-defined]
    function.__doc__ = docstring(tool)
    return function


def docstring(tool: Tool) -> str:
    return "\n".join(
        [
            tool.help,
            "",
            *(f"{p.keyword}: {p.label}. {p.help}" for p in tool.parameters),
            "progress: Called with the percentage done and a few words.",
            "",
            "Returns the outputs by keyword. Raises HyperloomError on bad input.",
        ]
    )


def classify_array(
    cube: Any, labels: Any, method: str = "classify", **settings: Any
) -> Classification:
    """Classify a cube that is held as an array. No file is written and no argument is changed.

    cube: (rows, cols, bands) of real numbers. NaN, or the mask of a masked array, is nodata.
    labels: (rows, cols) of integer class codes, with 0 for none. Each connected patch of a code
    counts as one training polygon.
    method: The id of any classifying tool, such as "threestage" or "custom".
    settings: That tool's own, and bands, seed, threads, memory_mb, tile_size and progress.

    The result has `classes`, (rows, cols) of the codes with 0 on nodata; `probabilities`,
    (rows, cols, classes) with NaN on nodata; and `codes`, the class of each of those bands.
    Raises HyperloomError on bad input.
    """
    from ..jobs.classify_array import run

    listener = _listener(settings.pop("progress", None))
    result = run(cube, labels, method, settings, listener)
    gc.collect()
    return result


def _listener(progress: Progress | None) -> Listener:
    if progress is not None and not callable(progress):
        raise HyperloomError(f"progress is {progress!r}. Give a function of a number and a text.")

    def listen(event: dict[str, Any]) -> None:
        if event["type"] == "progress" and progress:
            progress(event["percent"], event["text"])
        elif event["type"] == "warning":
            warnings.warn(event["text"], stacklevel=1)

    return listen
