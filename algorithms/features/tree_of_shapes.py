"""The tree of shapes: the nesting of an image's level lines, bright and dark alike.

This is the quasi-linear algorithm of Geraud, Carlinet, Crozet and Najman (2013). Edges and
corners are put between the pixels, each spanning the levels beside it. A flood from the border
then gives an order in which the tree of shapes is a max-tree.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..numerics.compiled import kernel
from ..numerics.lanes import U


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
    faces, parents = _link(*_flood(framed), 2 * framed.shape[1] - 1)
    inner = faces.reshape(2 * len(framed) - 1, -1)[2:-2, 2:-2]
    return Shapes(np.ascontiguousarray(inner), parents, frame)


@kernel
def _flood(image: np.ndarray) -> tuple[np.ndarray, ...]:
    """The faces in turn; each one's zone; and how often the level had changed at each zone.

    A zone is faces that reached each other at one level. Zones are numbered as they are reached.
    """
    rows, cols = 2 * image.shape[0] - 1, 2 * image.shape[1] - 1
    # A row that counts as reached lies above and below, so that no step needs a test.
    size = (rows + 2) * cols
    low, high = np.zeros(size, np.int16), np.zeros(size, np.int16)
    levels = 0
    for row in range(rows):
        upper, lower = image[row // 2], image[(row + 1) // 2]
        for col in range(cols):
            left, right, face = U(col // 2), U((col + 1) // 2), U((row + 1) * cols + col)
            low[face] = min(upper[left], upper[right], lower[left], lower[right])
            high[face] = max(upper[left], upper[right], lower[left], lower[right])
            levels = max(levels, upper[left] + 1)
    # The faces waiting at each level form a linked list. One more list takes those seen before.
    waiting, behind = np.zeros(levels + 1, np.int32), np.zeros(size, np.int32)
    fresh, zones = np.zeros(size, np.bool_), np.full(size, -1, np.int32)
    fresh[cols + 1 : size - cols] = True
    order, depths = np.empty(rows * cols, np.int32), np.empty(rows * cols, np.int32)
    level, depth, direction, count = np.int64(image[0, 0]), 0, 1, 0
    waiting[level] = cols
    for place in range(rows * cols):
        depth += not waiting[U(level)]
        while not waiting[U(level)]:
            if not 0 <= level + direction < levels:
                direction = -direction
            level += direction
        face = order[place] = waiting[U(level)]
        waiting[U(level)] = behind[U(face)]
        # The lists are stacks, so a face follows the zone that put it there at this level.
        depths[U(count)] = depth
        count += zones[U(face)] < 0
        zones[U(face)] = count - 1
        # A step off the side wraps round from frame to frame, which changes nothing.
        for step in (-cols, cols, -1, 1):
            other = U(face + step)
            is_new, nearest = fresh[other], min(max(level, low[other]), high[other])
            target, spare = U(nearest if is_new else levels), other if is_new else U(0)
            behind[spare], waiting[target], fresh[other] = waiting[target], other, False
            zones[spare] = 0 if nearest == level else -1
    zones[:cols] = -1
    return order, zones, depths[:count]


@kernel
def _link(
    order: np.ndarray, zones: np.ndarray, depths: np.ndarray, cols: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each face's shape and each shape's parent: union-find on the zones, from the leaves in."""
    sets, above = np.empty(len(depths), np.int32), np.empty(len(depths), np.int32)
    for zone in range(len(depths)):
        sets[zone] = above[zone] = zone
    # The pairs of a zone and a later one beside it. Written without a branch, since none is likely.
    pairs, count = np.empty((2 * len(order) + 1, 2), np.int32), 0
    for place in range(len(order) - 1, -1, -1):
        face = order[place]
        zone = zones[U(face)]
        for step in (-cols, cols, -1, 1):
            other = zones[U(face + step)]
            pairs[U(count), 0], pairs[U(count), 1] = zone, other
            count += other > zone
    for pair in range(count):
        zone, other = pairs[pair, 0], U(pairs[pair, 1])
        while sets[other] != other:
            sets[other] = sets[U(sets[other])]
            other = U(sets[other])
        if other != zone:
            above[other] = zone
        sets[other] = zone
    shapes, parents, found = sets, np.empty(len(depths), np.int32), 1
    shapes[0] = parents[0] = 0
    for zone in range(1, len(depths)):
        parents[found] = shapes[U(above[zone])]
        is_new = depths[U(above[zone])] != depths[zone]
        shapes[zone] = found if is_new else parents[found]
        found += is_new
    faces = np.empty(len(order), np.int32)
    for face in range(len(faces)):
        faces[face] = shapes[U(zones[face + cols])]
    return faces, parents[:found]
