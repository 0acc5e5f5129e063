"""Watershed segmentation of a cube (Tarabalka, Chanussot and Benediktsson 2010)."""

from __future__ import annotations

import numpy as np

from ..numerics.compiled import kernel
from .slic import Regions


def watershed(values: np.ndarray, valid: np.ndarray) -> Regions:
    """The basins of the robust gradient of float32 (rows, cols, bands)."""
    from scipy import ndimage
    from skimage import morphology, segmentation

    # The frame gives even a flat image a minimum.
    relief = np.pad(robust_gradient(values, valid), 1, constant_values=np.inf)
    minima = morphology.local_minima(relief, connectivity=2)[1:-1, 1:-1] & valid
    markers, count = ndimage.label(minima, np.ones((3, 3)))
    flooded = segmentation.watershed(relief[1:-1, 1:-1], markers, connectivity=2, mask=valid)
    basins = Regions(flooded.astype(np.int32, order="C") - 1, count)
    return Regions(_settle_borders(basins.labels, basins.means(values), values), count)


@kernel
def robust_gradient(values: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """In each 3 x 3 window, the largest squared distance once the furthest pair is left out.

    Nodata is infinitely high.
    """
    rows, cols, bands = values.shape
    result = np.full((rows, cols), np.inf, np.float32)
    members, gaps = np.empty((9, bands), np.float32), np.empty((9, 9), np.float32)
    for row in range(rows):
        for col in range(cols):
            if not valid[row, col]:
                continue
            count, widest, one, other = 0, np.float32(-1), 0, 0
            for y in range(max(row - 1, 0), min(row + 2, rows)):
                for x in range(max(col - 1, 0), min(col + 2, cols)):
                    for band in range(bands):
                        members[count, band] = values[y, x, band]
                    count += valid[y, x]
            for first in range(count):
                for second in range(first):
                    gap = np.float32(0)
                    for band in range(bands):
                        gap += (members[first, band] - members[second, band]) ** 2
                    gaps[first, second] = gap
                    if gap > widest:
                        widest, one, other = gap, first, second
            widest = np.float32(0)
            for first in range(count):
                for second in range(first):
                    if first != one and first != other and second != one and second != other:
                        widest = max(widest, gaps[first, second])
            result[row, col] = (
                widest if widest < 1e38 else 1e38
            )  # overflow must not pass for nodata
    return result


@kernel
def _settle_borders(labels: np.ndarray, means: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Give each pixel on a border to the basin beside it whose mean is nearest."""
    rows, cols, bands = values.shape
    result = labels.copy()
    for row in range(rows):
        for col in range(cols):
            nearest = np.inf
            for down, right in ((0, 0), (-1, 0), (0, -1), (0, 1), (1, 0)):
                y, x = row + down, col + right
                if 0 <= y < rows and 0 <= x < cols and min(labels[y, x], labels[row, col]) >= 0:
                    gap = 0.0
                    for band in range(bands):
                        gap += (values[row, col, band] - means[labels[y, x], band]) ** 2
                    if gap < nearest:
                        nearest, result[row, col] = gap, labels[y, x]
    return result
