"""The pixels as a weighted graph, and linear systems on it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .compiled import kernel

Offset = tuple[int, int]  # rows down, and columns along

SIDES: tuple[Offset, ...] = ((0, 1), (1, 0))
NEIGHBOURS: tuple[Offset, ...] = (*SIDES, (1, 1), (1, -1))  # with their opposites, all 8


def edge_lengths(
    values: np.ndarray, valid: np.ndarray, offsets: Sequence[Offset] = NEIGHBOURS
) -> tuple[np.ndarray, np.ndarray]:
    """Distances to each pixel's neighbours, and whether both have data: (offsets, rows, cols)."""
    rows, cols = valid.shape
    lengths = np.zeros((len(offsets), rows, cols), np.float32)
    linked = np.zeros(lengths.shape, bool)
    for index, (down, along) in enumerate(offsets):
        here = np.s_[: rows - down, max(-along, 0) : cols - max(along, 0)]
        there = np.s_[down:, max(along, 0) : cols - max(-along, 0)]
        linked[index][here] = valid[here] & valid[there]
        difference = values[here] - values[there]
        lengths[index][here] = np.sqrt(np.einsum("ijk,ijk->ij", difference, difference))
    lengths[~linked] = 0
    return lengths, linked


def both_ways(weights: np.ndarray) -> np.ndarray:
    """From weights to ``NEIGHBOURS``, zero where there is none, to all 8 as (rows, 8, cols)."""
    opposite = [np.roll(w, offset, (0, 1)) for w, offset in zip(weights, NEIGHBOURS, strict=True)]
    return np.stack([*weights, *opposite], axis=1)


def settle(moves: np.ndarray, source: np.ndarray, start: np.ndarray, steps: float) -> np.ndarray:
    """The image q with ``q = source + sum of moves * neighbouring q``.

    ``moves`` is ``both_ways`` divided pixel by pixel, so that its magnitudes sum to no more than
    ``steps / (steps + 1)``. That bounds the eigenvalues, so Chebyshev's iteration converges at a
    known rate, with local sums alone.
    """
    radius = steps / (steps + 1)
    iterations = math.ceil(7 / math.acosh(1 / radius))  # which leaves 0.2% of the error
    moves, source = (np.ascontiguousarray(part, np.float32) for part in (moves, source))
    return _chebyshev(moves, source, np.pad(start.astype(np.float32), 1), radius, iterations)


@kernel
def _chebyshev(
    moves: np.ndarray, source: np.ndarray, current: np.ndarray, radius: float, iterations: int
) -> np.ndarray:
    rows, cols = source.shape
    other = current.copy()
    gain = 1.0
    for iteration in range(iterations):
        push = np.float32(gain)
        for row in range(rows):
            above, here, below = current[row], current[row + 1], current[row + 2]
            to, given, result = moves[row], source[row], other[row + 1]
            for col in range(cols):
                total = given[col] + to[0, col] * here[col + 2] + to[4, col] * here[col]
                total += to[1, col] * below[col + 1] + to[5, col] * above[col + 1]
                total += to[2, col] * below[col + 2] + to[6, col] * above[col]
                total += to[3, col] * below[col] + to[7, col] * above[col + 2]
                # The floor keeps the far tails off subnormal numbers, which are very slow.
                total += np.float32(1e-20)
                result[col + 1] += push * (total - result[col + 1])
        current, other = other, current
        gain = 1 / (1 - radius**2 * (0.5 if iteration == 0 else gain / 4))
    return current[1:-1, 1:-1]
