"""Ridge regression from a pixel's neighbourhood to its class, with coefficients of low rank.

The coefficients, (rows, cols, bands, classes), are a sum of outer products of four vectors. The
two spatial vectors are not negative, so each term averages one projection of the spectra over
the window. Alternating least squares fits one factor at a time.
"""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from ..graph.layer import Layer
from ..graph.stage import Names, Stage, require
from ..graph.tiles import Tile
from ..numerics.parallel import each, spans
from ..training import Training
from .held_out import MOST_TUNING_PIXELS, best_ridge
from .patches import patches
from .softmax import fit_sharpness, softmax

log = logging.getLogger(__name__)

MOST_PIXELS = 1500
LARGEST_WINDOW = 21
ROUNDS = 5
RIDGES = (1e-3, 1e-2, 0.1, 1.0, 10.0)  # in units of the window means' variance


@dataclass(frozen=True, eq=False)
class TensorRegression(Stage):
    """Each factor has a column for each term. A missing neighbour counts as the pixel itself."""

    kind = "tensor_regression"
    classes: Names
    down: np.ndarray  # (window, terms)
    across: np.ndarray  # (window, terms)
    spectral: np.ndarray  # (bands, terms)
    loadings: np.ndarray  # (classes, terms), with the softmax's sharpness folded in
    intercepts: np.ndarray  # (classes,)

    @property
    def margin(self) -> int:
        return len(self.down) // 2

    def names(self, *inputs: Names) -> Names:
        return self.classes

    def scratch(self, *bands: int) -> int:
        return self.down.shape[1] + 12

    def check(self, *bands: int) -> None:
        require(self.down.ndim == 2 and self.down.shape == self.across.shape, "the window")
        window, terms = self.down.shape
        require(window % 2 and window <= LARGEST_WINDOW, "the window's size")
        require(self.spectral.shape == (*bands, terms), "the spectral factors")
        require(self.loadings.shape == (len(self.classes), terms), "the classes' factors")
        require(self.intercepts.shape == (len(self.classes),), "the intercepts")

    def apply(self, *tiles: Tile) -> np.ndarray:
        from scipy.ndimage import correlate1d

        tile = tiles[0]
        rows, cols, bands = tile.values.shape
        terms = (self.spectral.T @ tile.values.reshape(-1, bands).T).reshape(-1, rows, cols)
        present = tile.valid.astype(np.float32)

        def average(term: int) -> None:
            down, across = self.down[:, term], self.across[:, term]
            total, weight = (
                correlate1d(correlate1d(image, down, 0, mode="constant"), across, mode="constant")
                for image in (terms[term] * present, present)
            )
            terms[term] = total + (down.sum() * across.sum() - weight) * terms[term]

        each(average, range(len(terms)))
        result = np.empty((rows, cols, len(self.classes)), np.float32)

        def classify(strip: slice) -> None:
            scores = np.tensordot(terms[:, strip], self.loadings, (0, 1))
            result[strip] = softmax(scores + self.intercepts)

        each(classify, spans(rows, 16))
        return result


def tensor_regression(features: Layer, training: Training, *, window: int) -> Layer:
    """Probabilities. There are as many terms as the fit to the windows' means needs."""
    training = training.bounded(MOST_PIXELS)
    radius = window // 2
    (cells,), valid = patches([features], training, radius)
    cells = np.where(valid[..., None], cells, cells[:, radius, radius, None, None]).astype(float)
    typical = cells.mean(axis=0)
    cells -= typical
    means = cells.mean(axis=(1, 2))
    spread = float(means.std()) or 1.0

    tuning = training.bounded(MOST_TUNING_PIXELS)
    tuned = np.searchsorted(training.pixels, tuning.pixels)
    _, ridge, scores = best_ridge(means[tuned] / spread, tuning, RIDGES)
    log.info("Tensor regression on %d pixels, with ridge %g.", len(training), ridge)
    targets = np.eye(training.classes)[training.labels]
    shares = targets.mean(axis=0)
    # Spread evenly over the window, a coefficient's square is smaller by the window's area.
    factors = alternate(cells, targets - shares, ridge * (spread * window) ** 2)
    down, across, spectral, loadings = factors
    intercepts = shares - loadings @ np.einsum("ijb,ir,jr,br->r", typical, *factors[:3])
    sharpness = fit_sharpness(scores, tuning.labels)
    fields = (down, across, spectral, sharpness * loadings, sharpness * intercepts)
    stage = TensorRegression(training.names, *(f.astype(np.float32, order="C") for f in fields))
    return Layer(stage, features)


def alternate(
    cells: np.ndarray, targets: np.ndarray, ridge: float, rounds: int = ROUNDS
) -> list[np.ndarray]:
    """The four factors that lessen ``|targets - <cells, W>|^2 + ridge |W|^2``.

    ``cells`` is (pixels, rows, cols, bands). The start is the exact fit to the windows' means.
    """
    window, means = cells.shape[1], cells.mean(axis=(1, 2))
    normal = means.T @ means + ridge / window**2 * np.eye(means.shape[1])
    left, sizes, right = np.linalg.svd(np.linalg.solve(normal, means.T @ targets), False)
    terms = max(1, int(np.count_nonzero(sizes > 1e-6 * sizes[0])))
    even = np.full((window, terms), 1 / window)
    factors = [even, even, left[:, :terms] * sizes[:terms], right[:terms].T]
    for _ in range(rounds if sizes[0] else 0):
        projected = cells @ factors[2]
        for mode, others in ((0, "nijr,jr->nir"), (1, "nijr,ir->njr")):
            design = np.einsum(others, projected, factors[1 - mode])
            factors[mode] = _refit(design, targets, factors, mode, ridge)
        weights = np.einsum("ir,jr->ijr", *factors[:2]).reshape(-1, terms)
        design = cells.reshape(len(cells), window**2, -1).transpose(0, 2, 1) @ weights
        factors[2] = _refit(design, targets, factors, 2, ridge)
        responses = np.einsum("nbr,br->nr", design, factors[2])
        normal = responses.T @ responses + ridge * _overlaps(factors[:3])
        factors[3] = np.linalg.lstsq(normal, responses.T @ targets, rcond=None)[0].T
    return factors


def _refit(
    design: np.ndarray, targets: np.ndarray, factors: list[np.ndarray], mode: int, ridge: float
) -> np.ndarray:
    """One mode's best factor. ``design`` is the cells times the others: (pixels, size, terms)."""
    from scipy.linalg import cho_solve, cholesky, solve_triangular
    from scipy.optimize import nnls

    _, size, terms = design.shape
    flat = design.reshape(len(design), -1)
    normal = (flat.T @ flat) * np.tile(_overlaps(factors[3:]), (size, size))
    normal += ridge * np.kron(np.eye(size), _overlaps(factors[:mode] + factors[mode + 1 :]))
    normal += np.diag(1e-9 * normal.diagonal() + 1e-100)  # a term may have died away
    pull = np.einsum("nsr,nr->sr", design, targets @ factors[3]).ravel()
    root = cholesky(normal)
    if mode == 2:
        return cho_solve((root, False), pull).reshape(size, terms)
    reduced = solve_triangular(root, pull, trans="T")
    return nnls(root, reduced, maxiter=100 * len(root))[0].reshape(size, terms)


def _overlaps(factors: list[np.ndarray]) -> np.ndarray:
    """The inner products of the terms, (terms, terms), over these factors."""
    return np.prod([factor.T @ factor for factor in factors], axis=0)
