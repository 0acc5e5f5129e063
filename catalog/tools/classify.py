"""The Classify group, but for `custom`, which is made from the other tools."""

from __future__ import annotations

from dataclasses import replace

from ..common import (
    INPUT,
    LEAVE_UNKNOWN,
    MAPS,
    MODEL,
    NOVELTY,
    PINNED_LABELS,
    RESOURCES,
    SUBSET,
    TRAINING_DATA,
    VECTOR_FILES,
    integer,
    method_tool,
)
from ..declaration import Group, Kind, Parameter, Tool

TOOLS = (
    method_tool(
        "classify",
        "Classify automatically",
        help="Map classes from a cube and a few training polygons or points, with nothing to "
        "tune. Start here.\n\n"
        "It weighs five scales, from single pixels to whole fields, on polygons that it holds "
        "out, and the log says what it chose and why. Fields come out clean, and a city keeps its "
        "detail.\n\n"
        "Label three or more separate places for each class. Many small polygons teach it more "
        "than one large one. It also learns from a class raster or a spectral library.",
        recipe="automatic.classify:classify",
        group=Group.CLASSIFY,
        more=(LEAVE_UNKNOWN, NOVELTY),
    ),
    Tool(
        "suggestlabels",
        "Suggest where to label",
        Group.CLASSIFY,
        "Find the places whose labels would improve the automatic map most.\n\n"
        "Each point stands for a large area that is in doubt. The points are ranked, spread out "
        "and kept off mixed edges, and each names its two likeliest classes. Some go to "
        "cover that is like no class, and their field 'reason' says so.\n\n"
        "Fill in the empty class field where you can, and leave it blank where you cannot. Then "
        "give the layer as 'More training layers' to any classifying tool, or to this one again.",
        (
            INPUT,
            *TRAINING_DATA,
            integer("COUNT", "Number of points", "Small rounds teach the most.", 20, 1, 1000),
            Parameter(
                "SEARCH_AREA",
                "Area to search",
                Kind.LAYER,
                "Polygons, or a raster that is not zero, where you are able to label.",
                optional=True,
            ),
            *SUBSET,
            *RESOURCES,
            Parameter(
                "OUTPUT",
                "Suggested points",
                Kind.VECTOR_OUT,
                "Best first, with an empty class field to fill in.",
                extensions=VECTOR_FILES,
            ),
        ),
        "suggest:run",
    ),
    Tool(
        "applymodel",
        "Apply a saved model",
        Group.CLASSIFY,
        "Map a scene with a model that a classifying tool saved.\n\n"
        "Bands are matched by wavelength. The scene should be of a similar season and pixel "
        "size; a warning tells if it is unlike the model's own, and adapting often mends that. "
        "A model holds no positions: give training data only if they lie "
        "in this scene and should keep their class.",
        (
            INPUT,
            replace(MODEL, kind=Kind.FILE, optional=False, help="A .hlm file."),
            *PINNED_LABELS,
            *SUBSET,
            *RESOURCES,
            *MAPS,
            Parameter(
                "ADAPT",
                "Adapt to this scene",
                Kind.BOOLEAN,
                "Correct each band's gain and offset, without labels, for another date or unit.",
                default=False,
            ),
            LEAVE_UNKNOWN,
            NOVELTY,
        ),
        job="apply_model:run",
    ),
)
