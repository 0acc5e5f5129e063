"""The salient shapes of one image, and its profile (Lu and Hu 2020).

A shape's saliency is the squared error that merging it with its parent would add, for each unit
of its contour: the largest weight of contours at which the Mumford-Shah model still keeps it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..numerics.compiled import kernel
from ..numerics.lanes import U
from .tree_of_shapes import Shapes, tree_of_shapes


class Profile(NamedTuple):
    regions: np.ndarray  # int32 (rows, cols): each pixel's smallest salient shape, -1 for nodata
    parents: np.ndarray  # of the salient shapes; 0 is the root
    heights: np.ndarray  # how many rounds of removing leaves each one survives
    counts: np.ndarray  # of their own pixels
    sums: np.ndarray  # of their own pixels' grey levels

    @property
    def depth(self) -> int:
        """How many images show more than the root."""
        return int(self.heights[0])

    def shapes_left(self, rounds: int) -> int:
        return max(1, int(np.count_nonzero(self.heights >= rounds)))

    def levels(self, depth: int) -> np.ndarray:
        """Each region's grey level after 0, 1, ... rounds, as float32 (regions, depth).

        It is the mean of the pixels that its nearest surviving shape then owns.
        """
        table = np.empty((len(self.parents), depth), np.float32)
        _peel(self.parents, self.heights, self.counts.copy(), self.sums.copy(), table)
        return table


def saliency(shapes: Shapes, image: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """One value a shape, and 0 for the root. Only valid pixels, and edges between them, count."""
    counts, sums, lengths, contrasts, seen = _survey(shapes.faces, shapes.parents, image, valid)
    # Without its frame the root might be empty, and merging into it would cost nothing.
    frame_pixels = 2 * sum(image.shape) + 4
    counts[0] += frame_pixels
    sums[0] += frame_pixels * shapes.frame
    lengths = np.maximum(lengths, 1)
    # Ties go by position, since the shapes' numbers would change with the sign of the image.
    order = seen[_stable_order((contrasts / lengths)[seen])]
    return _merge(shapes.parents, order, counts, sums) / lengths


def _stable_order(keys: np.ndarray) -> np.ndarray:
    """NumPy's stable sort of floats is slow. Ratios of small counts leave room for the place."""
    bits = len(keys).bit_length()
    packed = keys.view(np.int64) >> bits << bits | np.arange(len(keys))
    return np.sort(packed) & (2**bits - 1)


def salient_profile(image: np.ndarray, valid: np.ndarray, threshold: float) -> Profile:
    """Keep the shapes whose saliency exceeds their parent's and children's by ``threshold``.

    ``image`` is int16. Its nodata should be filled from the nearest valid pixel.
    """
    shapes = tree_of_shapes(image)
    owners, parents, heights = _select(shapes.parents, saliency(shapes, image, valid), threshold)
    regions = np.where(valid, owners[shapes.nodes], np.int32(-1))
    members = regions[valid]
    counts = np.bincount(members, minlength=len(parents)).astype(float)
    return Profile(
        regions, parents, heights, counts, np.bincount(members, image[valid], len(parents))
    )


@kernel
def _survey(
    faces: np.ndarray, parents: np.ndarray, image: np.ndarray, valid: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Own pixels and their sum, contour length and its summed gradient, and shapes as first met."""
    counts, sums = np.zeros(len(parents)), np.zeros(len(parents))
    lengths, contrasts = np.zeros(len(parents)), np.zeros(len(parents))
    seen, found = np.empty(len(parents) + 1, np.int32), 0
    rows, cols = image.shape
    for row in range(rows):
        for col in range(cols):
            if not valid[row, col]:
                continue
            node, grey = U(faces[2 * row, 2 * col]), image[row, col]
            seen[found] = node
            found += node != 0 and counts[node] == 0
            counts[node] += 1
            sums[node] += grey
            for y, x in ((row, col + 1), (row + 1, col)):
                if y < rows and x < cols and valid[U(y), U(x)]:
                    # An edge lies in the smallest shape with both its pixels. It is on the
                    # contour of every smaller shape that holds one of them.
                    other, both = U(faces[U(2 * y), U(2 * x)]), U(faces[U(row + y), U(col + x)])
                    step = abs(grey - image[U(y), U(x)])
                    for shape, weight in ((node, 1), (other, 1), (both, -2)):
                        lengths[shape] += weight
                        contrasts[shape] += weight * step
    for child in range(len(parents) - 1, 0, -1):
        lengths[parents[child]] += lengths[child]
        contrasts[parents[child]] += contrasts[child]
    return counts, sums, lengths, contrasts, seen[:found]


@kernel
def _merge(
    parents: np.ndarray, order: np.ndarray, counts: np.ndarray, sums: np.ndarray
) -> np.ndarray:
    """Merge each shape in turn into its nearest surviving ancestor; return the errors added."""
    errors = np.zeros(len(parents))
    owners = np.empty(len(parents), np.int32)
    for node in range(len(parents)):
        owners[node] = node if counts[node] else parents[node]
    for node in order:
        parent = parents[node]
        while owners[parent] != parent:
            owners[parent] = owners[owners[parent]]
            parent = owners[parent]
        gap = sums[node] / counts[node] - sums[parent] / counts[parent]
        errors[node] = gap * gap * counts[node] * counts[parent] / (counts[node] + counts[parent])
        owners[node] = parent
        counts[parent] += counts[node]
        sums[parent] += sums[node]
    return errors


@kernel
def _select(parents: np.ndarray, values: np.ndarray, threshold: float) -> tuple[np.ndarray, ...]:
    """Each shape's nearest salient shape, and the parents and heights of those."""
    rivals = np.zeros(len(parents))
    for node in range(1, len(parents)):
        rivals[node] = values[parents[node]]
        rivals[parents[node]] = max(rivals[parents[node]], values[node])
    owners, kept = np.zeros(len(parents), np.int32), np.zeros(len(parents), np.int32)
    count = 1
    for node in range(1, len(parents)):
        owners[node] = owners[parents[node]]
        if values[node] - rivals[node] >= threshold:
            kept[count], owners[node] = owners[node], count
            count += 1
    heights = np.zeros(count, np.int32)
    for node in range(count - 1, 0, -1):
        heights[kept[node]] = max(heights[kept[node]], heights[node] + 1)
    return owners, kept[:count], heights


@kernel
def _peel(
    parents: np.ndarray,
    heights: np.ndarray,
    counts: np.ndarray,
    sums: np.ndarray,
    table: np.ndarray,
) -> None:
    for rounds in range(table.shape[1]):
        for node in range(len(parents)):
            if node == 0 or heights[node] >= rounds:
                table[node, rounds] = sums[node] / max(counts[node], 1)
            else:
                table[node, rounds] = table[parents[node], rounds]
        for node in range(1, len(parents)):
            if heights[node] == rounds:
                counts[parents[node]] += counts[node]
                sums[parents[node]] += sums[node]
