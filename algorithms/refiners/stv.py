"""Smoothed total variation (Chan, Kan, Nikolova and Plemmons 2020).

For each class map v, minimise

    |u - v|^2 / 2 + beta1 |Du|_1 + beta2 |Du|^2 / 2,   with u = v on the training pixels.

D takes differences between valid neighbours only. The solver is the linearly convergent
primal-dual method of Chambolle and Pock. Unlike the paper's FFT it is local, so it works on
tiles and round nodata.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..graph.layer import Layer
from ..graph.stage import Stage, require
from ..graph.tiles import Tile
from ..numerics.compiled import kernel
from ..numerics.parallel import each, spans
from ..training import seed_labels
from .simplex import normalise

WAVE = 12  # iterations in one sweep


@dataclass(frozen=True, eq=False)
class SmoothedTv(Stage):
    """Inputs: probabilities, then seeds."""

    kind = "stv"
    beta1: float
    beta2: float
    iterations: int

    @property
    def margin(self) -> int:
        # Influence falls by e every sqrt(beta2) pixels, and total variation carries it further.
        return min(self.iterations, math.ceil(4 + 6 * math.sqrt(self.beta2) + 40 * self.beta1))

    def scratch(self, *bands: int) -> int:
        return bands[0] + 12

    def check(self, *bands: int) -> None:
        require(bands[1:] == (1,) and min(self.beta1, self.beta2) >= 0, "the STV weights")
        require(0 <= self.iterations <= 10_000, "the STV iterations")

    def minimise(self, probabilities: Tile, held: np.ndarray) -> np.ndarray:
        """The minimiser, as (classes, rows, cols)."""
        valid = probabilities.valid
        rows, cols, classes = probabilities.values.shape
        maps = np.empty((classes, rows, cols), np.float32)
        strips = spans(rows, 8)
        each(lambda s: np.copyto(maps[:, s], probabilities.values[s].transpose(2, 0, 1)), strips)
        pinned = np.nonzero(held >= 0)
        maps[:, pinned[0], pinned[1]] = held[pinned] == np.arange(classes)[:, None]
        links = np.zeros((3, rows, cols), np.uint8)  # to the right, downwards, and free to change
        links[0, :, :-1] = valid[:, :-1] & valid[:, 1:]
        links[1, :-1] = valid[:-1] & valid[1:]
        links[2] = held < 0
        each(lambda image: _solve(image, links, self.beta1, self.beta2, self.iterations), maps)
        return maps

    def apply(self, *tiles: Tile) -> np.ndarray:
        maps = self.minimise(tiles[0], seed_labels(tiles[1], tiles[0]))
        result = np.empty(tiles[0].values.shape, np.float32)

        def interleave(strip: slice) -> None:
            result[strip] = maps[:, strip].transpose(1, 2, 0)
            normalise(result[strip])

        each(interleave, spans(len(result), 8))
        return result


def stv(probabilities: Layer, seeds: Layer, *, beta1: float = 0.2, beta2: float = 4.0) -> Layer:
    """Smooth probabilities. ``beta1`` flattens patches, and ``beta2`` blurs."""
    # Total variation converges slowest where there is no blurring to help it.
    iterations = math.ceil(20 + 10 * math.sqrt(beta2) + beta1 * (100 + 200 / (1 + 10 * beta2)))
    return Layer(SmoothedTv(float(beta1), float(beta2), iterations), probabilities, seeds)


@kernel
def _solve(
    image: np.ndarray, links: np.ndarray, beta1: float, beta2: float, iterations: int
) -> None:
    """Minimise in place. One sweep down the rows does both the dual and the primal step."""
    rows, cols = image.shape
    # One spare row and column let the loops run without tests at the edges.
    state = np.zeros((4, rows + 1, cols + 1), np.float32)
    current, ahead, flow_right, flow_down = state[0], state[1], state[2], state[3]
    for row in range(rows):
        for col in range(cols):
            current[row, col] = ahead[row, col] = image[row, col]
    step = 0.35 / math.sqrt(max(beta2, 1.0))
    dual_step = np.float32(1 / (8 * step))
    momentum = np.float32(1 / (1 + step))
    pull = np.float32(step / (1 + step))
    limit, leak = np.float32(beta1), np.float32(beta2 / (beta2 + dual_step))
    # Each iteration follows the last one a row behind, while the rows are still in the cache.
    for front in range(-(-iterations // WAVE) * (rows + WAVE)):
        waves_done, lead = divmod(front, rows + WAVE)
        depth = min(WAVE, iterations - waves_done * WAVE)
        for row in range(min(lead, rows - 1), max(lead - depth, -1), -1):
            here, below, beside = ahead[row], ahead[row + 1], ahead[row, 1:]
            right, down = flow_right[row, 1:], flow_down[row + 1]
            _ascend(right, beside, here, links[0, row], dual_step, limit, leak)
            _ascend(down, below, here, links[1, row], dual_step, limit, leak)
            left, up, free = flow_right[row], flow_down[row], links[2, row]
            value, given = current[row], image[row]
            for col in range(cols):
                divergence = right[col] - left[col] + down[col] - up[col]
                change = pull * (given[col] - value[col] + divergence) * np.float32(free[col])
                value[col] += change
                here[col] = value[col] + momentum * change
    for row in range(rows):
        for col in range(cols):
            image[row, col] = current[row, col]


@kernel
def _ascend(
    flow: np.ndarray,
    there: np.ndarray,
    here: np.ndarray,
    linked: np.ndarray,
    step: float,
    limit: float,
    leak: float,
) -> None:
    """The dual step: flow up to ``limit`` is free, and what exceeds it is scaled by ``leak``."""
    for col in range(len(linked)):
        pushed = flow[col] + step * (there[col] - here[col])
        clipped = pushed if pushed < limit else limit
        clipped = clipped if clipped > -limit else -limit
        flow[col] = (clipped + leak * (pushed - clipped)) * np.float32(linked[col])
