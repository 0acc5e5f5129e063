"""The training features that the others contradict, as a styled layer."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from ...algorithms.assessment.held_out import Suspect
from ...algorithms.training import Training
from ..common.grid import transformed
from ..reading.training import TrainingData
from .geopackage import write_features
from .point_style import captions, outlines, ring
from .styles import element, write_style

COLOR = "#ff2d55"
# Only the number, until the map is zoomed in on the shape.
CAPTION = """if(
    bounds_width(transform($geometry, @layer_crs, @map_crs)) > @map_extent_width / 40,
    concat("rank", '. ', "looks_like", '?'),
    "rank"
)"""


def write_suspects(path: Path, suspects: Sequence[Suspect], data: TrainingData) -> None:
    """In the cube's CRS, and numbered as in the report. With no suspect, the layer is empty."""
    grid, names = data.cube.cube.grid, data.legend.names
    origins = [data.origins[suspect.group] for suspect in suspects]
    shapes = (data.origins[s.group].shape or _patch(data.training, s.group) for s in suspects)
    areas = np.array([_area(shape) for shape in shapes], object)
    fields = {
        "rank": np.arange(1, len(suspects) + 1, dtype=np.int32),
        "labelled": np.array([names[suspect.label] for suspect in suspects], object),
        "looks_like": np.array([names[suspect.rival] for suspect in suspects], object),
        "share": np.array([round(suspect.share, 3) for suspect in suspects], float),
        "tested_pixels": np.array([suspect.pixels for suspect in suspects], np.int32),
        "layer": np.array([origin.layer_name for origin in origins], object),
        "feature": np.array([origin.feature for origin in origins], np.int64),
    }
    placed = shapely.transform(areas, lambda points: transformed(grid.as_shown, points))
    write_features(path, grid, placed, fields, "MultiPolygon")
    _style(path)


def _patch(training: Training, group: int) -> shapely.Geometry:
    """The outline of a class raster's patch, as far as it was trained on."""
    rows, cols = training.subset(training.groups == group).positions
    starts = np.flatnonzero(np.r_[True, (np.diff(rows) != 0) | (np.diff(cols) != 1)])
    ends = cols[np.r_[starts[1:], len(cols)] - 1] + 1
    return shapely.union_all(shapely.box(cols[starts], rows[starts], ends, rows[starts] + 1))


def _area(shape: shapely.Geometry) -> shapely.Geometry:
    """In pixel coordinates. A layer has one kind of shape, so points and lines get a width."""
    if shapely.get_dimensions(shape) < 2:
        shape = shape.buffer(0.5, cap_style="square")
    return shapely.multipolygons(shapely.get_parts(shape))


def _style(path: Path) -> None:
    """Hollow, so that the label shows through, and ringed, so that it is found from afar."""
    edges = outlines("SimpleFill", COLOR, style="no")
    centre = element("layer", ring("@0@2", COLOR, size=5.5), **{"class": "CentroidFill"})
    symbol = element("symbol", *edges, centre, type="fill", name=0, alpha=1)
    write_style(
        path,
        element("renderer-v2", element("symbols", symbol), type="singleSymbol"),
        captions(CAPTION, distance=3, is_expression=True),
    )
