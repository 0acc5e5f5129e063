"""What a method says about training pixels when it is fitted without them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..graph.compute import NoPlacesError, values_at
from ..graph.layer import Layer
from ..training import Training
from .agreement import Confusion, wilson_interval
from .splits import Split

# A polygon is suspect if at most this share of it keeps its class, and another class is at least
# this many times as probable.
SUSPECT_SHARE, SUSPECT_ODDS = 0.25, 2.0


@dataclass(frozen=True)
class Suspect:
    group: int
    pixel: int  # one near its middle
    label: int
    rival: int
    pixels: int  # that were tested
    share: float  # of those, mapped as the rival
    lead: float  # of the rival's mean probability over that of the label


@dataclass(frozen=True, eq=False)
class HeldOut:
    split: Split
    probabilities: np.ndarray  # (tested pixels, classes)

    @cached_property
    def tested(self) -> Training:
        return self.split.training.subset(self.split.tested)

    @cached_property
    def mapped(self) -> np.ndarray:
        return self.probabilities.argmax(axis=1)

    @property
    def right(self) -> np.ndarray:
        return self.mapped == self.tested.labels

    @property
    def patches(self) -> np.ndarray:
        return self.split.patches[self.split.tested]

    @property
    def confusion(self) -> Confusion:
        return Confusion.of(self.tested.labels, self.mapped, self.tested.classes)

    @property
    def overall_by_fold(self) -> list[float]:
        folds = self.split.folds[self.split.tested]
        return [float(self.right[folds == fold].mean()) for fold in np.unique(folds)]

    @property
    def overall_interval(self) -> tuple[float, float]:
        return self._interval(np.ones(len(self.tested)))

    @property
    def average_interval(self) -> tuple[float, float]:
        return self._interval(1 / self.tested.counts[self.tested.labels])

    def suspects(self) -> list[Suspect]:
        """The polygons and points that the others contradict, the plainest case first."""
        tested, found = self.tested, []
        places = np.column_stack(tested.spots)
        order = np.argsort(tested.groups, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(tested.groups[order])) + 1):
            label, mapped = int(tested.labels[members[0]]), self.mapped[members]
            if np.mean(mapped == label) > SUSPECT_SHARE:
                continue
            rival = int(np.bincount(mapped[mapped != label]).argmax())
            own, other = self.probabilities[members][:, [label, rival]].mean(axis=0).tolist()
            if other >= SUSPECT_ODDS * own:
                offsets = places[members] - places[members].mean(axis=0)
                middle = members[np.abs(offsets).sum(axis=1).argmin()]
                group, pixel = int(tested.groups[middle]), int(tested.pixels[middle])
                share = float(np.mean(mapped == rival))
                found.append(Suspect(group, pixel, label, rival, len(members), share, other - own))
        return sorted(found, key=lambda suspect: -suspect.lead)

    def _interval(self, weights: np.ndarray) -> tuple[float, float]:
        """Each patch counts as one observation, and unequal patches as fewer."""
        sizes = np.bincount(self.patches, weights)
        observations = sizes.sum() ** 2 / np.sum(sizes**2)
        return wilson_interval(float(np.average(self.right, weights=weights)), observations)


def hold_out(
    method: Callable[[Layer, Training], Layer],
    cube: Layer,
    split: Split,
    starting: Callable[[int, int], None] = lambda done, count: None,
) -> HeldOut:
    """Fit the whole method again for each fold, so that neither tuning nor seeds see its labels."""
    training, folds = split.training, split.folds[split.tested]
    probabilities = np.zeros((len(folds), training.classes), np.float32)
    numbers = np.unique(folds)
    for done, fold in enumerate(numbers):
        starting(done, len(numbers))
        pixels = training.pixels[split.tested[folds == fold]]
        fitted = method(cube, training.subset(split.folds != fold))
        probabilities[folds == fold] = _answers(fitted, pixels)
    return HeldOut(split, probabilities)


def _answers(probabilities: Layer, pixels: np.ndarray) -> np.ndarray:
    """Spectra have no neighbours to be smoothed with, so they get those from before that."""
    try:
        return values_at(probabilities, pixels)
    except NoPlacesError:
        if probabilities.inputs[0].names != probabilities.names:
            raise
        return _answers(probabilities.inputs[0], pixels)
