"""Where a cube's pixels lie, and how to show it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....algorithms.labelling.composites import composites, stretch
from ..running.inputs import open_cube
from ..running.job import Job


def run(job: Job) -> dict[str, Any]:
    cube = open_cube(job)
    pixels, bands = cube.sample(), cube.cube.bands
    shown = {}
    for name, indices in composites(pixels, [band.wavelength for band in bands]).items():
        chosen = [bands[index] for index in indices]
        # As stored, since QGIS may know less of their scale than we do.
        stored = (pixels[:, indices] - [b.offset for b in chosen]) / [b.scale for b in chosen]
        low, high, gamma = stretch(stored)
        shown[name] = {
            "bands": [band.number for band in chosen],
            "limits": np.column_stack([low, high]).tolist(),
            "gamma": gamma,
        }
    grid = cube.cube.grid
    return {"transform": list(grid.as_shown)[:6], "shape": grid.shape, "composites": shown}
