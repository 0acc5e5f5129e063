"""The tree of shapes: the nesting of an image's level lines, bright and dark alike.

This is the quasi-linear algorithm of Geraud, Carlinet, Crozet and Najman (2013). Edges and
corners are put between the pixels, each spanning the levels beside it. A flood from the border
then gives an order in which the tree of shapes is a max-tree.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..numerics.compiled import kernel
from .component_tree import ordered_tree


class Shapes(NamedTuple):
    """Shape 0 is the root, and a parent has a lower number than its children."""

    faces: np.ndarray  # int32 (2 rows - 1, 2 cols - 1): the shape of each pixel, edge and corner
    parents: np.ndarray  # int32 (shapes,)
    frame: int  # the level of the root, which surrounds the image

    @property
    def nodes(self) -> np.ndarray:
        """The smallest shape that holds each pixel."""
        return self.faces[::2, ::2]


def tree_of_shapes(image: np.ndarray) -> Shapes:
    """Of an int16 image with few levels, set in a frame at the mean level of its border."""
    border = np.ones(image.shape, bool)
    border[1:-1, 1:-1] = False
    frame = int(np.rint(image[border].mean()))
    framed = np.pad(image - image.min(), 1, constant_values=frame - image.min())
    tree = ordered_tree(*_flood(framed))
    return Shapes(np.ascontiguousarray(tree.nodes[2:-2, 2:-2]), tree.parents, frame)


@kernel
def _flood(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each face, how often the level had changed when it was reached; and the faces in turn."""
    rows, cols = 2 * image.shape[0] - 1, 2 * image.shape[1] - 1
    low, high = np.empty(rows * cols, np.int16), np.empty(rows * cols, np.int16)
    levels = 0
    for row in range(rows):
        upper, lower = image[row // 2], image[(row + 1) // 2]
        for col in range(cols):
            left, right = col // 2, (col + 1) // 2
            low[row * cols + col] = min(upper[left], upper[right], lower[left], lower[right])
            high[row * cols + col] = max(upper[left], upper[right], lower[left], lower[right])
            levels = max(levels, upper[left] + 1)
    # The faces waiting at each level form a linked list. -2 is a face that none has held yet.
    waiting, behind = np.full(levels, -1, np.int32), np.full(rows * cols, -2, np.int32)
    depths, order = np.empty(rows * cols, np.float32), np.empty(rows * cols, np.int32)
    level, depth, direction = np.int64(image[0, 0]), 0, 1
    waiting[level], behind[0] = 0, -1
    for place in range(rows * cols):
        depth += waiting[level] < 0
        while waiting[level] < 0:
            if not 0 <= level + direction < levels:
                direction = -direction
            level += direction
        face = order[place] = waiting[level]
        waiting[level], depths[face] = behind[face], depth
        # A step off the side wraps round from frame to frame, which changes nothing.
        for other in (face - cols, face + cols, face - 1, face + 1):
            if 0 <= other < rows * cols and behind[other] == -2:
                nearest = min(max(level, low[other]), high[other])
                behind[other], waiting[nearest] = waiting[nearest], other
    return depths.reshape(rows, cols), order
