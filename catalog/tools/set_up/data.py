"""Tools that bring data in."""

from __future__ import annotations

from dataclasses import replace

from ...common import OUTPUT, VECTOR_FILES
from ...declaration import Group, Kind, Parameter, Tool

MATLAB = ("mat",)
WHICH_ARRAY = "The array's name, such as hsi.Data, if the file holds several that could be meant."

TOOLS = (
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
