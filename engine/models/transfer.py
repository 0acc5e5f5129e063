"""A saved model on another scene: whether it holds there, and adapting it."""

from __future__ import annotations

import logging
from functools import partial

import numpy as np

from ...algorithms.features.scaling import Rescale
from ...algorithms.graph.layer import Layer, Source
from ...algorithms.ground import all_over
from ...algorithms.training import Seeds
from ...algorithms.transfer.adaptation import best_correction
from ...algorithms.transfer.novelty import Look
from ..common.workspace import Terms
from .saving import Model, value_range

log = logging.getLogger(__name__)

# Another sample of the same scene stays well within both.
CLEAR_SHIFT = 1.5  # log likelihood for a pixel
MORE_UNKNOWN = 0.25  # of the scene
NEARLY_ALL = 0.9


def warn_if_outside(model: Model, cube: Layer, terms: Terms) -> None:
    if model.radiometry is None:
        remedy = f"Train the model again and apply it with {terms.adapt}, or label this scene."
    else:
        remedy = f"Run again with {terms.adapt}, or classify this scene with labels of its own."
    trained, given = model.value_range, value_range(cube)
    shifted = _is_shifted(model, cube)
    # The range is all that a model of version 1 has, though other cover changes it too.
    if _differ(trained, given) and (shifted or model.radiometry is None):
        log.warning(
            "The model was trained on values from %.4g to %.4g, and this cube's run from %.4g to "
            "%.4g. If it is in other units or of another date, the map will be wrong. %s",
            *trained, *given, remedy,
        )  # fmt: skip
    elif shifted:
        log.warning(
            "This cube's spectra are shifted or scaled from those that the model learnt, as on "
            "another date, so the map may be far off. %s",
            remedy,
        )
    elif (share := _look_at(model, cube).unknown_share) > model.unknown_share + MORE_UNKNOWN:
        log.warning(
            "About %.0f%% of this cube is unlike the model's training data, against %.0f%% of its "
            "own scene. It holds other cover, or is of another date. %s",
            100 * share, 100 * model.unknown_share, remedy,
        )  # fmt: skip


def adapted(model: Model, cube: Source) -> Layer:
    """The cube as the model's own scene would have shown it."""
    tolerated = model.unknown_share + MORE_UNKNOWN
    result: Layer = cube
    before = after = _look_at(model, cube).unknown_share
    # Without a shift, what is unknown beside known ground is other cover, and has to stay so.
    if model.radiometry and (_is_shifted(model, cube) or before > max(tolerated, NEARLY_ALL)):
        correction, look = best_correction(
            all_over(cube), model.radiometry, partial(_look_at, model)
        )
        result, after = Layer(correction, cube), look.unknown_share
    if isinstance(stage := result.stage, Rescale) and stage.offset.any():
        log.info(
            "Adapted each band with an offset, and a gain of %.3g to %.3g. That takes the part "
            "that is unlike the training data from about %.0f%% to %.0f%%.",
            stage.factor.min(), stage.factor.max(), 100 * before, 100 * after,
        )  # fmt: skip
    else:
        log.info("No gain or offset brings this cube nearer to the model, so it is left as it is.")
    if after > tolerated:
        log.warning(
            "Adapting leaves about %.0f%% of this cube unlike the model's training data. "
            "Classify it with labels of its own.",
            100 * after,
        )
    return result


def _is_shifted(model: Model, cube: Layer) -> bool:
    return model.radiometry is not None and model.radiometry.shift(cube) > CLEAR_SHIFT


def _look_at(model: Model, cube: Layer) -> Look:
    """To a model of version 1, everything is known."""
    novelty = model.over(cube, Seeds(cube.scene))[1]
    return Look.at(novelty) if novelty else Look(np.zeros(1), np.zeros(1, int), 1)


def _differ(trained: tuple[float, float], given: tuple[float, float]) -> bool:
    (low, high), (new_low, new_high) = trained, given
    narrow, wide = sorted([high - low, new_high - new_low])
    return wide > 2 * narrow or abs(low + high - new_low - new_high) / 2 > 0.1 * wide
