"""The mean of each pixel's own patch: a filter that spreads until the guide has an edge.

It is a domain transform with three changes that each raise accuracy. All bands share the edges
of one guide. A step costs a power of its contrast, so noise is nearly free and a border is a
wall. And both directions are summed and normalised, so the pixel before a border, which is
usually mixed, weighs no more than any other.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..features.domain_transform import first_decay
from ..graph.layer import Layer, fitted_once
from ..graph.stage import Stage, require
from ..graph.tiles import Tile
from ..numerics.compiled import kernel
from ..numerics.parallel import copied, each, spans

PASSES = 3
LINES = 8  # rows or columns that one thread sweeps at a time


@dataclass(frozen=True, eq=False)
class PatchMean(Stage):
    """Inputs: the bands to average, then the guide."""

    kind = "patch_mean"
    reach: float  # in pixels, where the guide is flat
    contrast: float  # a step of this size in the guide costs as much as the whole reach
    power: int

    @property
    def margin(self) -> int:
        # Even the guide's noise shortens a long reach.
        return math.ceil(min(2 * self.reach, 16 + 0.2 * self.reach))

    def scratch(self, *bands: int) -> int:
        return 8

    def check(self, *bands: int) -> None:
        require(len(bands) == 2 and 0 < self.reach <= 500, "the reach of a patch")
        require(self.contrast > 0 and 1 <= self.power <= 8, "the contrast of a patch")

    def apply(self, *tiles: Tile) -> np.ndarray:
        result, guide, valid = copied(tiles[0].values), tiles[1].values, tiles[0].valid
        across, down = each(lambda pair: self._shares(*pair), _both_ways(guide, valid))
        for _ in range(PASSES):
            _sweep_all(result, across)
            _sweep_all(result.swapaxes(0, 1), down)
            across, down = across * across, down * down
        return result

    def _shares(self, guide: np.ndarray, valid: np.ndarray) -> np.ndarray:
        """How much crosses from each pixel to the next in its row, in the first pass."""
        steps, linked = _steps(guide, valid)
        # A border runs on into the rows on either side, and noise does not.
        contrasts = _with_adjacent_rows(steps) / np.maximum(_with_adjacent_rows(linked), 1)
        relative = np.minimum(contrasts / np.float32(self.contrast), 10)
        exponents = first_decay(self.reach, PASSES) * (1 + self.reach * relative**self.power)
        # Cutting tiny shares keeps their later powers off subnormal numbers, which are very slow.
        return np.exp(-np.minimum(exponents, 10)) * linked * (exponents < 10)


def patch_mean(layer: Layer, guide: Layer, *, reach: float, contrast: float, power: int) -> Layer:
    """``contrast`` is a multiple of the guide's typical step between adjacent pixels."""
    return Layer(PatchMean(reach, contrast * _typical_step(guide), power), layer, guide)


@fitted_once
def _typical_step(guide: Layer) -> float:
    pairs = (pair for tile in guide.sample_tiles() for pair in _both_ways(tile.values, tile.valid))
    steps = np.concatenate([_steps(*pair)[0].ravel() for pair in pairs])
    # Zeros come from nodata, and from rasters that were resampled to smaller pixels.
    return float(np.median(steps[steps > 0])) if steps.any() else 1.0


def _both_ways(values: np.ndarray, valid: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    return [(values, valid), (values.swapaxes(0, 1), valid.T)]


def _steps(guide: np.ndarray, valid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distance from each pixel to the next in its row, and 1 where both are valid."""
    linked = (valid[:, 1:] & valid[:, :-1]).astype(np.float32)
    differences = guide[:, 1:] - guide[:, :-1]
    return np.sqrt(np.einsum("ijk,ijk->ij", differences, differences)) * linked, linked


def _with_adjacent_rows(image: np.ndarray) -> np.ndarray:
    total = 2 * image
    total[1:] += image[:-1]
    total[:-1] += image[1:]
    return total


def _sweep_all(values: np.ndarray, shares: np.ndarray) -> None:
    each(lambda lines: _sweep(values[lines], shares[lines]), spans(len(values), LINES))


@kernel
def _sweep(values: np.ndarray, shares: np.ndarray) -> None:
    """In place: the mean along each line, weighted by the product of the shares on the way."""
    lines, length, bands = values.shape
    before = np.zeros((length, lines, bands + 1), np.float32)  # sums; the last is of the weights
    after = np.zeros((lines, bands + 1), np.float32)
    one = np.float32(1)
    for place in range(1, length):
        for line in range(lines):
            share = shares[line, place - 1]
            for band in range(bands):
                behind = before[place - 1, line, band] + values[line, place - 1, band]
                before[place, line, band] = share * behind
            before[place, line, bands] = share * (before[place - 1, line, bands] + one)
    for place in range(length - 1, -1, -1):
        for line in range(lines):
            share = shares[line, place - 1] if place else np.float32(0)
            factor = one / (before[place, line, bands] + after[line, bands] + one)
            for band in range(bands):
                ahead = after[line, band] + values[line, place, band]
                values[line, place, band] = factor * (before[place, line, band] + ahead)
                after[line, band] = share * ahead
            after[line, bands] = share * (after[line, bands] + one)
