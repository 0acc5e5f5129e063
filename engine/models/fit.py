"""A method that has just been fitted, with what it does not know."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ...algorithms.graph.layer import Layer, moved
from ...algorithms.ground import all_over
from ...algorithms.transfer.novelty import Look, novelty
from ...algorithms.transfer.radiometry import Radiometry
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
        return self._look_at(self.whole).unknown_share

    @cached_property
    def radiometry(self) -> Radiometry:
        cube = all_over(self.whole)
        return Radiometry.of(cube, self.data.training, self._look_at(cube))

    def _look_at(self, cube: Layer) -> Look:
        return Look.at(moved(self.novelty, {self.data.cube: cube}))
