"""A method that has just been fitted, with what it does not know."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ...algorithms.graph.layer import Layer, moved
from ...algorithms.transfer.novelty import novelty, sampled, unknown_share
from ..reading.cube import CubeLayer
from ..reading.training import TrainingData


@dataclass(frozen=True, eq=False)
class Fit:
    """Novelty is fitted only when it is first asked for."""

    whole: CubeLayer  # sampled all over, unlike the cube of `data`
    data: TrainingData
    probabilities: Layer

    @cached_property
    def novelty(self) -> Layer:
        return novelty(self.data.cube, self.data.training, self.probabilities)

    @cached_property
    def unknown_share(self) -> float:
        """Judged on the sample."""
        return unknown_share(sampled(moved(self.novelty, {self.data.cube: self.whole})))
