"""Fewer, cleaner bands by averaging adjacent ones (Kang, Li and Benediktsson 2014)."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..graph.layer import Layer, fitted_once
from ..graph.stage import Names, PixelStage, require

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class BandAverage(PixelStage):
    kind = "band_average"
    bounds: tuple[int, ...]  # where each group starts, and where the last one ends

    def names(self, *inputs: Names) -> Names:
        groups = [inputs[0][start:end] for start, end in pairwise(self.bounds)]
        return tuple(f"Mean of {g[0]} to {g[-1]}" if len(g) > 1 else g[0] for g in groups)

    def check(self, *bands: int) -> None:
        require(self.bounds[:1] == (0,) and self.bounds[-1:] == bands, "the band groups")
        require(all(start < end for start, end in pairwise(self.bounds)), "the band groups")

    @cached_property
    def _shares(self) -> np.ndarray:
        sizes = np.diff(self.bounds)
        return np.repeat(np.diag(1 / sizes), sizes, axis=0).astype(np.float32)

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        return pixels[0] @ self._shares


@fitted_once
def bandaverage(cube: Layer, *, groups: int = 40) -> Layer:
    """The means of consecutive groups of bands, whose sizes differ by one at most."""
    if cube.bands < groups:
        log.info("Using %d band groups, not %d: the cube has no more bands.", cube.bands, groups)
        groups = cube.bands
    bounds = tuple(group * cube.bands // groups for group in range(groups + 1))
    return Layer(BandAverage(bounds), cube)
