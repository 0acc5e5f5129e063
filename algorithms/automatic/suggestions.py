"""Which pixels to label next.

The automatic classifier is also a Gaussian process, which knows how much one label would narrow
its estimate at every other pixel, whatever that label turns out to be. The best pixel narrows it
most over the part of the scene that is in doubt. It is then taken as known, so the next one
answers another question. Some of the points go to cover that is like no class, if there is any.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
import scipy.linalg

from ..classifiers.kernel_ridge import KernelRidge
from ..graph.combine import stack
from ..graph.compute import gather
from ..graph.layer import Layer
from ..graph.stage import Names, Stage
from ..graph.tiles import Tile
from ..training import Training
from ..transfer.novelty import UNKNOWN_FROM, Novelty, novelty
from .classify import fit_automatically
from .views import View, views

FEWEST_CANDIDATES = 2000
MOST_KNOWN_PIXELS = 1500
PURE_SHARE = 0.6  # of the candidates of each class
MOST_EXPLORING = 1 / 3  # of the points
FEWEST_OF_A_COVER = 3  # candidates
SPACING = 0.25  # the least distance between points, as a share of that in an even grid


@dataclass(frozen=True, eq=False)
class Roughness(Stage):
    """The mean squared distance to the eight neighbours. It is high on mixed edges."""

    kind = "roughness"

    @property
    def margin(self) -> int:
        return 1

    def names(self, *inputs: Names) -> Names:
        return ("Roughness",)

    def scratch(self, *bands: int) -> int:
        return 2 * bands[0] + 4

    def apply(self, *tiles: Tile) -> np.ndarray:
        values, valid = tiles[0].values, tiles[0].valid
        total, count = np.zeros((2, *valid.shape), np.float32)
        for here, there in (
            (np.s_[:, 1:], np.s_[:, :-1]),
            (np.s_[1:, :], np.s_[:-1, :]),
            (np.s_[1:, 1:], np.s_[:-1, :-1]),
            (np.s_[1:, :-1], np.s_[:-1, 1:]),
        ):
            differences, linked = values[here] - values[there], valid[here] & valid[there]
            squares = np.einsum("ijk,ijk->ij", differences, differences) * linked
            for side in (here, there):
                total[side] += squares
                count[side] += linked
        return (total / np.maximum(count, 1))[..., None]


@dataclass(frozen=True, eq=False)
class Candidates:
    """A uniform sample of the pixels that may be suggested."""

    pixels: np.ndarray  # flat indices
    values: np.ndarray  # of `Adviser.survey`
    lots: np.ndarray  # random; the lowest are kept, so that samples of tiles can be merged
    population: int


@dataclass(frozen=True, eq=False)
class Draw:
    """Samples the candidates of one tile, where that tile was computed."""

    size: int
    seed: int
    width: int  # of the scene
    labelled: np.ndarray

    def __call__(self, tile: Tile, allowed: np.ndarray | bool = True) -> Candidates:
        top, left = tile.window.top, tile.window.left
        rows, cols = np.nonzero(tile.valid & allowed)
        pixels = (rows + top) * self.width + cols + left
        free = np.flatnonzero(~np.isin(pixels, self.labelled))
        # Each round has more labels, and so looks at other candidates.
        lots = np.random.default_rng([self.seed, len(self.labelled), top, left]).random(len(free))
        lowest = _lowest(lots, self.size)
        kept = free[lowest]
        return Candidates(
            pixels[kept], tile.values[rows[kept], cols[kept]], lots[lowest], len(free)
        )


@dataclass(frozen=True, eq=False)
class Suggestions:
    pixels: np.ndarray  # flat indices, best first
    probabilities: np.ndarray  # (pixels, classes)
    novelty: np.ndarray
    exploring: np.ndarray  # whether each is like no class


class Adviser:
    """Fit one, ``draw`` from each tile of its ``survey``, and pass the results to ``suggest``."""

    def __init__(self, cube: Layer, training: Training, count: int) -> None:
        fit = fit_automatically(cube, training)
        probabilities = fit.probabilities
        self._model, self._noise = cast(KernelRidge, probabilities.stage), fit.ridge
        self._known = gather(probabilities.inputs, training.bounded(MOST_KNOWN_PIXELS).pixels)
        self._novelty = cast(Novelty, novelty(cube, training, probabilities).stage)
        self._count = count
        self.survey = stack(*probabilities.inputs, Layer(Roughness(), views(cube)[View.COLOUR]))
        size = max(FEWEST_CANDIDATES, 3 * count)
        self.draw = Draw(size, cube.scene.seed, cube.scene.shape[1], training.pixels)

    def suggest(self, drawn: Iterable[Candidates]) -> Suggestions:
        """As many as were asked for, unless there are fewer candidates."""
        pool = self._merged(drawn)
        if not len(pool.pixels):
            none = np.empty((0, len(self._model.classes)))
            return Suggestions(pool.pixels, none, np.empty(0), np.empty(0, bool))
        ends = np.cumsum([known.shape[1] for known in self._known])
        *values, roughness = np.split(pool.values, ends, axis=1)
        probabilities = self._model.transform(*values)
        second, best = np.sort(probabilities, axis=1)[:, -2:].T
        # The root keeps some interest in wide areas of which the model is sure, perhaps wrongly.
        doubt = np.sqrt(1 - (best - second) + 1e-6)
        strange = self._novelty.transform(*values)[:, 0]
        count, unknown = min(self._count, len(doubt)), strange > UNKNOWN_FROM
        # Mixed edges are strange too, but they are no cover of their own.
        covers = unknown & (roughness[:, 0] <= np.quantile(roughness[:, 0], 0.9))
        scouts = self._scouts(values, covers, math.ceil(count * MOST_EXPLORING))
        chosen = most_informative(
            self._covariance(values),
            doubt,
            noise=self._noise,
            count=count,
            first=scouts,
            preferred=_pure(roughness[:, 0], probabilities.argmax(axis=1)),
            positions=np.column_stack(np.divmod(pool.pixels, self.draw.width)),
            spacing=SPACING * np.sqrt(pool.population / self._count),
        )
        return Suggestions(
            pool.pixels[chosen], probabilities[chosen], strange[chosen], unknown[chosen]
        )

    def _scouts(self, values: Sequence[np.ndarray], unknown: np.ndarray, most: int) -> list[int]:
        """The most typical pixel of each cover that is like no class, the widest cover first."""
        places, found = np.flatnonzero(unknown), list[int]()
        if len(places) < FEWEST_OF_A_COVER:
            return found
        alike = self._novelty.alike([view[places] for view in values])
        left = np.ones(len(places), bool)
        while (
            len(found) < most
            and (reach := alike[:, left].sum(axis=1) * left).max() >= FEWEST_OF_A_COVER
        ):
            best = int(reach.argmax())
            found.append(int(places[best]))
            left &= alike[best] == 0
        return found

    def _merged(self, drawn: Iterable[Candidates]) -> Candidates:
        pixels, lots, population = np.empty(0, np.int64), np.empty(0), 0
        values = np.empty((0, self.survey.bands), np.float32)
        for part in drawn:
            lots = np.concatenate([lots, part.lots])
            kept = _lowest(lots, self.draw.size)
            pixels = np.concatenate([pixels, part.pixels])[kept]
            values, lots = np.concatenate([values, part.values])[kept], lots[kept]
            population += part.population
        return Candidates(pixels, values, lots, population)

    def _covariance(self, values: Sequence[np.ndarray]) -> np.ndarray:
        """Between the candidates, given the labels so far."""
        at_known = self._model.centred_on(self._known)
        among = at_known.similarities(self._known) + self._noise * np.eye(len(self._known[0]))
        across = at_known.similarities(values).astype(float)
        covariance = across @ scipy.linalg.lu_solve(scipy.linalg.lu_factor(among), -across.T)
        covariance += self._model.centred_on(values).similarities(values)
        return covariance


def most_informative(
    covariance: np.ndarray,
    weights: np.ndarray,
    *,
    noise: float,
    count: int,
    preferred: np.ndarray,
    positions: np.ndarray,
    spacing: float,
    first: Sequence[int] = (),
) -> np.ndarray:
    """Greedily, the indices whose noisy values most reduce the weighted sum of all variances.

    Only when none is left does it take one within ``spacing`` of another, or one not preferred.
    It begins with those of ``first``.
    """
    variances = covariance.diagonal().copy()
    overlaps = np.einsum("ij,ij,j->i", covariance, covariance, weights)
    learnt = np.zeros((count, len(weights)))  # the covariance is now less by learnt.T @ learnt
    clearance = np.full(len(weights), np.inf)
    chosen = np.empty(count, int)
    for turn in range(count):
        choices = (preferred & (clearance >= spacing), preferred & (clearance > 0), clearance > 0)
        allowed = next(mask for mask in choices if mask.any())
        observed = np.maximum(variances, 0) + noise
        gains = np.where(allowed, overlaps / observed, -np.inf)
        best = chosen[turn] = first[turn] if turn < len(first) else np.argmax(gains)
        change = (covariance[best] - learnt[:, best] @ learnt) / np.sqrt(observed[best])
        weighted = weights * change
        shared = covariance @ weighted - (learnt @ weighted) @ learnt
        overlaps += change * (change * (change @ weighted) - 2 * shared)
        variances -= change**2
        learnt[turn] = change
        clearance = np.minimum(clearance, np.hypot(*(positions - positions[best]).T))
    return chosen


def _pure(roughness: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Judged within each class, or a town would never be suggested beside a lake."""
    limits = np.zeros(labels.max() + 1)
    for label in np.unique(labels):
        limits[label] = np.quantile(roughness[labels == label], PURE_SHARE)
    return roughness <= limits[labels]


def _lowest(lots: np.ndarray, count: int) -> np.ndarray:
    return np.argpartition(lots, count)[:count] if len(lots) > count else np.arange(len(lots))
