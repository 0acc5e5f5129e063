"""Superpixels by simple linear iterative clustering (Achanta et al. 2012), and their means.

The first centres lie on a grid that is anchored to the scene, so a tile with a few superpixels
of margin finds the same ones as the whole scene does.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..numerics.compiled import kernel

ITERATIONS = 5


class Regions(NamedTuple):
    labels: np.ndarray  # int32 (rows, cols), and -1 for nodata
    total: int

    def means(self, values: np.ndarray) -> np.ndarray:
        """Of float32 (rows, cols, bands), as float32 (regions, bands)."""
        return _means(self.labels, self.total, values)

    def neighbour_means(self, means: np.ndarray, scale: float) -> np.ndarray:
        """Each region's mean of the ``means`` beside it, weighted by exp(-distance^2 / scale).

        A region with no neighbour keeps its own.
        """
        return _neighbour_means(self.labels, means, float(scale))


def slic(
    planes: np.ndarray,
    valid: np.ndarray,
    step: float,
    compactness: float,
    origin: tuple[int, int] = (0, 0),
    iterations: int = ITERATIONS,
) -> Regions:
    """Connected superpixels of float32 (bands, rows, cols), about ``step`` pixels a side.

    A difference of ``compactness`` in value counts as much as a distance of ``step``. ``origin``
    is the scene's row and column of the first pixel.
    """
    cell_rows, cell_cols = (
        (np.arange(start, start + length) // step - start // step + 1).astype(np.int32)
        for start, length in zip(origin, valid.shape, strict=True)
    )
    labels = _cluster(planes, valid, cell_rows, cell_cols, (compactness / step) ** 2, iterations)
    return Regions(*_connect(labels, int(step * step / 4)))


@kernel
def _cluster(
    planes: np.ndarray,
    valid: np.ndarray,
    cell_rows: np.ndarray,
    cell_cols: np.ndarray,
    pull: float,
    iterations: int,
) -> np.ndarray:
    """K-means in which a pixel chooses among the centres of the nine cells round it.

    Cells count from 1, so that empty ones surround them. The centres are spread out along the
    columns, which makes every inner loop as long as a row and easy to vectorise.
    """
    bands, rows, cols = planes.shape
    across = cell_cols[-1] + 2
    labels = np.empty((rows, cols), np.int32)
    for row in range(rows):
        for col in range(cols):
            labels[row, col] = cell_rows[row] * across + cell_cols[col] if valid[row, col] else -1
    means = np.empty((3, bands, 3, cols), np.float32)
    heights, sideways = np.empty((3, 3, cols), np.float32), np.empty((3, 3, cols), np.float32)
    best, trial = np.empty(cols, np.int32), np.empty(cols, np.float32)
    bits, weight = trial.view(np.int32), np.float32(pull)
    shifts = [(choice // 3 - 1) * across + choice % 3 - 1 for choice in range(9)]
    for _ in range(iterations):
        centres = _centres(planes, labels, (cell_rows[-1] + 2) * across)
        spread_for = -1  # the row of cells whose neighbours are spread out
        for row in range(rows):
            cell_row = cell_rows[row]
            for near in range(max(cell_row - 1, spread_for + 2 * (row > 0)), cell_row + 2):
                for side in range(3):
                    for col in range(cols):
                        centre = near * across + cell_cols[col] + side - 1
                        heights[near % 3, side, col] = centres[centre, 1]
                        sideways[near % 3, side, col] = pull * (col - centres[centre, 2]) ** 2
                        for band in range(bands):
                            means[near % 3, band, side, col] = centres[centre, 3 + band]
            spread_for = cell_row
            for col in range(cols):
                best[col] = 2**31 - 1
            for choice in range(9):
                slot, side = (cell_row + choice // 3 - 1) % 3, choice % 3
                for col in range(cols):
                    rise = np.float32(row) - heights[slot, side, col]
                    trial[col] = sideways[slot, side, col] + weight * rise * rise
                for band in range(bands):
                    for col in range(cols):
                        trial[col] += (planes[band, row, col] - means[slot, band, side, col]) ** 2
                # Distances sort as their bits do. With the choice in the last four bits, a plain
                # minimum finds it, several times faster than a conditional store.
                for col in range(cols):
                    best[col] = min(best[col], np.int32((bits[col] & 0x7FFFFFF0) | choice))
            for col in range(cols):
                cell = cell_row * across + cell_cols[col] + shifts[best[col] & 15]
                labels[row, col] = cell if valid[row, col] else -1
    return labels


@kernel
def _centres(planes: np.ndarray, labels: np.ndarray, cells: int) -> np.ndarray:
    """Each label's size, mean row, mean column and mean bands. An empty one is infinitely far."""
    bands, rows, cols = planes.shape
    centres = np.zeros((cells, 3 + bands))
    for row in range(rows):
        for col in range(cols):
            if labels[row, col] >= 0:
                label = np.uint32(labels[row, col])
                centres[label, 0] += 1
                centres[label, 1] += row
                centres[label, 2] += col
                centres[label, 3] += planes[0, row, col]
                for band in range(1, bands):
                    centres[label, 3 + band] += planes[band, row, col]
    for cell in range(cells):
        size = centres[cell, 0]
        for index in range(1, 3 + bands):
            centres[cell, index] = centres[cell, index] / size if size else np.inf
    return centres


@kernel
def _connect(labels: np.ndarray, smallest: int) -> tuple[np.ndarray, int]:
    """Number the connected pieces. One under ``smallest`` pixels joins a piece met before it.

    The union-find is over runs of one label in a row, and the earliest run heads its set.
    """
    rows, cols = labels.shape
    result = np.empty((rows, cols), np.int32)
    sets, sizes = np.empty(rows * cols, np.int32), np.empty(rows * cols, np.int32)
    beside = np.empty(rows * cols, np.int32)
    runs = 0
    for row in range(rows):
        joined = -1
        for col in range(cols):
            label = labels[row, col]
            if label < 0:
                result[row, col] = -1
                continue
            if col == 0 or labels[row, col - 1] != label:
                sets[runs], sizes[runs], joined = runs, 0, -1
                beside[runs] = result[row, col - 1] if col else -1
                if beside[runs] < 0 and row:
                    beside[runs] = result[row - 1, col]
                runs += 1
            result[row, col] = runs - 1
            sizes[runs - 1] += 1
            if row and labels[row - 1, col] == label and result[row - 1, col] != joined:
                first = joined = result[row - 1, col]
                second = np.int32(runs - 1)
                while sets[first] != first:
                    first = sets[first]
                while sets[second] != second:
                    second = sets[second]
                sets[max(first, second)] = sets[runs - 1] = min(first, second)
    for run in range(runs):
        sets[run] = sets[sets[run]]
        if sets[run] != run:
            sizes[sets[run]] += sizes[run]
    count = 0
    for run in range(runs):
        if sets[run] != run:
            sets[run] = sets[sets[run]]
        elif sizes[run] < smallest and beside[run] >= 0:
            sets[run] = sets[beside[run]]
        else:
            sets[run] = count
            count += 1
    for row in range(rows):
        for col in range(cols):
            if result[row, col] >= 0:
                result[row, col] = sets[result[row, col]]
    return result, count


@kernel
def _means(labels: np.ndarray, count: int, values: np.ndarray) -> np.ndarray:
    sums, sizes = np.zeros((count, values.shape[2])), np.zeros(count)
    for row in range(labels.shape[0]):
        for col in range(labels.shape[1]):
            label = labels[row, col]
            if label >= 0:
                sizes[label] += 1
                for band in range(values.shape[2]):
                    sums[label, band] += values[row, col, band]
    means = np.empty(sums.shape, np.float32)
    for label in range(count):
        for band in range(values.shape[2]):
            means[label, band] = sums[label, band] / max(sizes[label], 1)
    return means


@kernel
def _neighbour_means(labels: np.ndarray, means: np.ndarray, scale: float) -> np.ndarray:
    rows, cols = labels.shape
    count, bands = means.shape
    # Each region's neighbours of a lower number, as a linked list. A planar map has few borders.
    newest, older = np.full(count, -1, np.int32), np.empty(3 * count, np.int32)
    pairs, gaps = np.empty((3 * count, 2), np.int32), np.zeros(3 * count)
    nearest = np.full(count, np.inf)
    borders = 0
    for row in range(rows):
        here, below = labels[row], labels[min(row + 1, rows - 1)]
        for col in range(cols):
            right = here[min(col + 1, cols - 1)]
            if here[col] < 0 or (here[col] == right and here[col] == below[col]):
                continue
            for other in (right, below[col]):
                low, high = min(here[col], other), max(here[col], other)
                if low < 0 or low == high:
                    continue
                border = newest[high]
                while border >= 0 and pairs[border, 0] != low:
                    border = older[border]
                if border < 0 and borders < len(older):
                    pairs[borders, 0], pairs[borders, 1] = low, high
                    older[borders], newest[high] = newest[high], borders
                    for band in range(bands):
                        gaps[borders] += (means[low, band] - means[high, band]) ** 2
                    nearest[low] = min(nearest[low], gaps[borders])
                    nearest[high] = min(nearest[high], gaps[borders])
                    borders += 1
    sums, weights = np.zeros((count, bands)), np.zeros(count)
    for border in range(borders):
        for side in range(2):
            own, other = pairs[border, side], pairs[border, 1 - side]
            weight = math.exp((nearest[own] - gaps[border]) / scale)  # 1 at most, and once exactly
            weights[own] += weight
            for band in range(bands):
                sums[own, band] += weight * means[other, band]
    result = means.copy()
    for own in range(count):
        for band in range(bands if weights[own] else 0):
            result[own, band] = sums[own, band] / weights[own]
    return result
