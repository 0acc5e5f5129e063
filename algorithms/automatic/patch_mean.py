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
from ..numerics.compiled import bare_kernel, kernel
from ..numerics.lanes import (
    WIDTH,
    load,
    store,
)
from ..numerics.parallel import each, spans

PASSES = 3
LINES = 64  # rows or columns that one thread takes at a time
TOGETHER = 8  # of those, swept side by side, since each step awaits the last


@dataclass(frozen=True, eq=False)
class PatchMean(Stage):
    """Inputs: the bands to average, then the guide."""

    kind = "patch_mean"
    averaged_input = 0
    reach: float  # in pixels, where the guide is flat
    contrast: float  # a step of this size in the guide costs as much as the whole reach
    power: int

    @property
    def margin(self) -> int:
        # Even the guide's noise shortens a long reach.
        return math.ceil(min(2 * self.reach, 16 + 0.2 * self.reach))

    def scratch(self, *bands: int) -> int:
        return 8 + 2 * bands[1] + -bands[0] % WIDTH

    def check(self, *bands: int) -> None:
        require(len(bands) == 2 and 0 < self.reach <= 500, "the reach of a patch")
        require(self.contrast > 0 and 1 <= self.power <= 8, "the contrast of a patch")

    def apply(self, *tiles: Tile) -> np.ndarray:
        (rows, cols, bands), valid = tiles[0].values.shape, tiles[0].valid
        across, down = each(lambda pair: self._shares(*pair), _both_ways(tiles[1].values, valid))
        result = np.empty((rows, cols, bands + -bands % WIDTH), np.float32)
        each(lambda lines: _widen(tiles[0].values[lines], result[lines]), spans(rows, LINES))
        for _ in range(PASSES):
            _sweep_all(result, across, result.strides[0] // 4, result.strides[1] // 4)
            _sweep_all(result, down, result.strides[1] // 4, result.strides[0] // 4)
            across, down = across * across, down * down
        return result[..., :bands]

    def _shares(self, guide: np.ndarray, valid: np.ndarray) -> np.ndarray:
        """How much crosses from each pixel to the next in its row, in the first pass."""
        steps, linked = _steps(guide, valid)
        # A border runs on into the rows on either side, and noise does not.
        contrasts = _with_adjacent_rows(steps) / np.maximum(_with_adjacent_rows(linked), 1)
        relative = np.minimum(contrasts / np.float32(self.contrast), 10)
        exponents = first_decay(self.reach, PASSES) * (1 + self.reach * relative**self.power)
        # Cutting tiny shares keeps their later powers off subnormal numbers, which are very slow.
        return np.ascontiguousarray(np.exp(-np.minimum(exponents, 10)) * linked * (exponents < 10))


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


def _sweep_all(values: np.ndarray, shares: np.ndarray, between: int, along: int) -> None:
    """``between`` and ``along`` are the steps in ``values`` to the next line and the next pixel."""

    def work(lines: slice) -> None:
        for group in range(0, values.shape[2], WIDTH):
            _sweep(values, lines.start * between + group, between, along, shares[lines])

    each(work, spans(len(shares), LINES))


@bare_kernel
def _widen(values: np.ndarray, wide: np.ndarray) -> None:
    """NumPy copies so few bands at a time slowly."""
    rows, cols, bands = values.shape
    for row in range(rows):
        for col in range(cols):
            store(wide, (row * cols + col + 1) * wide.shape[2] - WIDTH, 0)
            for band in range(bands):
                wide[row, col, band] = values[row, col, band]


@kernel
def _sweep(values: np.ndarray, start: int, between: int, along: int, shares: np.ndarray) -> None:
    """In place: the mean along each line, weighted by the product of the shares on the way."""
    length = shares.shape[1] + 1
    # The sums of the values and of the weights that lie before each pixel, and after this one.
    before, weights = (
        np.empty((length, TOGETHER, WIDTH), np.float32),
        np.empty((length, TOGETHER), np.float32),
    )
    after, later = np.empty((TOGETHER, WIDTH), np.float32), np.empty(TOGETHER, np.float32)
    one = np.float32(1)
    for first in range(0, len(shares), TOGETHER):
        lines, corner = min(TOGETHER, len(shares) - first), start + first * between
        before[0], weights[0], after[:], later[:] = 0, 0, 0, 0
        for place in range(length - 1):
            for line in range(lines):
                share, at = shares[first + line, place], (place * TOGETHER + line) * WIDTH
                behind = load(before, at) + load(values, corner + line * between + place * along)
                store(before, at + TOGETHER * WIDTH, behind * share)
                weights[place + 1, line] = share * (weights[place, line] + one)
        for place in range(length - 1, -1, -1):
            for line in range(lines):
                share = shares[first + line, place - 1] if place else np.float32(0)
                factor = one / (weights[place, line] + later[line] + one)
                pixel = corner + line * between + place * along
                ahead = load(after, line * WIDTH) + load(values, pixel)
                store(
                    values,
                    pixel,
                    (load(before, (place * TOGETHER + line) * WIDTH) + ahead) * factor,
                )
                store(after, line * WIDTH, ahead * share)
                later[line] = share * (later[line] + one)
