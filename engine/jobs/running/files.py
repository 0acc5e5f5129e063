"""Which files a tool's parameters ask for, and which they read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ....catalog.declaration import Kind, Parameter, Tool
from ....errors import HyperloomError
from ...common.sources import Input
from ...writing.outputs import Target


def targets(tool: Tool, values: Mapping[str, Any]) -> dict[str, Target]:
    return {
        p.name: Target(
            _with_extension(p, values[p.name]),
            p.kind is Kind.FOLDER_OUT,
            p.kind is Kind.VECTOR_OUT,
            str(p),
        )
        for p in tool.parameters
        if p.is_output and values[p.name]
    }


def _with_extension(parameter: Parameter, path: Path) -> Path:
    if parameter.extensions and not path.suffix and not path.is_dir():
        path = path.with_name(f"{path.name}.{parameter.extensions[0]}")
    is_layer = parameter.kind in (Kind.RASTER_OUT, Kind.VECTOR_OUT)
    if is_layer and not path.is_dir() and path.suffix[1:].lower() not in parameter.extensions:
        raise HyperloomError(
            f"{parameter} is '{path}', but Hyperloom does not write {path.suffix} files. "
            f"End the name in .{parameter.extensions[0]}."
        )
    return path


def input_files(tool: Tool, values: Mapping[str, Any]) -> Iterator[Path]:
    for parameter in tool.parameters:
        value = None if parameter.is_output else values[parameter.name]
        for item in value if isinstance(value, tuple) else [value]:
            if isinstance(item, Path):
                yield item
            elif isinstance(item, Input):
                yield from map(Path, filter(None, [item.path, item.origin.partition("|")[0]]))
