"""Write __init__.pyi from the catalog: python scripts/write_stubs.py

The tool functions are made at run time, so without it editors and mypy would see none of them.
"""

from __future__ import annotations

import inspect
import json
import textwrap
from pathlib import Path

from hyperloom.catalog import all_tools
from hyperloom.catalog.common import ARRAY_OPTIONS
from hyperloom.catalog.declaration import Kind, Parameter, Tool
from hyperloom.engine.interfaces.api import classify_array, docstring

STUB = Path(__file__).resolve().parents[1] / "__init__.pyi"
HEAD = """\
# Generated from the catalog by scripts/write_stubs.py.

from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import HyperloomError as HyperloomError

__version__: str

# By what they can do: rasterio ships no types, and GeoPandas need not be installed.
class _RasterioDataset(Protocol):
    def read_masks(self) -> Any: ...

class _GeoDataFrame(Protocol):
    @property
    def __geo_interface__(self) -> Any: ...

class _Classification:
    classes: NDArray[np.int32]
    probabilities: NDArray[np.float32]
    codes: NDArray[np.int32]

_Path: TypeAlias = str | PathLike[str]
_Raster: TypeAlias = _Path | _RasterioDataset
_Vector: TypeAlias = _Path | _GeoDataFrame

def classFactory(iface: Any) -> Any: ...
"""
TYPES = {
    Kind.RASTER: "_Raster",
    Kind.VECTOR: "_Vector",
    Kind.VECTORS: "_Vector | Sequence[_Vector]",
    Kind.LAYER: "_Raster | _Vector",
    Kind.FIELD: "str",
    Kind.TEXT: "str",
    Kind.INTEGER: "int",
    Kind.NUMBER: "float",
    Kind.BOOLEAN: "bool",
    Kind.CHOICES: "str | Sequence[str]",
}
PROGRESS = "progress: Callable[[float, str], object] | None = None"


def literal(words: object) -> str:
    return f"Literal{json.dumps(words)}"


def argument(parameter: Parameter) -> str:
    kind = parameter.kind
    annotation = literal(parameter.choices) if kind is Kind.CHOICE else TYPES.get(kind, "_Path")
    if parameter.required:
        return f"{parameter.keyword}: {annotation}"
    optional = " | None" if parameter.default is None else ""
    return f"{parameter.keyword}: {annotation}{optional} = {parameter.default!r}"


def function(name: str, arguments: list[str], returns: str, text: str) -> str:
    lines = [textwrap.fill(line, 92) for line in text.split("\n")]
    body = [*(f"{each}," for each in arguments), PROGRESS + ","]
    help = textwrap.indent('"""' + "\n".join(lines) + '\n"""', "    ")
    return f"def {name}(\n" + "".join(f"    {b}\n" for b in body) + f") -> {returns}:\n{help}\n"


def tool_stub(tool: Tool) -> str:
    arguments = ["*", *map(argument, tool.parameters)]
    return function(tool.id, arguments, "dict[str, Any]", docstring(tool))


def array_stub() -> str:
    methods = literal([tool.id for tool in all_tools().values() if tool.classifies])
    arguments = ["cube: ArrayLike", "labels: ArrayLike", f"method: {methods} = 'classify'", "*"]
    arguments += map(argument, ARRAY_OPTIONS)
    stub = function("classify_array", arguments, "_Classification", inspect.getdoc(classify_array))
    return stub.replace("\n) ->", "\n    **settings: Any,\n) ->")


def stubs() -> str:
    tools = [tool for tool in all_tools().values() if tool.job]
    return "\n".join([HEAD, array_stub(), *map(tool_stub, tools)])


if __name__ == "__main__":
    STUB.write_text(stubs(), "utf-8")
