"""The `suggestlabels` tool: a ranked layer of points for the user to fill in."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np
import shapely

from ...algorithms.automatic.suggestions import Adviser, Candidates, Draw, Suggestions
from ...algorithms.graph.tiles import Tile
from ...errors import HyperloomError
from ..reading.mask import Mask, open_mask
from ..reading.training import TrainingData
from ..writing.geopackage import write_features
from ..writing.point_style import style_points_to_label
from .running.inputs import open_cube, read_training
from .running.job import Job
from .running.results import (
    mapper,
)

log = logging.getLogger(__name__)

USUAL_FIELD = "class"


@dataclass(frozen=True, eq=False)
class DrawWithin:
    draw: Draw
    area: Mask | None

    def __call__(self, tile: Tile) -> Candidates:
        return self.draw(tile, self.area.read(tile.window) if self.area else True)


def run(job: Job) -> None:
    cube = open_cube(job)
    grid = cube.cube.grid
    area = open_mask(job["SEARCH_AREA"], grid, job.workspace)
    data = read_training(job, cube)
    job.feedback.step("Learning from the training data", 35)
    adviser = Adviser(data.cube, data.training, job["COUNT"])
    tiles = mapper(job)
    windows = [w for w in tiles.plan(adviser.survey) if not area or area.read(w).any()]
    draw = DrawWithin(adviser.draw, area)
    found = adviser.suggest(tiles.computed(adviser.survey, windows, draw, until=90))
    if not len(found.pixels):
        raise HyperloomError(
            f"{job.called('SEARCH_AREA')}, {job['SEARCH_AREA']}, holds no valid pixel that lacks "
            "a label. Check that it overlaps the cube in QGIS."
            if area
            else "Every valid pixel has a label already, so there is nothing to suggest."
        )
    if len(found.pixels) < job["COUNT"]:
        log.warning("Only %d pixels are left to label, so all are suggested.", len(found.pixels))
    path, field = job.outputs.path("OUTPUT"), job["CLASS_FIELD"] or USUAL_FIELD
    fields = _fields(found, data, field)
    write_features(path, grid, shapely.points(grid.centres(found.pixels)), fields)
    style_points_to_label(path, field, data.legend, named=data.named, number=next(iter(fields)))
    log.info(
        "Suggested %d points. Fill in their field '%s', then give the layer as %s.",
        len(found.pixels), field, job.called("MORE_TRAINING" if job["TRAINING"] else "TRAINING"),
    )  # fmt: skip
    if found.exploring.any():
        log.info(
            "%d of them are like no training class, and have the reason 'unknown cover'. "
            "They may show a class that you have not labelled yet.",
            found.exploring.sum(),
        )


def _fields(found: Suggestions, data: TrainingData, field: str) -> dict[str, np.ndarray]:
    count = len(found.pixels)
    order = np.argsort(-found.probabilities, axis=1, kind="stable")
    odds = np.take_along_axis(found.probabilities, order, axis=1).astype(float).round(3)
    names = np.array(data.legend.names, object)
    ours = {
        "rank": np.arange(1, count + 1, dtype=np.int32),
        "likeliest": names[order[:, 0]],
        "likeliest_probability": odds[:, 0],
        "second": names[order[:, 1]],
        "second_probability": odds[:, 1],
        "reason": np.where(found.exploring, "unknown cover", "doubt").astype(object),
        "novelty": found.novelty.astype(float).round(3),
    }
    rank, *hints = [
        (f"suggested_{name}" if name == field.casefold() else name, values)
        for name, values in ours.items()
    ]
    blank = np.ma.array(np.full(count, None) if data.named else np.zeros(count, "int32"), mask=True)
    return dict([rank, (field, blank), *hints])
