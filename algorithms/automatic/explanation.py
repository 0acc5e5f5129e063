"""The weighing of the scales in plain words, for the log and the report."""

from __future__ import annotations

import logging
from collections.abc import Mapping

from .scales import EVEN, SINGLE, Scale, Weights
from .trials import FEWEST_POLYGONS, Trial

log = logging.getLogger(__name__)


def explain(trials: Mapping[Scale, Trial], fineness: float, weights: Weights) -> None:
    if trials[SINGLE].polygons < FEWEST_POLYGONS:
        log.info(
            "Too few polygons or points can be held out to tell the scales apart. "
            "Label three or more separate places for each class to improve on this."
        )
    else:
        log.info(
            "Held-out polygons or points that each scale got right (for comparing scales, not "
            "the map's accuracy): %s. A scale weighs more the closer and surer its answers were.",
            ", ".join(f"{scale.name} {trial.accuracy:.0%}" for scale, trial in trials.items()),
        )
    if fineness > EVEN:
        log.info("The scene has much fine detail, which counts against using neighbours.")
    else:
        log.info("The scene's objects are many pixels wide, which counts for using neighbours.")
    chosen = (f"'{s.name}' ({weight:.0%}): by {s.explanation}" for s, weight in weights.items())
    log.info("Chose how to judge each pixel. %s.", ". ".join(chosen))
