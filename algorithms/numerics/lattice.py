"""The pixels as a weighted graph, and linear systems on it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .compiled import kernel
from .lanes import WIDTH, filled, load, store

Offset = tuple[int, int]  # rows down, and columns along

SIDES: tuple[Offset, ...] = ((0, 1), (1, 0))
NEIGHBOURS: tuple[Offset, ...] = (*SIDES, (1, 1), (1, -1))  # with their opposites, all 8
WAVE = 12  # iterations in one sweep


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


def settle(moves: np.ndarray, sources: np.ndarray, starts: np.ndarray, steps: float) -> np.ndarray:
    """For each band of (rows, cols, bands), the q with ``q = source + sum of moves * next q``.

    ``moves`` is ``both_ways`` divided pixel by pixel, so that its magnitudes sum to no more than
    ``steps / (steps + 1)``. That bounds the eigenvalues, so Chebyshev's iteration converges at a
    known rate, with local sums alone.
    """
    radius = steps / (steps + 1)
    iterations = math.ceil(7 / math.acosh(1 / radius))  # which leaves 0.2% of the error
    gains = [1.0]
    while len(gains) < iterations:
        gains.append(1 / (1 - radius**2 * (0.5 if len(gains) == 1 else gains[-1] / 4)))
    rows, cols, count = sources.shape
    width = cols + -cols % WIDTH
    given = np.zeros((rows, width // WIDTH, 9, WIDTH), np.float32)  # in the order that it is read
    result = np.empty((count, rows, cols), np.float32)

    def put(place: int, image: np.ndarray) -> None:
        given[:, :, place] = np.pad(image, ((0, 0), (0, width - cols))).reshape(rows, -1, WIDTH)

    for link in range(8):
        put(link, moves[:, link])
    for band in range(count):
        put(8, sources[..., band])
        state = np.zeros((2, rows + 2, width + 2), np.float32)
        state[:, 1:-1, 1 : cols + 1] = starts[..., band]
        _chebyshev(given, state, np.array(gains, np.float32))
        result[band] = state[iterations % 2, 1:-1, 1 : cols + 1]
    return result.transpose(1, 2, 0)


@kernel
def _chebyshev(given: np.ndarray, state: np.ndarray, gains: np.ndarray) -> None:
    """Each iteration follows the last one a row behind, while the rows are still in the cache."""
    rows, down = len(given), state.shape[2]
    for first in range(0, len(gains), WAVE):
        for lead in range(rows + WAVE):
            for row in range(min(lead, rows - 1), max(lead - WAVE, -1), -1):
                iteration = first + lead - row
                if iteration >= len(gains):
                    break
                now, other, to = state[iteration % 2], state[1 - iteration % 2], given[row]
                for block in range(len(to)):
                    here, at = (row + 1) * down + 1 + block * WIDTH, block * 9 * WIDTH
                    # The floor keeps the far tails off subnormal numbers, which are very slow.
                    ahead, behind = load(to, at + 8 * WIDTH) + 1e-20, filled(0)
                    for link, step in enumerate((1, down, down + 1, down - 1)):
                        ahead += load(to, at + link * WIDTH) * load(now, here + step)
                        behind += load(to, at + (link + 4) * WIDTH) * load(now, here - step)
                    before = load(other, here)
                    store(other, here, before + (ahead + behind - before) * gains[iteration])
