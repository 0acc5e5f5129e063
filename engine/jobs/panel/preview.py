"""The map of what is on screen.

The features of `classify` are fitted on the ground round the labels, so each edit changes them a
little. A draft keeps the earlier ones, with their values on screen, and fits the classifier again.
"""

from __future__ import annotations

from typing import Any

from ....algorithms.automatic.classify import fit_automatically, refit
from ....algorithms.automatic.views import views
from ....algorithms.graph.schedule import margins
from ....errors import HyperloomError
from ...mapping.viewport import Viewport
from ...models.fit import Fit
from ...reading.cube import CubeLayer
from ...reading.training import as_training
from ...writing.preview import write_preview
from ..running.drafts import Drafts
from ..running.inputs import labelled_pixels, open_cube, read_training
from ..running.job import Job
from .places import class_values, drafts_of, window_over


def run(job: Job) -> dict[str, Any]:
    cube = open_cube(job)
    grid, drafts = cube.cube.grid, drafts_of(job)
    window = window_over(grid, (job["WEST"], job["EAST"]), (job["SOUTH"], job["NORTH"]))
    if window is None:
        raise HyperloomError(f"{cube.cube.source} is out of view. Zoom to it.")
    fit = _fit(job, cube, drafts)
    is_exact = fit is drafts.exact
    with_novelty = is_exact or job["WITH_NOVELTY"]
    layers = [fit.probabilities, fit.novelty] if with_novelty else [fit.probabilities]
    margin = max(margins(list(views(fit.data.cube).values())).values())
    drafts.viewport = viewport = Viewport.of(cube, window, margin, drafts.viewport)
    job.feedback.step("Mapping", 99)
    tiles = viewport.map(fit.data.cube, layers)
    write_preview(job.outputs.path("OUTPUT"), grid, viewport.window, viewport.step, *tiles)
    return {
        "classes": class_values(fit.data.legend, fit.data.named),
        "is_exact": is_exact,
        "has_novelty": with_novelty,
        "step": viewport.step,
    }


def _fit(job: Job, cube: CubeLayer, drafts: Drafts) -> Fit:
    data = as_training(drafts.on_valid_pixels(labelled_pixels(job, cube), cube), cube)
    if fit := drafts.exact_for(data.training):
        return fit
    if job["DRAFT"] and (near := drafts.on_earlier_ground(data)):
        if choices := drafts.choices_for(near.training):
            probabilities = refit(near.cube, near.training, choices)
        else:
            probabilities = fit_automatically(near.cube, near.training).probabilities
        drafts.note(*views(near.cube).values())
        return Fit(cube, near, probabilities)
    data = read_training(job, cube)
    job.feedback.step("Learning from the labels", 60)
    found = fit_automatically(data.cube, data.training)
    drafts.settle(fit := Fit(cube, data, found.probabilities), found)
    drafts.note(*views(data.cube).values())
    return fit
