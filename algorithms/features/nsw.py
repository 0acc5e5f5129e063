"""Nested sliding window reconstruction (Ren et al. 2021, as given by Chan and Li 2022).

Among the squares that contain a pixel and fit in its window, take the one whose spectra
correlate best with the pixel's. The pixel becomes that square's mean, weighted by correlation.
"""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from ..graph.layer import Layer, fitted_once
from ..graph.stage import Names, PixelStage, Stage, numbered, require
from ..graph.tiles import Tile, Window, cover
from ..numerics.compiled import kernel
from ..numerics.parallel import each
from .noise_adjusted import noise_adjusted_projection
from .pca import fit_projection

log = logging.getLogger(__name__)

BLOCK = 8  # pixels a side whose correlations are one matrix product
SHAPE_AXES = 32
PIECE = (96, 8 * BLOCK)  # pixels that one thread takes at a time


@dataclass(frozen=True, eq=False)
class SpectralShape(PixelStage):
    """Centred spectra of unit length, whose dot products are correlations. Flat ones are zero."""

    kind = "spectral_shape"
    axes: np.ndarray | None = None  # orthonormal columns to project on

    def names(self, *inputs: Names) -> Names:
        return inputs[0] if self.axes is None else numbered("Shape", self.axes.shape[1])

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        units = np.empty_like(pixels[0])
        _standardise(pixels[0], units)
        return units if self.axes is None else units @ self.axes


@dataclass(frozen=True, eq=False)
class NestedWindow(Stage):
    """Inputs: vectors whose dot products are the correlations, then the bands to average."""

    kind = "nsw"
    radius: int

    @property
    def margin(self) -> int:
        return self.radius

    def names(self, *inputs: Names) -> Names:
        return tuple(f"NSW {name}" for name in inputs[1])

    def check(self, *bands: int) -> None:
        require(len(bands) == 2 and 0 <= self.radius <= 100, "the NSW window")

    def apply(self, *tiles: Tile) -> np.ndarray:
        spectra, averaged = tiles
        result = np.zeros(averaged.values.shape, np.float32)
        core = spectra.core

        def work(piece: Window) -> None:
            top, left = core.top + piece.top, core.left + piece.left
            _reconstruct(
                spectra.values, spectra.valid, averaged.values, self.radius,
                top, left, top + piece.shape[0], left + piece.shape[1], result,
            )  # fmt: skip

        each(work, cover(core.shape, PIECE))
        return result


@fitted_once
def nsw(cube: Layer, *, window: int = 19) -> Layer:
    """The cube with each spectrum rebuilt from its best nested window."""
    return Layer(NestedWindow(_radius(cube, window)), Layer(SpectralShape(), cube), cube)


@fitted_once
def nsw_components(
    cube: Layer, *, window: int = 19, components: int = 50, noise_adjusted: bool = False
) -> Layer:
    """``pca(nsw(cube))``, made fast.

    Averaging and projecting are both linear, so it projects first and averages fewer bands.
    Correlations are taken along the leading axes of the spectra's shapes; the rest is noise.
    """
    stage, shapes = NestedWindow(_radius(cube, window)), _leading_shapes(cube)
    rebuilt = Layer(stage, shapes, cube)
    if noise_adjusted:
        projection = noise_adjusted_projection(cube, rebuilt.sample(), components)
    else:
        projection = fit_projection(rebuilt, components)
    return Layer(stage, shapes, Layer(projection, cube))


@fitted_once
def _leading_shapes(cube: Layer) -> Layer:
    if cube.bands <= SHAPE_AXES:
        return Layer(SpectralShape(), cube)
    units = SpectralShape().transform(cube.sample(10_000)).astype(float)
    axes = np.linalg.eigh(units.T @ units)[1][:, -SHAPE_AXES:]
    return Layer(SpectralShape(axes.astype(np.float32, order="C")), cube)


def _radius(cube: Layer, window: int) -> int:
    radius = min(window // 2, max(cube.scene.shape) - 1)
    if radius < window // 2:
        log.info("Using a window of %d, not %d: the cube is small.", 2 * radius + 1, window)
    if cube.bands < 3:
        log.warning("NSW correlates spectra, which says little with fewer than 3 bands.")
    return radius


@kernel
def _standardise(spectra: np.ndarray, units: np.ndarray) -> None:
    pixels, bands = spectra.shape
    for pixel in range(pixels):
        spectrum, unit = spectra[pixel], units[pixel]
        total = np.float32(0)
        for band in range(bands):
            total += spectrum[band]
        mean = total / np.float32(bands)
        squares = np.float32(0)
        for band in range(bands):
            squares += (spectrum[band] - mean) * (spectrum[band] - mean)
        flat = squares <= np.float32(1e-11 * bands) * mean * mean
        factor = np.float32(0) if flat else np.float32(1) / np.sqrt(squares)
        for band in range(bands):
            unit[band] = (spectrum[band] - mean) * factor


@kernel
def _best_squares(
    correlations: np.ndarray, radius: int, stride: int, sums: np.ndarray, best: np.ndarray
) -> None:
    """Find the corner of the best square of each target in a block.

    ``correlations`` is (neighbours, targets), so the sliding sums run over all targets at once.
    """
    side, targets = radius + 1, BLOCK * BLOCK
    corners = stride - radius
    for row in range(stride):  # sums of `side` columns
        running = sums[0, row * corners]
        running[:] = 0
        for col in range(side):
            entering = correlations[row * stride + col]
            for target in range(targets):
                running[target] += entering[target]
        for col in range(1, corners):
            before, running = running, sums[0, row * corners + col]
            entering = correlations[row * stride + col + radius]
            leaving = correlations[row * stride + col - 1]
            for target in range(targets):
                running[target] = before[target] + (entering[target] - leaving[target])
    across, squares = sums[0].reshape(stride, -1), sums[1].reshape(stride, -1)
    squares[0] = 0
    for row in range(side):  # then of `side` rows
        for item in range(corners * targets):
            squares[0, item] += across[row, item]
    for row in range(1, corners):
        before, running = squares[row - 1], squares[row]
        entering, leaving = across[row + radius], across[row - 1]
        for item in range(corners * targets):
            running[item] = before[item] + (entering[item] - leaving[item])
    for target in range(targets):
        down, along = divmod(target, BLOCK)
        highest, best_row, best_col = np.float32(-np.inf), down, along
        for row in range(down, down + side):
            for col in range(along, along + side):
                if squares[row, col * targets + target] > highest:
                    highest, best_row, best_col = squares[row, col * targets + target], row, col
        best[target] = best_row * stride + best_col


@kernel
def _reconstruct(
    spectra: np.ndarray,
    valid: np.ndarray,
    averaged: np.ndarray,
    radius: int,
    top: int,
    left: int,
    bottom: int,
    right: int,
    result: np.ndarray,
) -> None:
    rows, cols, bands = spectra.shape
    depth = averaged.shape[2]
    side, stride, targets = radius + 1, BLOCK + 2 * radius, BLOCK * BLOCK
    height = -(-(bottom - top) // BLOCK) * BLOCK + 2 * radius
    strip = np.empty((height * stride, bands), np.float32)
    strip_values = np.empty((height * stride, -(-depth // 32) * 32), np.float32)
    centres = np.empty((targets, bands), np.float32)
    correlations = np.empty((stride * stride, targets), np.float32)
    weights = np.zeros(-(-side * side // 4) * 4, np.float32)
    places = np.zeros(len(weights), np.uint64)
    mean = np.empty(strip_values.shape[1], np.float32)
    sums = np.empty((2, stride * (stride - radius), targets), np.float32)
    best = np.empty(targets, np.int64)
    for block_left in range(left, right, BLOCK):
        # In a strip as wide as a block's neighbourhood, each neighbourhood is one matrix.
        # Beyond the edge and on nodata the correlation is zero, as with the paper's zero padding.
        first = max(block_left - radius, 0)
        count = min(block_left - radius + stride, cols) - first
        if count < stride or block_left == left:
            strip[:], strip_values[:] = 0, 0
        for row in range(max(top - radius, 0), min(top - radius + height, rows)):
            place = (row - top + radius) * stride + first - block_left + radius
            _copy(spectra[row, first:], strip[place:], count)
            for col in range(count):
                source, padded = averaged[row, first + col], strip_values[place + col]
                for band in range(depth):
                    padded[band] = source[band]
        for block_top in range(top, bottom, BLOCK):
            if not valid[block_top : block_top + BLOCK, block_left : block_left + BLOCK].any():
                continue
            start = (block_top - top) * stride
            for down in range(BLOCK):
                middle = start + (down + radius) * stride + radius
                _copy(strip[middle:], centres[down * BLOCK :], BLOCK)
            np.dot(strip[start : start + stride * stride], centres.T, correlations)
            _best_squares(correlations, radius, stride, sums, best)
            for target in range(targets):
                row, col = block_top + target // BLOCK, block_left + target % BLOCK
                if row >= bottom or col >= right:
                    continue
                total = np.float32(0)
                count = 0
                for line in range(side):
                    for step in range(side):
                        neighbour = best[target] + line * stride + step
                        weights[count] = correlations[neighbour, target]
                        places[count] = start + neighbour
                        total += weights[count]
                        count += 1
                # Where negative correlations cancel most of the pixel's own 1, dividing by the
                # sum would blow the spectrum up.
                if total < 0.5:
                    _copy(averaged[row, col:], result[row, col:], 1)
                    continue
                _weighted_sum(strip_values, places, weights, mean)
                for band in range(depth):
                    result[row, col, band] = mean[band] / total


@kernel
def _weighted_sum(
    values: np.ndarray, places: np.ndarray, weights: np.ndarray, total: np.ndarray
) -> None:
    """Four rows at a time, which saves most of the traffic to ``total``."""
    total[:] = 0
    for at in range(0, len(places), 4):
        a, b, c, d = places[at], places[at + 1], places[at + 2], places[at + 3]
        wa, wb, wc, wd = weights[at], weights[at + 1], weights[at + 2], weights[at + 3]
        for band in range(len(total)):
            pair = wa * values[a, band] + wb * values[b, band]
            total[band] += pair + wc * values[c, band] + wd * values[d, band]


@kernel
def _copy(source: np.ndarray, target: np.ndarray, count: int) -> None:
    """The first ``count`` rows. A plain loop, because numba's slice assignment is slow."""
    flat_source, flat_target = source.reshape(-1), target.reshape(-1)
    for item in range(count * source.shape[1]):
        flat_target[item] = flat_source[item]
