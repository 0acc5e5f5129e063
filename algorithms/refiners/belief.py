"""Loopy belief propagation under the Potts prior (Li, Bioucas-Dias and Plaza 2013).

Sum-product on the 4-neighbour grid, where equal neighbours are ``exp(smoothness)`` times as
likely as unequal ones. The sweeps are synchronous, so news travels one pixel in each and tiles
agree exactly with the whole.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..graph.layer import Layer
from ..graph.pieces import piecewise
from ..graph.stage import Stage, require
from ..graph.tiles import Tile, Window
from ..numerics.compiled import kernel
from ..training import seed_labels
from .mrf import LEAST_PROBABILITY

PIECE = 128  # pixels a side that one thread takes at a time
MOST_SMOOTHNESS = 20  # the product of four messages has to fit a float32


@dataclass(frozen=True, eq=False)
class BeliefPropagation(Stage):
    """Inputs: probabilities, then seeds. The result is the marginal probabilities."""

    kind = "belief_propagation"
    smoothness: float
    iterations: int

    @property
    def margin(self) -> int:
        return self.iterations

    def scratch(self, *bands: int) -> int:
        return 4 * bands[0]  # ten values a class, for the pieces in hand

    def check(self, *bands: int) -> None:
        require(bands[1:] == (1,) and 0 <= self.smoothness <= MOST_SMOOTHNESS, "the smoothness")
        require(0 <= self.iterations <= 1000, "the number of sweeps")

    def apply(self, *tiles: Tile) -> np.ndarray:
        given, held = tiles[0], seed_labels(tiles[1], tiles[0])
        classes, bonus = given.values.shape[2], np.float32(math.expm1(self.smoothness))

        def solve(context: Window) -> np.ndarray:
            chances = np.maximum(given.values[context.slices], 0) + LEAST_PROBABILITY
            labels = held[context.slices]
            chances[labels >= 0] = labels[labels >= 0, None] == np.arange(classes)
            # Classes come before columns, so that the loops run along rows.
            beliefs = np.ascontiguousarray(chances.transpose(0, 2, 1))
            beliefs /= beliefs.sum(axis=1, keepdims=True)
            _propagate(beliefs, bonus * given.valid[context.slices], self.iterations)
            return (beliefs / beliefs.sum(axis=1, keepdims=True)).transpose(0, 2, 1)

        return piecewise(given, classes, max(PIECE, 4 * self.margin), self.margin, solve)


def beliefpropagation(
    probabilities: Layer, seeds: Layer, *, smoothness: float = 4.0, iterations: int = 10
) -> Layer:
    """Marginal probabilities after ``iterations`` sweeps."""
    return Layer(BeliefPropagation(float(smoothness), int(iterations)), probabilities, seeds)


@kernel
def _propagate(beliefs: np.ndarray, bonus: np.ndarray, iterations: int) -> None:
    """In place on (rows, classes, cols), from probabilities to marginals that are not normalised.

    A message is 1 plus the sender's ``bonus`` times its belief without the receiver's own word.
    Nodata has no bonus, so its messages say nothing.
    """
    rows, classes, cols = beliefs.shape
    one = np.float32(1)
    # What each pixel hears from above, below, the left and the right, in a frame of spare cells.
    heard = np.ones((4, rows + 2, classes, cols + 2), np.float32)
    said = np.ones((4, rows + 2, classes, cols + 2), np.float32)
    belief = np.empty((classes, cols), np.float32)
    scale = np.empty(cols, np.float32)
    for sweep in range(iterations + 1):
        for row in range(rows):
            for label in range(classes):
                above, below = heard[0, row + 1, label, 1:], heard[1, row + 1, label, 1:]
                left, right = heard[2, row + 1, label, 1:], heard[3, row + 1, label, 1:]
                own = beliefs[row, label]
                product = own if sweep == iterations else belief[label]
                for col in range(cols):
                    product[col] = own[col] * above[col] * below[col] * left[col] * right[col]
            if sweep == iterations:
                continue
            for side, down, across in ((0, -1, 0), (1, 1, 0), (2, 0, -1), (3, 0, 1)):
                inbox = said[side ^ 1, row + 1 + down]
                scale[:] = 0
                for label in range(classes):
                    message, word = inbox[label, 1 + across :], heard[side, row + 1, label, 1:]
                    product = belief[label]
                    for col in range(cols):
                        message[col] = product[col] / word[col]
                        scale[col] += message[col]
                for col in range(cols):
                    scale[col] = bonus[row, col] / scale[col]
                for label in range(classes):
                    message = inbox[label, 1 + across :]
                    for col in range(cols):
                        message[col] = one + scale[col] * message[col]
        heard, said = said, heard
