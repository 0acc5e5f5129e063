"""Kernel ridge regression on class indicators, over several views of each pixel.

The kernel is ``(1 + d / 4)^-4``, a cheap stand-in for ``exp(-d)``. d sums a distance from each
view, so two pixels are alike only if all views agree. Each distance discounts the directions in
which the classes vary within themselves.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..graph.stage import Names, PixelStage, require
from ..numerics.compiled import kernel
from ..numerics.lanes import (
    ROWS,
    WIDTH,
    distance_rows,
    filled,
    in_whole_rows,
    larger,
    load,
    products,
    root_of_larger,
    smaller,
    store,
    take_block,
)
from ..numerics.parallel import each, spans

ROUNDED_TIP = 1e-6  # added to squared distances: a root would magnify their rounding errors


@dataclass(frozen=True)
class RidgeSettings:
    gammas: tuple[float, ...]  # for each view, its part of d between two typical pixels
    shrinkages: tuple[float, ...]  # for each view: 1 keeps its distance, 0 whitens it in full
    ridge: float
    squared: bool = False  # sum squared distances, which gives smoother class limits


@dataclass(frozen=True, eq=False)
class KernelRidge(PixelStage):
    """One input for each view."""

    kind = "kernel_ridge"
    batch = 8192
    classes: Names
    offsets: tuple[np.ndarray, ...]
    metrics: tuple[np.ndarray, ...]  # (bands, bands), with the kernel's width folded in
    centres: tuple[np.ndarray, ...]  # (centres, bands), after the offset and the metric
    squared: bool
    coefficients: np.ndarray  # (centres, classes)
    sharpness: float = 1.0  # probabilities are the softmax of the scores times this

    def names(self, *inputs: Names) -> Names:
        return self.classes

    def check(self, *bands: int) -> None:
        require(self.coefficients.shape[1:] == (len(self.classes),), "the ridge coefficients")
        count = len(self.coefficients)
        parts = zip(self.offsets, self.metrics, self.centres, strict=False)
        shapes = [tuple(array.shape for array in part) for part in parts]
        require(count and shapes == [((n,), (n, n), (count, n)) for n in bands], "the views")

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        return softmax(np.multiply(self.scores(pixels).T, self.sharpness, order="C"), axis=0).T

    def scores(self, views: Sequence[np.ndarray]) -> np.ndarray:
        """(pixels, classes): estimates of the class indicators, less one over the classes."""
        return self._weighed(views, self._by_class)[:, : len(self.classes)]

    def similarities(self, views: Sequence[np.ndarray]) -> np.ndarray:
        """The kernel, as (pixels, centres)."""
        return self._weighed(views, np.empty((0, 0), np.float32))[:, : len(self.centres[0])]

    def centred_on(self, views: Sequence[np.ndarray]) -> KernelRidge:
        """The same kernel with these pixels as its centres, and nothing learnt."""
        blank = np.zeros((len(views[0]), len(self.classes)), np.float32)
        return replace(self, centres=self._placed(views), coefficients=blank)

    def _placed(self, views: Sequence[np.ndarray]) -> tuple[np.ndarray, ...]:
        parts = zip(views, self.offsets, self.metrics, strict=True)
        return tuple((pixels - offset) @ metric for pixels, offset, metric in parts)

    @cached_property
    def _by_class(self) -> np.ndarray:
        return in_whole_rows(in_whole_rows(self.coefficients).T)

    @cached_property
    def _rows(self) -> np.ndarray:
        """Of all views, one after another."""
        return np.concatenate([distance_rows(c, plus=ROUNDED_TIP) for c in self.centres], axis=None)

    def _weighed(self, views: Sequence[np.ndarray], coefficients: np.ndarray) -> np.ndarray:
        """The kernel's sums with each row of ``coefficients``; with no rows, the kernel itself."""
        pixels = np.concatenate(self._placed(views), axis=None, dtype=np.float32)
        bands = np.array([centres.shape[1] for centres in self.centres])
        return _weigh(pixels, bands, self._rows, bool(self.squared), coefficients)[
            :, : len(views[0])
        ].T


def fit_ridge(
    views: Sequence[np.ndarray],
    labels: np.ndarray,
    classes: Names,
    settings: RidgeSettings,
    weights: np.ndarray | None = None,
    centres: np.ndarray | None = None,
) -> KernelRidge:
    """Fit to float32 (pixels, bands) views. ``centres`` indexes the pixels that the model keeps.

    All pixels count, by their ``weights``; fewer centres only make the model coarser and faster.
    """
    weights = np.ones(len(labels)) if weights is None else weights
    kept = np.arange(len(labels)) if centres is None else centres
    indicators = np.eye(len(classes))[labels]
    offsets = tuple(pixels.mean(axis=0, dtype=float).astype(np.float32) for pixels in views)
    widths = np.sqrt(settings.gammas) if settings.squared else np.array(settings.gammas)
    metrics = tuple(
        (width * class_metric(pixels, indicators, shrinkage)).astype(np.float32)
        for pixels, width, shrinkage in zip(views, widths, settings.shrinkages, strict=True)
    )
    at_centres = [pixels[kept] for pixels in views]
    model = KernelRidge(classes, offsets, metrics, (), settings.squared, np.empty(0))
    model = model.centred_on(at_centres)
    targets = indicators - 1 / len(classes)
    among = model.similarities(at_centres).astype(float)
    if len(kept) == len(labels):
        system, wanted = among + np.diag(settings.ridge / weights[kept]), targets[kept]
    else:
        system, wanted = _normal_equations(model, views, targets, weights)
        # The whisker keeps it solvable when centres repeat.
        system += settings.ridge * (among + 1e-3 * np.eye(len(kept)))
    coefficients = np.linalg.solve(system, wanted)
    return replace(model, coefficients=coefficients.astype(np.float32, order="C"))


def similarity(distances: np.ndarray) -> np.ndarray:
    """The kernel, from d."""
    return np.square(np.square(4 / (4 + distances)))


def balancing_weights(labels: np.ndarray) -> np.ndarray:
    """Halfway to equal classes, with mean 1. Drawn areas say only a little about true ones."""
    weights = np.bincount(labels)[labels] ** -0.5
    return weights / weights.mean()


def softmax(logits: np.ndarray, axis: int = -1) -> np.ndarray:
    odds = np.exp(np.maximum(logits - logits.max(axis, keepdims=True), -60))
    return odds / odds.sum(axis, keepdims=True)


def class_metric(pixels: np.ndarray, indicators: np.ndarray, shrinkage: float) -> np.ndarray:
    """Whitens the shrunk within-class covariance; the mean squared distance is then 1."""
    centred = pixels - pixels.mean(axis=0, dtype=float)
    counts = indicators.sum(axis=0)
    residuals = centred - indicators @ (indicators.T @ centred / np.maximum(counts, 1)[:, None])
    variances, axes = np.linalg.eigh(residuals.T @ residuals)
    bands, spare = pixels.shape[1], len(pixels) - np.count_nonzero(counts)
    shrinkage = max(shrinkage, bands / (bands + spare))  # a few pixels say little about a shape
    relative = variances / variances.mean() if variances.mean() > 0 else 1.0
    metric = axes / np.sqrt((1 - shrinkage) * relative + shrinkage)
    spread = np.sqrt(2 * _lengths(centred @ metric).mean())
    return metric / spread if spread > 1e-6 else metric


def _normal_equations(
    model: KernelRidge, views: Sequence[np.ndarray], targets: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    def part(batch: slice) -> tuple[np.ndarray, np.ndarray]:
        roots = np.sqrt(weights[batch])[:, None]
        design = roots * model.similarities([pixels[batch] for pixels in views])
        return design.T @ design, design.T @ (roots * targets[batch])

    systems, wanted = zip(*each(part, spans(len(targets), 2000)), strict=True)
    return np.sum(systems, axis=0), np.sum(wanted, axis=0)


def _lengths(pixels: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", pixels, pixels)


@kernel
def _weigh(
    pixels: np.ndarray, bands: np.ndarray, rows: np.ndarray, squared: bool, coefficients: np.ndarray
) -> np.ndarray:
    """``pixels`` and ``rows`` hold each view's matrix in turn. The result has a column a pixel."""
    in_all = 0
    for size in bands:  # numba's `sum` would import SciPy
        in_all += size
    count, centres = len(pixels) // in_all, len(rows) // (in_all + 2 * len(bands))
    length = count + -count % WIDTH
    result = np.empty((len(coefficients) or centres, length), np.float32)
    block = np.empty((in_all + 2, WIDTH), np.float32)
    totals = np.empty((centres, WIDTH), np.float32)
    for start in range(0, count, WIDTH):
        totals[:] = 4
        done = 0
        for view, size in enumerate(bands):
            take_block(pixels[done * count :][: size * count].reshape(count, size), start, block)
            own = rows[(done + 2 * view) * centres :][: (size + 2) * centres].reshape(centres, -1)
            done += size
            for centre in range(0, centres, ROWS):
                place = centre * WIDTH
                for squares in products(own, centre, block):
                    part = larger(squares, 0) if squared else root_of_larger(squares, ROUNDED_TIP)
                    store(totals, place, load(totals, place) + part)
                    place += WIDTH
        for centre in range(centres):
            # The cap keeps later products off subnormal numbers, which are very slow.
            root = filled(4) / smaller(load(totals, centre * WIDTH), 1e6)
            if len(coefficients):
                store(totals, centre * WIDTH, (root * root) * (root * root))
            else:
                store(result, centre * length + start, (root * root) * (root * root))
        for row in range(0, len(coefficients), ROWS):
            for at, sums in enumerate(products(coefficients, row, totals)):
                store(result, (row + at) * length + start, sums)
    return result
