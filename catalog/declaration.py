"""The words in which tools are declared."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any


class Group(Enum):
    CLASSIFY = "Classify"
    PUBLISHED = "Published methods"
    FEATURES = "Features"
    REFINE = "Refine"
    ASSESS = "Assess"
    SET_UP = "Set up"


class Kind(Enum):
    RASTER = auto()
    VECTOR = auto()
    VECTORS = auto()  # any number of layers
    LAYER = auto()  # a raster or a vector layer
    FIELD = auto()  # of the layer parameter named by `parent`
    FILE = auto()
    INTEGER = auto()
    NUMBER = auto()
    BOOLEAN = auto()
    TEXT = auto()
    CHOICE = auto()
    CHOICES = auto()
    RASTER_OUT = auto()
    VECTOR_OUT = auto()
    FILE_OUT = auto()
    FOLDER_OUT = auto()


@dataclass(frozen=True)
class Parameter:
    """``CLASS_FIELD`` in QGIS is ``--class-field`` in a shell and ``class_field`` in Python."""

    name: str
    label: str
    kind: Kind
    help: str
    default: Any = None
    optional: bool = False  # may be None; a parameter with a default may be left out anyway
    advanced: bool = False
    minimum: float | None = None
    maximum: float | None = None
    odd: bool = False
    choices: tuple[str, ...] = ()
    parent: str = ""
    extensions: tuple[str, ...] = ()  # of a file, without the dot; the first is the usual one
    called: str = ""  # by the user of one run, who in QGIS sees labels and not names

    def __str__(self) -> str:
        return self.called or self.name

    @property
    def keyword(self) -> str:
        return self.name.lower()

    @property
    def flag(self) -> str:
        return "--" + self.keyword.replace("_", "-")

    @property
    def required(self) -> bool:
        return self.default is None and not self.optional

    @property
    def is_output(self) -> bool:
        return self.kind in (Kind.RASTER_OUT, Kind.VECTOR_OUT, Kind.FILE_OUT, Kind.FOLDER_OUT)


@dataclass(frozen=True)
class Tool:
    id: str
    name: str
    group: Group
    help: str  # plain text; a blank line starts a paragraph, and the first is the summary
    parameters: tuple[Parameter, ...]
    job: str  # "module:function" under engine/jobs; empty if only QGIS has the tool
    recipe: str = ""  # "module:function" under algorithms
    settings: tuple[Parameter, ...] = ()  # the parameters that the recipe takes as keywords
    products: tuple[Parameter, ...] = ()  # results that no parameter names: layers or numbers
    citation: str = ""

    @property
    def classifies(self) -> bool:
        """Whether it learns a class map from a cube and training data."""
        return self.job == "classify:run"

    @property
    def summary(self) -> str:
        return self.help.split("\n\n")[0]
