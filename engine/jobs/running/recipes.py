"""From a tool's declaration to the function that fits it."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ....algorithms.graph.layer import Layer
from ....algorithms.training import Method
from ....catalog import all_tools
from ....catalog.custom import CLASSIFIERS
from ....catalog.declaration import Tool
from .job import resolve


def recipe_of(tool: Tool) -> Callable[..., Layer]:
    return resolve("algorithms", tool.recipe)


def method_of(tool: Tool, settings: Mapping[str, Any]) -> Method:
    """``method(cube, training)`` of a classifying tool. Settings left out take their defaults."""
    settings = {setting.keyword: setting.default for setting in tool.settings} | dict(settings)
    if tool.id == "custom":
        tools, refiner = all_tools(), settings["refiner"]
        settings = {
            "features": [
                (lambda cube: cube) if name == "spectra" else recipe_of(tools[name])
                for name in settings["features"]
            ],
            "classifier": resolve("algorithms", CLASSIFIERS[settings["classifier"]]),
            "refiner": None if refiner == "none" else partial(refine, tools[refiner]),
        }
    return partial(recipe_of(tool), **settings)


def refine(
    tool: Tool, probabilities: Layer, guide: Layer | None, seeds: Layer, **settings: Any
) -> Layer:
    """Run a Refine tool's recipe, with those of ``guide`` and ``seeds`` that it takes."""
    recipe = recipe_of(tool)
    offered, taken = {"guide": guide, "seeds": seeds}, inspect.signature(recipe).parameters
    return recipe(probabilities, **{k: v for k, v in offered.items() if k in taken}, **settings)
