"""A graph of fitted layers as JSON and arrays, and back."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ... import algorithms
from ...algorithms.graph.layer import Layer, Source
from ...algorithms.graph.schedule import margins
from ...algorithms.graph.stage import STAGES, Stage
from ...errors import HyperloomError


@dataclass(frozen=True, eq=False)
class Graph:
    layers: list[dict[str, Any]]  # inputs come before their readers; the last is the result
    arrays: list[np.ndarray]


def flatten(result: Layer, source_names: Mapping[Layer, str], *beside: Layer) -> Graph:
    """With the layers ``beside`` the result too, which come before it."""
    graph = Graph([], [])

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            graph.arrays.append(value)
            return {"array": len(graph.arrays) - 1}
        if isinstance(value, tuple | list):
            return [encode(item) for item in value]
        return value.item() if isinstance(value, np.generic) else value

    places = {layer: place for place, layer in enumerate(margins([*beside, result]))}
    for layer in places:
        if isinstance(layer, Source):
            graph.layers.append({"source": source_names[layer]})
            continue
        stage: Any = layer.stage
        graph.layers.append(
            {
                "stage": stage.kind,
                "inputs": [places[source] for source in layer.inputs],
                "fields": {f.name: encode(getattr(stage, f.name)) for f in fields(stage)},
            }
        )
    return graph


def rebuild(graph: Graph, sources: Mapping[str, Layer]) -> list[Layer]:
    def decode(value: Any) -> Any:
        if isinstance(value, dict):
            return graph.arrays[value["array"]]
        return tuple(map(decode, value)) if isinstance(value, list) else value

    layers: list[Layer] = []
    for entry in graph.layers:
        if "source" in entry:
            layers.append(sources[entry["source"]])
        else:
            values = {name: decode(value) for name, value in entry["fields"].items()}
            stage = stage_class(entry["stage"])(**values)
            layers.append(Layer(stage, *(layers[place] for place in entry["inputs"])))
    return layers


def stage_class(kind: str) -> type[Stage]:
    """Only our own modules are searched: a file never names what is imported."""
    if kind not in STAGES:
        import_all_stages()
    if kind not in STAGES:
        raise HyperloomError(f"It uses the stage {kind!r}, which this version does not have.")
    return STAGES[kind]


def import_all_stages() -> None:
    """Folders only: an older release may have left files beside them."""
    for _, name, is_folder in pkgutil.iter_modules(algorithms.__path__, algorithms.__name__ + "."):
        if is_folder:
            for module in pkgutil.iter_modules(importlib.import_module(name).__path__, name + "."):
                importlib.import_module(module.name)
