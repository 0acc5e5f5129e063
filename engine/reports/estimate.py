"""The accuracy that training data alone suggest, and what may be said against it."""

from __future__ import annotations

import logging
from collections.abc import Sequence

import numpy as np

from ...algorithms.assessment.agreement import Confusion
from ...algorithms.assessment.held_out import HeldOut, Suspect, hold_out
from ...algorithms.assessment.splits import GAP, Split
from ...algorithms.training import Method, Training
from ..common.feedback import Feedback
from ..common.grid import Grid
from ..common.legend import Legend
from ..common.workspace import Terms
from ..reading.cube import CubeLayer
from ..reading.training import TrainingData
from .figures import Figures, accuracy_figures, listing, plain

log = logging.getLogger(__name__)

NO_ESTIMATE = (
    "The training data cannot support an estimate of accuracy: that takes at least two classes "
    f"with separate polygons or points, more than {GAP} pixels apart. Add some in other places."
)
LIBRARY_ALONE = (
    "A library cannot tell how accurate a map is: its spectra are not pixels of this scene. For "
    "an estimate, add a few polygons or points of each class."
)


def why_no_estimate(training: Training) -> str:
    return LIBRARY_ALONE if training.placeless.all() else NO_ESTIMATE


def caveat(terms: Terms, training: Training | None = None) -> str:
    remedy = (
        f"For a figure to publish, draw a sample with {terms.tool('validationpoints')}, label it, "
        f"and run {terms.tool('assessaccuracy')}."
    )
    if training is not None and training.placeless.all():
        return remedy
    return (
        "Training polygons are no probability sample. If they lie only where classes are pure and "
        "plain, the map is far less accurate than they suggest; if each is the only one of its "
        f"kind, it is better. {remedy}"
    )


def run_folds(
    feedback: Feedback, method: Method, cube: CubeLayer, split: Split, text: str, until: float
) -> HeldOut:
    start = feedback.percent

    def starting(done: int, count: int) -> None:
        reached = start + (until - start) * (done + 1) / count
        feedback.step(f"{text}: fold {done + 1} of {count}", reached)

    with feedback.muted():
        return hold_out(method, cube, split, starting)


def warn_of_weak_classes(split: Split) -> None:
    def names(chosen: np.ndarray) -> str:
        return listing(sorted(np.array(split.training.names, object)[chosen], key=str.casefold))

    placed = split.training.subset(~split.training.placeless).counts > 0
    if unplaced := names(~placed):
        log.warning(
            "Not validated, and left out of the figures: %s. Only the library has them. Add "
            "polygons or points of each.",
            unplaced,
        )
    if lone := names(placed & ~split.validated):
        log.warning(
            "Not validated, and left out of the figures: %s. The training data of each lie in one "
            "small patch. Add a polygon or point elsewhere.",
            lone,
        )
    if dominated := names(split.dominated):
        log.warning(
            "One patch holds most of each of these: %s. With it held out, only scraps are left to "
            "learn from, so the figures may be far too low.",
            dominated,
        )
    if blocked := names(split.validated & split.in_blocks):
        log.warning(
            "Validated only by blocks of a single large patch, which flatters them: %s. "
            "Add a polygon elsewhere.",
            blocked,
        )


def estimate_figures(held: HeldOut | None, legend: Legend) -> Figures:
    """In code order. Without an estimate, every figure is None."""
    order = np.argsort(legend.codes)
    keys = [str(code) for code in legend.codes[order]]
    counts = held.confusion.counts if held else np.zeros((len(legend), len(legend)), int)
    confusion = Confusion(counts[np.ix_(order, order)])
    return accuracy_figures(confusion, keys, confusion.counts.sum(axis=1) > 0) | plain(
        {
            "overall_accuracy_interval": held and held.overall_interval,
            "average_accuracy_interval": held and held.average_interval,
            "overall_accuracy_by_fold": held.overall_by_fold if held else [],
        }
    )


def reliability_figures(held: HeldOut | None) -> list[Figures]:
    """The held-out pixels by their confidence, in fifths: how sure they were, and how right."""
    if held is None:
        return []
    confidence = held.probabilities.max(axis=1)
    bins = np.minimum(confidence * 5, 4).astype(int)
    return [
        {
            "from": at / 5,
            "to": (at + 1) / 5,
            "tested_pixels": np.sum(bins == at),
            "patches": len(np.unique(held.patches[bins == at])),
            "confidence": confidence[bins == at].mean(),
            "accuracy": held.right[bins == at].mean(),
        }
        for at in np.unique(bins).tolist()
    ]


def split_figures(split: Split, legend: Legend, terms: Terms, **by_label: np.ndarray) -> Figures:
    """The classes in code order, each with its entry of every array in ``by_label``."""
    validated = split.validated & split.supports_estimate
    training = split.training
    columns = {
        "training_pixels": training.subset(~training.placeless).counts,
        "library_spectra": training.subset(training.placeless).counts,
        "patches": split.patch_counts,
        "tested_pixels": split.training.subset(split.tested).counts * validated,
        "validation": np.where(validated, np.where(split.in_blocks, "blocks", "patches"), "none"),
        **by_label,
    }
    classes = {
        str(legend.classes[label].code): {
            "name": legend.classes[label].name,
            "color": legend.classes[label].color,
            **{name: column[label] for name, column in columns.items()},
        }
        for label in np.argsort(legend.codes)
    }
    return plain({"classes": classes, "gap_pixels": GAP, "caveat": caveat(terms, training)})


def log_suspects(count: int) -> None:
    if not count:
        log.info("Suspect training features: none.")
        return
    log.info(
        "Suspect training features: %d. When held out, each was taken for another class. "
        "Mend a wrong label; where one is right, add more like it.",
        count,
    )


def suspect_figures(found: Sequence[Suspect], data: TrainingData, grid: Grid) -> list[Figures]:
    suspects = []
    for suspect in found:
        origin = data.origins[suspect.group]
        x, y = grid.centres(np.array([suspect.pixel]))[0]
        row, col = divmod(suspect.pixel, grid.shape[1])
        suspects.append(
            {
                "layer": origin.layer_name,
                "feature": origin.feature,
                "class": str(data.legend.codes[suspect.label]),
                "looks_like": str(data.legend.codes[suspect.rival]),
                "tested_pixels": suspect.pixels,
                "share": suspect.share,
                "lead": suspect.lead,
                "x": x,
                "y": y,
                "row": row,
                "column": col,
            }
        )
    return suspects
