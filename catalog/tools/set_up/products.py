"""The tool that opens what sensors deliver."""

from __future__ import annotations

from dataclasses import replace

from ...common import MEMORY_MB, OUTPUT, THREADS
from ...declaration import Group, Kind, Parameter, Tool

BESIDE = "Leave it out if the camera saved it beside the scan."

TOOLS = (
    Tool(
        "importproduct",
        "Import a sensor product",
        Group.SET_UP,
        "Turn a download from a satellite or an aircraft, or a camera's scan, into a cube that is "
        "ready to classify.\n\n"
        "It recognises EnMAP L2A and L1C, PRISMA L2D and L2C, EMIT L2A, DESIS, Tanager, NEON, "
        "AVIRIS NetCDF, Wyvern, Hyperion, Sentinel-2 L2A and Landsat Collection 2 Level 2. The "
        "cube is on a map grid, in physical units, with its wavelengths in order, bad bands "
        "flagged and clouds masked.",
        (
            Parameter(
                "INPUT",
                "Product",
                Kind.FILE,
                "The archive as it was downloaded, its folder, or any one of its files.",
            ),
            Parameter(
                "KEEP_CLOUDS",
                "Keep clouds",
                Kind.BOOLEAN,
                "Otherwise what the product flags as cloud or its shadow becomes nodata.",
                default=False,
            ),
            Parameter(
                "WHITE",
                "White reference (cameras only)",
                Kind.FILE,
                f"A scan of a white panel. {BESIDE}",
                optional=True,
            ),
            Parameter(
                "DARK",
                "Dark reference (cameras only)",
                Kind.FILE,
                f"A scan with the shutter closed. {BESIDE}",
                optional=True,
            ),
            THREADS,
            MEMORY_MB,
            replace(OUTPUT, label="Imported cube", help="A GeoTIFF, styled in true colour."),
        ),
        job="import_product:run",
    ),
)
