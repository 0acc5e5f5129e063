"""The outline of the like pixels round a click."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ....algorithms.labelling.regions import grown_region
from ...common.grid import transformed
from ..running.inputs import open_cube
from ..running.job import Job
from .places import clicked_pixel


def run(job: Job) -> dict[str, Any]:
    cube = open_cube(job)
    pixel = clicked_pixel(job, cube)
    rows, cols = grown_region(cube, pixel.top, pixel.left, job["TOLERANCE"])
    squares = shapely.union_all(shapely.box(cols, rows, np.add(cols, 1), np.add(rows, 1)))
    placed = shapely.transform(
        squares.simplify(0), lambda points: transformed(cube.cube.grid.as_shown, points)
    )
    return {"outline": shapely.to_wkt(placed, rounding_precision=-1)}
