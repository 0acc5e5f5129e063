"""Parameters that many tools share, and the three usual shapes of a tool."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .declaration import Group, Kind, Parameter, Tool

Settings = tuple[Parameter, ...]

RASTER_FILES = ("tif", "tiff")
VECTOR_FILES = ("gpkg",)

INPUT = Parameter("INPUT", "Cube", Kind.RASTER, "A hyperspectral or multispectral raster.")
TRAINING = Parameter(
    "TRAINING",
    "Training polygons or points",
    Kind.VECTOR,
    "Labelled places, in any CRS. Give these, a class raster or a spectral library, or several.",
    optional=True,
)
CLASS_FIELD = Parameter(
    "CLASS_FIELD",
    "Class field",
    Kind.FIELD,
    "The integer or text field that holds the class.",
    optional=True,
    parent="TRAINING",
)
MORE_TRAINING = Parameter(
    "MORE_TRAINING",
    "More training layers",
    Kind.VECTORS,
    "Further layers with the same class field, such as suggested points that you filled in.",
    optional=True,
)
LABELS = Parameter(
    "LABELS",
    "Class raster to train on",
    Kind.RASTER,
    "One band of class codes on any grid, with nodata or 0 where there is no label. Its names and "
    "colours are kept.",
    optional=True,
)
LIBRARY = Parameter(
    "LIBRARY",
    "Spectral library to train on",
    Kind.FILE,
    "An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a table, or a folder of ASD, SED, SIG, "
    "ECOSTRESS or USGS files. It is brought to the cube's bands and scale.",
    optional=True,
)
LIBRARY_FIELD = Parameter(
    "LIBRARY_FIELD",
    "Class field of the library",
    Kind.TEXT,
    "One of its own, or 'name', 'prefix' (the name without its last number) or 'folder'. If it "
    "is left out and not plain, the run lists them.",
    optional=True,
    parent="LIBRARY",
)
MASK = Parameter(
    "MASK",
    "Area to map",
    Kind.LAYER,
    "Polygons, or a raster that is not zero where to work. The rest is treated as nodata.",
    optional=True,
)
BANDS = Parameter(
    "BANDS",
    "Bands to use",
    Kind.TEXT,
    "Such as 1-103,109-149. Without it: all but empty, constant and flagged bands.",
    optional=True,
)
SEED = Parameter(
    "SEED",
    "Random seed",
    Kind.INTEGER,
    "The same inputs, seed and tiles give the same result.",
    default=0,
    advanced=True,
    minimum=0,
    maximum=2**31 - 1,
)
THREADS = Parameter(
    "THREADS",
    "Threads",
    Kind.INTEGER,
    "0 uses every core.",
    default=0,
    advanced=True,
    minimum=0,
    maximum=1024,
)
MEMORY_MB = Parameter(
    "MEMORY_MB",
    "Memory budget (MB)",
    Kind.INTEGER,
    "Tiles are sized to fit it. The program itself takes about 400 MB more.",
    default=1024,
    advanced=True,
    minimum=16,
    maximum=2**24,
)
TILE_SIZE = Parameter(
    "TILE_SIZE",
    "Tile size (pixels)",
    Kind.INTEGER,
    "Pixels a side, without the margin. 0 sizes tiles from the memory budget.",
    default=0,
    advanced=True,
    minimum=0,
    maximum=100_000,
)
SCHEDULER = Parameter(
    "SCHEDULER",
    "Dask scheduler",
    Kind.TEXT,
    "The address of a dask.distributed cluster whose workers see the same files.",
    optional=True,
    advanced=True,
)
OUTPUT = Parameter(
    "OUTPUT",
    "Class map",
    Kind.RASTER_OUT,
    "Your own integer codes, or codes from 1 for text classes in sorted order.",
    extensions=RASTER_FILES,
)
PROBABILITY = Parameter(
    "PROBABILITY",
    "Class probabilities",
    Kind.RASTER_OUT,
    "One band for each class, in code order. They sum to 1.",
    optional=True,
    extensions=RASTER_FILES,
)
REFINED = replace(PROBABILITY, label="Refined probabilities")
CONFIDENCE = Parameter(
    "CONFIDENCE",
    "Confidence",
    Kind.RASTER_OUT,
    "The highest probability of each pixel.",
    optional=True,
    extensions=RASTER_FILES,
)
NOVELTY = Parameter(
    "NOVELTY",
    "Novelty",
    Kind.RASTER_OUT,
    "From 0 to 1: how unlike every training class a pixel is. Above 0.5 it is unknown.",
    optional=True,
    extensions=RASTER_FILES,
)
LEAVE_UNKNOWN = Parameter(
    "LEAVE_UNKNOWN",
    "Leave unknown cover unclassified",
    Kind.BOOLEAN,
    "Pixels that are like no training class get a class of their own, named Unknown.",
    default=False,
)
MODEL = Parameter(
    "MODEL",
    "Saved model",
    Kind.FILE_OUT,
    "The fitted method, to apply to other scenes.",
    optional=True,
    extensions=("hlm",),
)
REPORT = Parameter(
    "REPORT",
    "Accuracy report",
    Kind.FILE_OUT,
    "One self-contained HTML page.",
    optional=True,
    extensions=("html", "htm"),
)
METRICS = Parameter(
    "METRICS",
    "Accuracy figures",
    Kind.FILE_OUT,
    "The report's figures as JSON.",
    optional=True,
    extensions=("json",),
)
SUSPECTS = Parameter(
    "SUSPECTS",
    "Suspect labels",
    Kind.VECTOR_OUT,
    "The training features that were taken for another class when they were held out.",
    optional=True,
    extensions=VECTOR_FILES,
)

TRAINING_DATA = (TRAINING, CLASS_FIELD, MORE_TRAINING, LABELS, LIBRARY, LIBRARY_FIELD)
PINNED_LABELS = (
    replace(TRAINING, help="Labelled places that keep their class in the map."),
    CLASS_FIELD,
    MORE_TRAINING,
)
SUBSET = (MASK, BANDS)
RESOURCES = (SEED, THREADS, MEMORY_MB, TILE_SIZE, SCHEDULER)
ARRAY_OPTIONS = (BANDS, SEED, THREADS, MEMORY_MB, TILE_SIZE)  # of `classify_array`
MAPS = (OUTPUT, PROBABILITY, CONFIDENCE)


def integer(
    name: str, label: str, help: str, default: int, minimum: int, maximum: int, **more: Any
) -> Parameter:
    limits: dict[str, Any] = {"minimum": minimum, "maximum": maximum}
    return Parameter(name, label, Kind.INTEGER, help, default, **limits, **more)


def number(
    name: str, label: str, help: str, default: float, minimum: float, maximum: float, **more: Any
) -> Parameter:
    limits: dict[str, Any] = {"minimum": minimum, "maximum": maximum}
    return Parameter(name, label, Kind.NUMBER, help, default, **limits, **more)


def choice(name: str, label: str, help: str, choices: tuple[str, ...], **more: Any) -> Parameter:
    """The first choice is the default."""
    return Parameter(name, label, Kind.CHOICE, help, choices[0], choices=choices, **more)


def window(default: int, help: str = "Pixels a side; odd.", maximum: int = 101) -> Parameter:
    return integer("WINDOW", "Window size", help, default, 1, maximum, odd=True)


def components(default: int, help: str = "How many to keep.", maximum: int = 500) -> Parameter:
    return integer("COMPONENTS", "Components", help, default, 1, maximum)


# In all three, `about` is the rest of a `Tool`: its help, recipe and citation.
def method_tool(
    id: str,
    name: str,
    *,
    settings: Settings = (),
    group: Group = Group.PUBLISHED,
    more: Settings = (),
    **about: Any,
) -> Tool:
    """``recipe(cube, training, **settings)`` returns a layer of probabilities."""
    outputs = (OUTPUT, REPORT, SUSPECTS, PROBABILITY, CONFIDENCE, METRICS, MODEL)
    parameters = (INPUT, *TRAINING_DATA, *settings, *SUBSET, *RESOURCES, *outputs, *more)
    return Tool(
        id, name, group, parameters=parameters, job="classify:run", settings=settings, **about
    )


def features_tool(id: str, name: str, *, settings: Settings = (), **about: Any) -> Tool:
    """``recipe(cube, **settings)`` returns a layer of features."""
    output = replace(OUTPUT, label="Features", help="A float32 raster with named bands.")
    parameters = (INPUT, *settings, *SUBSET, *RESOURCES, output)
    return Tool(
        id,
        name,
        Group.FEATURES,
        parameters=parameters,
        job="features:run",
        settings=settings,
        **about,
    )


def refine_tool(
    id: str, name: str, *, guided: bool, seeded: bool, settings: Settings = (), **about: Any
) -> Tool:
    """``recipe(probabilities, guide=..., seeds=..., **settings)`` returns probabilities.

    It is given ``guide``, the cube, if ``guided``; and ``seeds``, maybe empty, if ``seeded``.
    """
    probabilities = replace(
        INPUT,
        label="Class probabilities",
        help="One band for each class, from Hyperloom or from another program.",
    )
    guide = Parameter("GUIDE", "Cube", Kind.RASTER, "The image whose edges guide the result.")
    parameters = (
        probabilities,
        *((guide,) if guided else ()),
        *(PINNED_LABELS if seeded else ()),
        *settings,
        *(SUBSET if guided else (MASK,)),
        *RESOURCES,
        OUTPUT,
        REFINED,
        CONFIDENCE,
    )
    return Tool(
        id, name, Group.REFINE, parameters=parameters, job="refine:run", settings=settings, **about
    )
