"""What the labelling panel asks of the engine. These are internal: only the worker takes them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .common import BANDS, CLASS_FIELD, INPUT, MEMORY_MB, OUTPUT, SEED, TRAINING, number
from .declaration import Group, Kind, Parameter, Tool

LABELLED = (replace(TRAINING, optional=True), replace(CLASS_FIELD, optional=True))


def _coordinates(*names: str, **more: Any) -> tuple[Parameter, ...]:
    return tuple(Parameter(name, name, Kind.NUMBER, "In the cube's CRS.", **more) for name in names)


def _question(name: str, help: str, *parameters: Parameter) -> Tool:
    """With the defaults of `classify`, so that both use the cube that the worker has kept."""
    usual = (INPUT, BANDS, SEED, MEMORY_MB)
    job = f"panel.{name}:run"
    return Tool(f"panel.{name}", name, Group.CLASSIFY, help, (*usual, *parameters), job)


DESCRIBE = _question("describe", "The cube's grid, and colour composites of it.")
PREVIEW = _question(
    "preview",
    "The map of an extent, as `classify` would make it.",
    *LABELLED,
    *_coordinates("WEST", "SOUTH", "EAST", "NORTH"),
    Parameter("DRAFT", "Draft", Kind.BOOLEAN, "Earlier labels' features will do.", default=False),
    Parameter("WITH_NOVELTY", "With novelty", Kind.BOOLEAN, "Also in a draft.", default=False),
    OUTPUT,
)
REGION = _question(
    "region",
    "The pixels round a place that are like it.",
    *_coordinates("X", "Y"),
    number("TOLERANCE", "Tolerance", "A factor on how far spectra may differ.", 1, 0.1, 10),
)
SPECTRA = _question(
    "spectra",
    "The spectra of the classes, and of a place.",
    *LABELLED,
    *_coordinates("X", "Y", optional=True),
)
ESTIMATE = _question("estimate", "The held-out accuracy, and the suspect labels.", *LABELLED)

QUESTIONS = {tool.id: tool for tool in (DESCRIBE, PREVIEW, REGION, SPECTRA, ESTIMATE)}
