"""What the panel's questions share: places on the cube, and the labels so far."""

from __future__ import annotations

import numpy as np

from ....algorithms.graph.compute import read
from ....algorithms.graph.tiles import Window
from ....errors import HyperloomError
from ...common.grid import Grid, transformed
from ...common.legend import Legend
from ...reading.cube import CubeLayer
from ..running.drafts import Drafts
from ..running.job import Job


def drafts_of(job: Job) -> Drafts:
    """Ask once the cube is open, since another cube starts afresh."""
    if job.kept is None:
        return Drafts()
    if job.kept.drafts is None:
        job.kept.drafts = Drafts()
    return job.kept.drafts


def window_over(grid: Grid, xs: tuple[float, ...], ys: tuple[float, ...]) -> Window | None:
    """The pixels that a box touches, or None if it misses the grid."""
    corners = np.array([(x, y) for x in xs for y in ys])
    cols, rows = np.floor(np.clip(transformed(~grid.as_shown, corners), -1, 2**31)).astype(int).T
    window = Window.around(rows, cols).grown(0, grid.shape)
    return window if min(window.shape) > 0 else None


def clicked_pixel(job: Job, cube: CubeLayer) -> Window:
    pixel = window_over(cube.cube.grid, (job["X"],), (job["Y"],))
    if pixel is None or not read(cube, pixel).valid.all():
        raise HyperloomError(f"{cube.cube.source} has no data there. Click where it has.")
    return pixel


def class_values(legend: Legend, named: bool) -> list[str]:
    """For each label, what the class field holds."""
    return [c.as_entered if named else str(c.code) for c in legend.classes]
