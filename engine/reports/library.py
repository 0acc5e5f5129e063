"""What a library can show of itself: whether its classes differ in the cube's bands."""

from __future__ import annotations

import logging

from ...algorithms.assessment.held_out import HeldOut
from ...algorithms.assessment.splits import split
from ...algorithms.training import Method
from ...errors import HyperloomError
from ..common.feedback import Feedback
from ..reading.training import TrainingData
from . import estimate
from .figures import Figures, percent

log = logging.getLogger(__name__)


def library_figures(
    method: Method, data: TrainingData, feedback: Feedback, until: float
) -> Figures:
    """They are kept apart from the map's figures, for which they must never be taken."""
    held = _held_out(method, data, feedback, until)
    count = data.training.placeless.sum()
    figures: Figures = {"spectra": count, "held_out": None, "suspects": []}
    if held is None:
        return figures
    found, codes = estimate.estimate_figures(held, data.legend), data.legend.codes
    log.info(
        "Of the library's spectra, %s keep their class when held out. That is not the map's "
        "accuracy.",
        percent(found["overall_accuracy"], 0),
    )
    suspects = [
        {
            "spectrum": data.origins[suspect.group].name,
            "number": data.origins[suspect.group].feature,
            "class": str(codes[suspect.label]),
            "looks_like": str(codes[suspect.rival]),
        }
        for suspect in held.suspects()
    ]
    held_out = {
        "tested_spectra": found["tested_pixels"],
        "share_kept": found["overall_accuracy"],
        "share_kept_by_class": found["producers_accuracy"],
        "confusion_matrix": found["confusion_matrix"],
    }
    return figures | {"held_out": held_out, "suspects": suspects}


def _held_out(
    method: Method, data: TrainingData, feedback: Feedback, until: float
) -> HeldOut | None:
    parts = split(data.training, spectra=True)
    if not parts.supports_estimate:
        return None
    try:
        return estimate.run_folds(feedback, method, data.cube, parts, "Testing the library", until)
    except HyperloomError as error:  # the map is still worth having
        log.warning("The library is not tested: with a fold held out, the method fails. %s", error)
        return None
