"""Total variation problems whose bands or directions are coupled.

Each minimises ``|u - f|^2 / 2 + TV(u)`` by the accelerated primal-dual method of Chambolle and
Pock. Differences are forward ones between valid neighbours, so nothing crosses nodata. Arrays
are held as (rows, bands, cols), and every inner loop runs along a row.
"""

from __future__ import annotations

import math

import numpy as np

from .compiled import kernel

# What one square root of the total variation covers.
_ALL_BANDS, _ONE_BAND, _ONE_LINK = range(3)
_NOTHING_HELD = np.empty((0, 0), np.int32)
_SWEEPS = 8


def denoise(
    values: np.ndarray, valid: np.ndarray, weight: float, iterations: int, *, shared_edges: bool
) -> np.ndarray:
    """Isotropic total variation on (rows, cols, bands): band by band, or vectorial."""
    coupling = _ALL_BANDS if shared_edges else _ONE_BAND
    return _minimise(values, links(valid), weight, coupling, _NOTHING_HELD, iterations)


def flatten_probabilities(
    probabilities: np.ndarray, weights: np.ndarray, held: np.ndarray, iterations: int
) -> np.ndarray:
    """Anisotropic total variation, with ``weights`` shaped like ``links``, on the simplex.

    Where ``held`` is not negative, that class has probability 1.
    """
    return _minimise(probabilities, weights, 1.0, _ONE_LINK, held, iterations)


def links(valid: np.ndarray) -> np.ndarray:
    """(2, rows, cols): 1 where a valid pixel has a valid neighbour to the right, and below."""
    linked = np.zeros((2, *valid.shape), np.float32)
    linked[0, :, :-1] = valid[:, :-1] & valid[:, 1:]
    linked[1, :-1] = valid[:-1] & valid[1:]
    return linked


def _minimise(
    values: np.ndarray,
    linked: np.ndarray,
    weight: float,
    coupling: int,
    held: np.ndarray,
    iterations: int,
) -> np.ndarray:
    rows, cols, bands = values.shape
    given = np.array(values.transpose(0, 2, 1), np.float32, order="C")
    # One spare row and column let the loops run without tests at the edges.
    state = np.zeros((4, rows + 1, bands, cols + 1), np.float32)
    state[:2, :rows, :, :cols] = given
    if weight > 0:
        linked, held = np.ascontiguousarray(linked), np.ascontiguousarray(held, np.int32)
        _iterate(given, state, linked, np.float32(weight), coupling, held, iterations)
    return state[0, :rows, :, :cols].transpose(0, 2, 1)


@kernel
def _iterate(
    given: np.ndarray,
    state: np.ndarray,
    linked: np.ndarray,
    weight: float,
    coupling: int,
    held: np.ndarray,
    iterations: int,
) -> None:
    """One sweep down the rows does both the dual and the primal step.

    Several sweeps run together, each a row behind the last, so that they share the cache.
    """
    rows, bands, cols = given.shape
    current, ahead, flow_right, flow_down = state[0], state[1], state[2], state[3]
    levels = np.zeros((rows, cols), np.float32)
    spare = np.empty((2, cols), np.float32)
    steps = np.ones(iterations + 1)
    for iteration in range(iterations):
        steps[iteration + 1] = steps[iteration] / math.sqrt(1 + steps[iteration])
    for first in range(0, iterations, _SWEEPS):
        for turn in range((rows + _SWEEPS) * _SWEEPS):
            front, lag = divmod(turn, _SWEEPS)
            row, iteration = front - lag, first + lag
            if not 0 <= row < rows or iteration >= iterations:
                continue
            step = steps[iteration]
            dual_step, pull = np.float32(1 / (8 * step)), np.float32(step / (1 + step))
            momentum = np.float32(steps[iteration + 1] / step)
            right, down = flow_right[row], flow_down[row + 1]
            _ascend(right, down, ahead[row], ahead[row + 1], linked[0, row], linked[1, row],
                    dual_step, weight, coupling, spare[0])  # fmt: skip
            for band in range(bands):
                value, target, moved = current[row, band], given[row, band], ahead[row, band]
                east, west = right[band, 1:], right[band]
                south, north = down[band], flow_down[row, band]
                for col in range(cols):
                    divergence = east[col] - west[col] + south[col] - north[col]
                    moved[col] = value[col] + pull * (target[col] - value[col] + divergence)
            if coupling == _ONE_LINK:
                _onto_simplex(ahead[row], held[row], levels[row], spare[0], spare[1])
            for band in range(bands):
                value, moved = current[row, band], ahead[row, band]
                for col in range(cols):
                    new = moved[col]
                    moved[col] = new + momentum * (new - value[col])
                    value[col] = new


@kernel
def _ascend(
    right: np.ndarray,
    down: np.ndarray,
    here: np.ndarray,
    below: np.ndarray,
    linked_right: np.ndarray,
    linked_down: np.ndarray,
    step: float,
    weight: float,
    coupling: int,
    squares: np.ndarray,
) -> None:
    """The dual step on one row: flows follow the gradient, and are cut back to their limit."""
    bands, cols = len(here), len(squares)
    squares[:] = 0
    for band in range(bands):
        east, south = right[band, 1:], down[band]
        centre, beside, under = here[band], here[band, 1:], below[band]
        if coupling == _ONE_LINK:
            for col in range(cols):
                across = east[col] + step * (beside[col] - centre[col])
                along = south[col] + step * (under[col] - centre[col])
                east[col] = _clip(across, linked_right[col])
                south[col] = _clip(along, linked_down[col])
            continue
        for col in range(cols):
            east[col] += step * linked_right[col] * (beside[col] - centre[col])
            south[col] += step * linked_down[col] * (under[col] - centre[col])
        if coupling == _ALL_BANDS:
            for col in range(cols):
                squares[col] += east[col] * east[col] + south[col] * south[col]
        else:
            for col in range(cols):
                factor = _shortening(east[col] * east[col] + south[col] * south[col], weight)
                east[col] *= factor
                south[col] *= factor
    if coupling == _ALL_BANDS:
        for col in range(cols):
            squares[col] = _shortening(squares[col], weight)
        for band in range(bands):
            east, south = right[band, 1:], down[band]
            for col in range(cols):
                east[col] *= squares[col]
                south[col] *= squares[col]


@kernel
def _clip(flow: float, limit: float) -> float:
    flow = flow if flow < limit else limit
    return flow if flow > -limit else -limit


@kernel
def _shortening(square: float, limit: float) -> float:
    """The factor that brings a vector of this squared length within the limit."""
    length = np.sqrt(square)
    return limit / (length if length > limit else limit)


@kernel
def _onto_simplex(
    scores: np.ndarray, held: np.ndarray, level: np.ndarray, total: np.ndarray, count: np.ndarray
) -> None:
    """Lower each pixel's scores by the level at which those above zero sum to 1.

    The level hardly moves between iterations, so one Newton step from the last keeps up with it.
    """
    classes, cols = len(scores), len(held)
    zero, one = np.float32(0), np.float32(1)
    total[:] = 0
    count[:] = 0
    for label in range(classes):
        score = scores[label]
        for col in range(cols):
            above = score[col] > level[col]
            total[col] += score[col] if above else zero
            count[col] += one if above else zero
    for col in range(cols):
        level[col] = (total[col] - one) / count[col] if count[col] else level[col] - one
    for label in range(classes):
        score = scores[label]
        for col in range(cols):
            free = score[col] - level[col] if score[col] > level[col] else zero
            score[col] = free if held[col] < 0 else np.float32(held[col] == label)
