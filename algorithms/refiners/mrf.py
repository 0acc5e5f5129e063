"""A Markov random field with the Potts prior, by alpha-expansion (Boykov, Veksler and Zabih 2001).

Find the labels that minimise

    sum of -log p(label) over pixels + smoothness * number of adjacent pairs that differ.

Each move lets any set of pixels switch to one class, and the best set is a minimum cut. Pixels
that cannot be in it are peeled off first, which leaves a small graph.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..classifiers.softmax import softmax
from ..graph.layer import Layer
from ..graph.stage import Stage, require
from ..graph.tiles import Tile
from ..numerics.compiled import kernel
from ..numerics.min_cut import cheapest_set
from ..numerics.parallel import each, spans
from ..training import seed_labels

LEAST_PROBABILITY = np.float32(2**-52)
MOST_CYCLES = 20
FORBIDDEN = 1e6  # the cost of any other class on a training pixel
TIE = 1e-4  # a pixel switches only if it gains more, so rounding cannot make moves cycle
ABSENT = -1  # the label of nodata, and of the frame round a tile


@dataclass(frozen=True, eq=False)
class PottsField(Stage):
    """Inputs: probabilities, then seeds.

    The result is each pixel's probabilities given its neighbours' final labels. Its own final
    label is the most probable.
    """

    kind = "mrf"
    smoothness: float

    @property
    def margin(self) -> int:
        return 16 + round(8 * self.smoothness)  # a cut's reach is unbounded, but rarely longer

    def scratch(self, *bands: int) -> int:
        return bands[0] + 60  # the costs, and a graph of every pixel

    def check(self, *bands: int) -> None:
        require(bands[1:] == (1,) and 0 <= self.smoothness <= 100, "the field's smoothness")

    def apply(self, *tiles: Tile) -> np.ndarray:
        given, held = tiles[0], seed_labels(tiles[1], tiles[0])
        rows, cols, classes = given.values.shape
        framed = np.zeros((classes, rows + 2, cols + 2), np.float32)
        costs = framed[:, 1:-1, 1:-1]

        def price(strip: slice) -> None:
            chances = np.maximum(given.values[strip], 0) + LEAST_PROBABILITY
            costs[:, strip] = -np.log(chances).transpose(2, 0, 1)

        each(price, spans(rows, 16))
        pinned = np.nonzero(held >= 0)
        costs[:, pinned[0], pinned[1]] = FORBIDDEN * (held[pinned] != np.arange(classes)[:, None])
        labels = np.full(framed.shape[1:], ABSENT, np.int32)
        labels[1:-1, 1:-1] = np.where(given.valid, costs.argmin(axis=0), ABSENT)
        minimise(framed, labels, self.smoothness)
        result = np.empty(given.values.shape, np.float32)

        def condition(strip: slice) -> None:
            scores = -costs[:, strip].transpose(1, 2, 0)
            near = labels[strip.start : strip.stop + 2, :, None] == np.arange(classes)
            for side in (near[:-2, 1:-1], near[2:, 1:-1], near[1:-1, :-2], near[1:-1, 2:]):
                scores += np.float32(self.smoothness) * side
            result[strip] = softmax(scores + np.float32(2 * TIE) * near[1:-1, 1:-1])

        each(condition, spans(rows, 16))
        return result


def mrf(probabilities: Layer, seeds: Layer, *, smoothness: float = 2.0) -> Layer:
    """``smoothness`` is the cost of a border one pixel long, in units of log probability."""
    return Layer(PottsField(float(smoothness)), probabilities, seeds)


def minimise(costs: np.ndarray, labels: np.ndarray, smoothness: float) -> None:
    """Expand each class in turn until none gains, changing ``labels`` in place.

    ``costs`` is (classes, rows, cols). The outermost rows and columns of labels are ``ABSENT``.
    """
    classes, _, width = costs.shape
    costs, flat = costs.reshape(classes, -1), labels.reshape(-1)
    current = costs[np.maximum(flat, 0), np.arange(len(flat))]
    idle = 0
    for move in range(MOST_CYCLES * classes):
        label = move % classes
        switched = _cut(*_graph(costs[label] - current, flat, label, width, smoothness))
        flat[switched], current[switched] = label, costs[label, switched]
        idle = 1 if len(switched) else idle + 1
        if idle == classes:
            break


def _cut(pixels: np.ndarray, changes: np.ndarray, ends: np.ndarray, ties: np.ndarray) -> np.ndarray:
    """The pixels on the switching side of the minimum cut."""
    if not len(pixels) or changes.min() >= 0:
        return pixels[:0]
    return pixels[cheapest_set(changes, ends, ties)]


@kernel
def _peel(
    extra: np.ndarray, labels: np.ndarray, label: int, width: int, smoothness: float
) -> np.ndarray:
    """Which pixels may gain by switching: not one that loses even if all that may, do."""
    free = np.zeros(len(labels), np.bool_)
    slack = np.empty(len(labels), np.float32)  # the most that switching can gain
    dropped = np.empty(len(labels), np.int32)
    count = 0
    for pixel in range(width, len(labels) - width):
        if labels[pixel] != ABSENT and labels[pixel] != label:
            around = 0
            for step in (-width, -1, 1, width):
                around += labels[pixel + step] != ABSENT
            slack[pixel] = smoothness * around - extra[pixel]
            free[pixel] = slack[pixel] > 0
            if not free[pixel]:
                dropped[count] = pixel
                count += 1
    while count:
        count -= 1
        pixel = dropped[count]
        for step in (-width, -1, 1, width):
            other = pixel + step
            if free[other]:
                slack[other] -= smoothness * (1 + (labels[other] == labels[pixel]))
                if slack[other] <= 0:
                    free[other] = False
                    dropped[count] = other
                    count += 1
    return free


@kernel
def _graph(
    extra: np.ndarray, labels: np.ndarray, label: int, width: int, smoothness: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """One move as a cut: its pixels, what switching costs each, and the edges' ends and weights.

    ``extra`` is the cost of ``label`` less that of each pixel's present class.
    """
    free = _peel(extra, labels, label, width, smoothness)
    node = np.empty(len(labels), np.int32)
    nodes = 0
    for pixel in range(len(labels)):
        node[pixel] = nodes
        nodes += free[pixel]
    pixels, changes = np.empty(nodes, np.int32), np.empty(nodes)
    ends, ties = np.empty((2, 2 * nodes), np.int32), np.empty(2 * nodes)
    edges = 0
    for pixel in range(len(labels)):
        if not free[pixel]:
            continue
        change = extra[pixel] + TIE
        for step in (-width, -1, 1, width):
            other = pixel + step
            alike = labels[other] == labels[pixel]
            if free[other]:
                # A border between two that may switch goes only if both do: half for each.
                change -= 0 if alike else smoothness / 2
                if step > 0:
                    ends[0, edges], ends[1, edges] = node[pixel], node[other]
                    ties[edges] = smoothness if alike else smoothness / 2
                    edges += 1
            elif alike:
                change += smoothness
            elif labels[other] == label:
                change -= smoothness
        pixels[node[pixel]], changes[node[pixel]] = pixel, change
    return pixels, changes, ends[:, :edges], ties[:edges]
