"""A fitted support vector machine, applied to pixels."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..graph.stage import Names, PixelStage, require
from ..numerics.compiled import kernel
from ..numerics.lanes import (
    ROWS,
    WIDTH,
    distance_rows,
    exp,
    filled,
    larger,
    load,
    products,
    smaller,
    store,
    take_block,
)
from .coupling import couple


@dataclass(frozen=True, eq=False)
class Svm(PixelStage):
    """One input for each kernel of the weighted sum."""

    kind = "svm"
    batch = 1024
    classes: Names
    offsets: tuple[np.ndarray, ...]
    factors: tuple[np.ndarray, ...]
    vectors: tuple[np.ndarray, ...]  # the scaled support vectors
    gammas: tuple[float, ...]
    weights: tuple[float, ...]
    coefficients: np.ndarray  # (pairs, vectors), with the sigmoids' slopes folded in
    intercepts: np.ndarray  # (pairs,)

    def names(self, *inputs: Names) -> Names:
        return self.classes

    def check(self, *bands: int) -> None:
        pairs = len(self.classes) * (len(self.classes) - 1) // 2
        require(self.coefficients.ndim == 2 and len(self.coefficients) == pairs, "the SVM's pairs")
        shapes = [(self.coefficients.shape[1], count) for count in bands]
        require([vectors.shape for vectors in self.vectors] == shapes, "the support vectors")
        require(self.intercepts.shape == (pairs,), "the SVM's intercepts")
        require(
            [offset.shape for offset in (*self.offsets, *self.factors)]
            == [(n,) for n in bands] * 2,
            "scaling",
        )

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        rows, starts, supports, values = self._compact
        count = len(pixels[0]) + -len(pixels[0]) % WIDTH
        similarities = np.zeros((count // WIDTH, len(rows[0]), WIDTH), np.float32)
        for part, given in enumerate(pixels):
            scaled = (given - self.offsets[part]) * self.factors[part]
            _add_kernel(
                scaled.astype(np.float32, copy=False), rows[part], self.weights[part], similarities
            )
        logits = np.empty((len(self.intercepts), count), np.float32)
        _decide(similarities, starts, supports, values, self.intercepts.astype(np.float32), logits)
        return couple(logits, len(self.classes))[: len(pixels[0])]

    @cached_property
    def _compact(self) -> tuple[list[np.ndarray], np.ndarray, np.ndarray, np.ndarray]:
        """A vector supports only the pairs of its own class, so most coefficients are zero."""
        rows = [distance_rows(v, times=-g) for v, g in zip(self.vectors, self.gammas, strict=True)]
        pairs, supports = np.nonzero(self.coefficients)
        starts = np.searchsorted(pairs, np.arange(len(self.coefficients) + 1))
        return rows, starts, supports.copy(), self.coefficients[pairs, supports].astype(np.float32)


@kernel
def _add_kernel(pixels: np.ndarray, rows: np.ndarray, weight: float, total: np.ndarray) -> None:
    """To ``total``, (blocks of pixels, vectors, WIDTH). ``rows`` give the Gaussian's exponents."""
    block = np.empty((rows.shape[1], WIDTH), np.float32)
    for at in range(len(total)):
        take_block(pixels, at * WIDTH, block)
        for row in range(0, len(rows), ROWS):
            place = (at * len(rows) + row) * WIDTH
            for exponents in products(rows, row, block):
                # The floor keeps later products off subnormal numbers, which are very slow.
                values = exp(smaller(larger(exponents, -60), 0))
                store(total, place, load(total, place) + values * weight)
                place += WIDTH


@kernel
def _decide(
    similarities: np.ndarray,
    starts: np.ndarray,
    supports: np.ndarray,
    values: np.ndarray,
    intercepts: np.ndarray,
    logits: np.ndarray,
) -> None:
    for at in range(len(similarities)):
        block = similarities[at]
        for pair in range(len(intercepts)):
            total = filled(intercepts[pair])
            for entry in range(np.uint64(starts[pair]), np.uint64(starts[pair + 1])):
                total += load(block, supports[entry] * WIDTH) * values[entry]
            store(logits, pair * logits.shape[1] + at * WIDTH, total)
