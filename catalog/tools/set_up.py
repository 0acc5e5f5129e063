"""The Set up group."""

from __future__ import annotations

from dataclasses import replace

from ..common import (
    OUTPUT,
    VECTOR_FILES,
)
from ..declaration import Group, Kind, Parameter, Tool

MATLAB = ("mat",)
WHICH_ARRAY = "The array's name, such as hsi.Data, if the file holds several that could be meant."

TOOLS = (
    Tool(
        "setupengine",
        "Set up the engine",
        Group.SET_UP,
        "Install what Hyperloom's tools need. Run it once.\n\n"
        "It builds a Python environment in your QGIS profile, downloads the numerical packages "
        "into it, and tries the main tools on a small scene, so that they start quickly later. "
        "That takes a few minutes and about 1 GB of disk. QGIS's own packages are not touched.\n\n"
        "It is safe to cancel, and to run again: an engine that works is only checked.",
        (
            Parameter(
                "DOWNLOAD_PYTHON",
                "Download a Python if none here suits",
                Kind.BOOLEAN,
                "Allow it to fetch Python from the project python-build-standalone, on github.com. "
                "It is checked against a checksum, and kept in your QGIS profile. Most Macs need "
                "this.",
                default=False,
            ),
            Parameter(
                "PYTHON",
                "Python of an existing environment",
                Kind.FILE,
                "For a machine that is offline: the python program of a conda or virtual "
                "environment that has the packages already. Nothing is installed in it.",
                optional=True,
                advanced=True,
            ),
        ),
        job="",
        products=(Parameter("ENGINE", "Engine", Kind.TEXT, "The Python that the tools run in."),),
    ),
    Tool(
        "exampledata",
        "Example data",
        Group.SET_UP,
        "Write the Indian Pines scene, with training polygons and separate validation "
        "polygons.\n\nIt has 145 x 145 pixels, 200 bands and 16 classes, in the fields 'name' and "
        "'class'. The georeferencing is nominal: it will not line up with a basemap.",
        (Parameter("OUTPUT", "Folder", Kind.FOLDER_OUT, "Where to put the three layers."),),
        job="example:run",
        products=(
            Parameter("CUBE", "Indian Pines", Kind.RASTER_OUT, "indian_pines.tif"),
            Parameter("TRAINING", "Training", Kind.VECTOR_OUT, "training.gpkg"),
            Parameter("VALIDATION", "Validation", Kind.VECTOR_OUT, "validation.gpkg"),
        ),
        citation="Baumgardner, Biehl and Landgrebe (2015), Purdue University Research Repository, "
        "doi:10.4231/R7RX991C. CC BY 3.0.",
    ),
    Tool(
        "importmat",
        "Import a MATLAB scene",
        Group.SET_UP,
        "Turn a benchmark cube and its label map, in .mat files, into a GeoTIFF and polygons.\n\n"
        "Such files have no georeferencing, so both layers get one unit a pixel and no CRS. "
        "Label 0 means unlabelled.",
        (
            Parameter("INPUT", "Cube", Kind.FILE, "Rows x columns x bands.", extensions=MATLAB),
            Parameter(
                "LABELS",
                "Label map",
                Kind.FILE,
                "Rows x columns. Leave it out if it is in the cube's file.",
                optional=True,
                extensions=MATLAB,
            ),
            Parameter(
                "VARIABLE", "Cube array", Kind.TEXT, WHICH_ARRAY, optional=True, advanced=True
            ),
            Parameter(
                "LABELS_VARIABLE",
                "Label array",
                Kind.TEXT,
                WHICH_ARRAY,
                optional=True,
                advanced=True,
            ),
            replace(OUTPUT, label="Imported cube", help="The cube as a GeoTIFF."),
            Parameter(
                "POLYGONS",
                "Label polygons",
                Kind.VECTOR_OUT,
                "One for each patch of the label map, with the field 'class'.",
                optional=True,
                extensions=VECTOR_FILES,
            ),
        ),
        job="import_mat:run",
    ),
)
