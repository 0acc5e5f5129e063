"""Several methods on the same splits of the training data."""

from __future__ import annotations

import logging
import time
from itertools import combinations

import numpy as np

from ...algorithms.assessment.held_out import HeldOut
from ...algorithms.assessment.mcnemar import holm, mcnemar
from ...algorithms.assessment.splits import split
from ...algorithms.graph.compute import read
from ...algorithms.graph.tiles import Window
from ...algorithms.training import Method, Training
from ...catalog import all_tools
from ...catalog.custom import CLASSIFIERS
from ...errors import HyperloomError
from ..reading.cube import CubeLayer
from ..reports import estimate
from ..reports.figures import Figures, headline
from .running.inputs import open_cube, read_training
from .running.job import Job
from .running.recipes import method_of
from .running.results import (
    report,
)

log = logging.getLogger(__name__)

SIGNIFICANT = 0.05
TIMED_SIDE = 256  # pixels; of the part of a large scene that is mapped against the clock


def run(job: Job) -> None:
    ids = job["METHODS"]
    if len(ids) < 2:
        raise HyperloomError(
            f"{job.called('METHODS')} names only '{ids[0]}'. Choose at least two to compare."
        )
    data = read_training(job, open_cube(job))
    cube, parts = data.cube, split(data.training)
    if not parts.supports_estimate:
        raise HyperloomError(estimate.why_no_estimate(data.training))
    estimate.warn_of_weak_classes(parts)
    window = _timed_window(data.training.placed)
    held: dict[str, HeldOut] = {}
    methods, refused = {}, {}
    share = (98 - job.feedback.percent) / len(ids)
    for method_id in ids:
        name, method = _method(job, method_id)
        end = job.feedback.percent + share
        try:
            result = estimate.run_folds(job.feedback, method, cube, parts, name, end - share / 4)
            job.feedback.step(f"{name}: timing", end)
            seconds = _seconds(job, method, cube, data.training, window)
        except HyperloomError as error:
            refused[method_id] = str(error)
            log.warning("'%s' is left out: %s", method_id, error)
            continue
        finally:
            cube.forget()
        held[method_id] = result
        figures = estimate.estimate_figures(result, data.legend)
        methods[method_id] = {"name": name, **figures, "seconds": seconds}
        log.info("%s: %s; %.1f s.", method_id, headline(figures), seconds)
    if not held:
        raise HyperloomError(f"No method could run. '{ids[0]}' says: {refused[ids[0]]}")

    ranked = sorted(held, key=lambda method_id: -methods[method_id]["overall_accuracy"])
    tests = _tests({method_id: held[method_id] for method_id in ranked})
    log.info(_verdict(ranked[0], tests))
    log.info(estimate.caveat(job.workspace.terms))
    shared = ("overall_accuracy", "average_accuracy", "kappa", "producers_accuracy")
    figures = {
        "best": ranked[0],
        **{key: methods[ranked[0]][key] for key in shared},
        "verdict": _verdict(ranked[0], tests),
        "methods": {method_id: methods[method_id] for method_id in ranked},
        "mcnemar": tests,
        "refused": refused,
        "timed_shape": window.shape,
        **estimate.split_figures(parts, data.legend, job.workspace.terms),
    }
    report(job).write("comparison.html", figures)


def _method(job: Job, method_id: str) -> tuple[str, Method]:
    """Its name for people, and the method with its tool's defaults."""
    tools = all_tools()
    custom = tools["custom"]
    if method_id in CLASSIFIERS:
        return f"Spectra alone ({method_id})", method_of(custom, {"classifier": method_id})
    if method_id == custom.id:
        settings = {setting.keyword: job[setting.name] for setting in custom.settings}
        stages = " + ".join(job["FEATURES"]), job["CLASSIFIER"], job["REFINER"]
        return f"Own recipe ({', '.join(stages)})", method_of(custom, settings)
    return tools[method_id].name, method_of(tools[method_id], {})


def _timed_window(training: Training) -> Window:
    """A small scene whole; else a square round a training pixel, where there surely are data."""
    scene = training.scene
    if scene.is_small:
        return scene.whole
    centre = divmod(int(training.pixels[len(training) // 2]), scene.shape[1])
    top, left = (
        max(0, min(at - TIMED_SIDE // 2, end - TIMED_SIDE))
        for at, end in zip(centre, scene.shape, strict=True)
    )
    return Window(top, left, top + TIMED_SIDE, left + TIMED_SIDE).grown(0, scene.shape)


def _seconds(
    job: Job, method: Method, cube: CubeLayer, training: Training, window: Window
) -> float:
    """To learn and map with nothing fitted yet. The folds have loaded and compiled the code."""
    cube.forget()
    cube.sample_tiles()
    began = time.perf_counter()
    with job.feedback.muted():
        read(method(cube, training), window)
    return time.perf_counter() - began


def _tests(held: dict[str, HeldOut]) -> list[Figures]:
    """Every pair, with the more accurate method first."""
    tests: list[Figures] = [
        {
            "first": first,
            "second": second,
            "only_first_right": np.sum(one.right & ~other.right),
            "only_second_right": np.sum(~one.right & other.right),
            "p_value": mcnemar(one.right, other.right, one.patches),
        }
        for (first, one), (second, other) in combinations(held.items(), 2)
    ]
    for test, adjusted in zip(tests, holm(np.array([t["p_value"] for t in tests])), strict=True):
        test |= {"adjusted_p_value": adjusted, "significant": adjusted < SIGNIFICANT}
    return tests


def _verdict(best: str, tests: list[Figures]) -> str:
    if not tests:
        return f"Only '{best}' could run."
    level = [f"'{t['second']}'" for t in tests if t["first"] == best and not t["significant"]]
    if not level:
        return f"'{best}' is the most accurate, and leads every other by more than chance."
    return f"'{best}' comes first, but these data cannot tell it from {', '.join(level)}."
