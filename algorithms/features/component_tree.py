"""Trees of nested regions, and the filters that prune them.

The max-tree of an image has a node for each connected component of each upper level set. The
min-tree is the max-tree of the negated image. Pixels have four neighbours, and each island of
valid pixels has its own root.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..graph.layer import Layer, fitted_once
from ..graph.tiles import Window
from ..numerics.compiled import kernel
from .scaling import Rescale

WHITE = 1000  # the highest grey level of attribute filters


class Attributes(NamedTuple):
    """One value a node, over the node's whole component."""

    area: np.ndarray
    deviation: np.ndarray  # the standard deviation of its grey levels
    diagonal: np.ndarray  # of its bounding box
    inertia: np.ndarray  # Hu's first moment: 0.16 for a disc, more for anything longer
    height: np.ndarray  # of its peak above the parent's level
    volume: np.ndarray  # above the parent's level
    extent: np.ndarray  # the longer side of its bounding box


@dataclass(frozen=True, eq=False)
class Tree:
    """A parent always has a lower number than its children, and a root is its own parent."""

    nodes: np.ndarray  # int32 (rows, cols): each pixel's smallest region, or -1 for nodata
    parents: np.ndarray  # int32 (nodes,)
    levels: np.ndarray  # float32 (nodes,)

    def attributes(self) -> Attributes:
        sums, peaks = _measure(self.nodes, self.parents, self.levels)
        area = sums[:, 0]
        mean, square, row, col, radius = sums[:, 1:].T / area
        tall, wide = peaks[:, 0] + peaks[:, 1] + 1, peaks[:, 2] + peaks[:, 3] + 1
        floor = self.levels[self.parents]
        return Attributes(
            area=area,
            deviation=np.sqrt(np.maximum(square - mean**2, 0)),
            diagonal=np.sqrt(tall**2 + wide**2),
            inertia=(radius - row**2 - col**2) / area,
            height=peaks[:, 4] - floor,
            volume=sums[:, 1] - area * floor,
            extent=np.maximum(tall, wide),
        )

    def highest(self, values: np.ndarray) -> np.ndarray:
        """The largest of one value a node, over each node and its descendants."""
        return _highest(self.parents, values.astype(float))

    def filtered(self, keep: np.ndarray) -> np.ndarray:
        """The nodes' levels, (nodes, filters), under a mask of (filters, nodes) to keep.

        By the subtractive rule: the descendants of a removed node sink by its step.
        """
        return _subtract(self.parents, self.levels, keep)


def max_tree(image: np.ndarray, valid: np.ndarray) -> Tree:
    pixels = np.flatnonzero(valid).astype(np.int32)
    values = image[valid]
    # NumPy's stable sort of short integers is a radix sort.
    order = pixels[np.argsort(values, kind="stable" if values.dtype == np.int16 else None)]
    flat = np.ascontiguousarray(image, np.float32).reshape(-1)
    nodes, parents, levels = _link(flat, image.shape[1], order)
    return Tree(nodes.reshape(image.shape), parents, levels)


def two_sided_profile(
    image: np.ndarray,
    valid: np.ndarray,
    keep: Callable[[Tree, np.ndarray], np.ndarray],
    result: np.ndarray,
    first_band: int,
    core: Window,
) -> None:
    """Write the thickenings in reverse, the image, then the thinnings into bands of ``result``.

    ``keep(tree, image)`` gives the mask for ``Tree.filtered``.
    """
    dark = max_tree(-image, valid)
    table = -dark.filtered(keep(dark, -image))[:, ::-1]
    paint(result, first_band, dark.nodes, np.ascontiguousarray(table), core)
    bright = max_tree(image, valid)
    thinned = np.column_stack([bright.levels, bright.filtered(keep(bright, image))])
    paint(result, first_band + table.shape[1], bright.nodes, thinned, core)


def two_sided_names(bases: tuple[str, ...], filters: list[str]) -> tuple[str, ...]:
    """The bands of ``two_sided_profile`` for each base image."""
    endings = [f" closing {name}" for name in reversed(filters)]
    endings += ["", *(f" opening {name}" for name in filters)]
    return tuple(base + ending for base in bases for ending in endings)


def paint(
    result: np.ndarray, first_band: int, regions: np.ndarray, table: np.ndarray, core: Window
) -> None:
    """Give each pixel of ``core`` its region's row of ``table``. Region -1 is skipped."""
    _paint(result, first_band, regions, table, *core)


@fitted_once
def grey_scaled(layer: Layer) -> Layer:
    """Each band with three standard deviations either side of its mean at 0 and ``WHITE``."""
    standard = Rescale.to_standard(layer.sample())
    spread = np.divide(
        1, standard.factor, out=np.zeros_like(standard.factor), where=standard.factor > 0
    )
    return Layer(Rescale(standard.offset - 3 * spread, standard.factor * (WHITE / 6)), layer)


def grey_levels(image: np.ndarray) -> np.ndarray:
    """A band of ``grey_scaled``, clipped and rounded."""
    return np.rint(np.clip(np.nan_to_num(image), 0, WHITE)).astype(np.int16)


@kernel
def _link(image: np.ndarray, cols: int, order: np.ndarray) -> tuple[np.ndarray, ...]:
    """Union-find from the leaves inwards (Berger et al. 2007), then number the nodes."""
    above = np.empty(len(image), np.int32)
    sets = np.full(len(image), -1, np.int32)
    for place in range(len(order) - 1, -1, -1):
        pixel = top = order[place]
        above[pixel] = sets[pixel] = pixel
        col = pixel % cols
        left, right = pixel - 1 if col else -1, pixel + 1 if col + 1 < cols else -1
        for other in (pixel - cols, left, right, pixel + cols):
            if other < 0 or other >= len(image) or sets[other] < 0:
                continue
            while sets[other] != other:
                sets[other] = sets[sets[other]]
                other = sets[other]
            if other == top:
                continue
            # Joining a set of the same level, rather than heading it, keeps the paths short.
            if top == pixel and image[other] == image[pixel]:
                above[pixel] = sets[pixel] = top = other
            else:
                above[other] = sets[other] = top
    nodes = sets
    nodes[:] = -1
    parents, levels = np.empty(len(order), np.int32), np.empty(len(order), np.float32)
    count = 0
    for pixel in order:
        head = pixel
        while nodes[head] < 0 and above[head] != head and image[above[head]] == image[head]:
            head = above[head]
        if nodes[head] < 0:
            nodes[head] = count
            parents[count], levels[count] = nodes[above[head]], image[head]
            count += 1
        while nodes[pixel] < 0:
            nodes[pixel] = nodes[head]
            pixel = above[pixel]
    return nodes, parents[:count], levels[:count]


@kernel
def _measure(
    nodes: np.ndarray, parents: np.ndarray, levels: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Sums of 1, v, v^2, row, col and row^2 + col^2; maxima of row, -row, col, -col and v."""
    sums = np.zeros((len(parents), 6))
    peaks = np.full((len(parents), 5), -np.inf, np.float32)
    for row in range(nodes.shape[0]):
        for col in range(nodes.shape[1]):
            node = nodes[row, col]
            if node >= 0:
                y, x, v = float(row), float(col), np.float64(levels[node])
                for index, term in enumerate((1.0, v, v * v, y, x, y * y + x * x)):
                    sums[node, index] += term
                for index, term in enumerate((y, -y, x, -x, v)):
                    peaks[node, index] = max(peaks[node, index], term)
    for node in range(len(parents) - 1, -1, -1):
        parent = parents[node]
        if parent != node:
            for index in range(6):
                sums[parent, index] += sums[node, index]
            for index in range(5):
                peaks[parent, index] = max(peaks[parent, index], peaks[node, index])
    return sums, peaks


@kernel
def _highest(parents: np.ndarray, values: np.ndarray) -> np.ndarray:
    for node in range(len(parents) - 1, -1, -1):
        values[parents[node]] = max(values[parents[node]], values[node])
    return values


@kernel
def _subtract(parents: np.ndarray, levels: np.ndarray, keep: np.ndarray) -> np.ndarray:
    table = np.empty((len(parents), len(keep)), np.float32)
    for node in range(len(parents)):
        parent = parents[node]
        for index in range(len(keep)):
            base = levels[node] if parent == node else table[parent, index]
            if not keep[index, node]:
                table[node, index] = base
            elif base == levels[parent]:  # nothing removed so far: spare it the rounding
                table[node, index] = levels[node]
            else:
                table[node, index] = base + (levels[node] - levels[parent])
    return table


@kernel
def _paint(
    result: np.ndarray,
    first_band: int,
    regions: np.ndarray,
    table: np.ndarray,
    top: int,
    left: int,
    bottom: int,
    right: int,
) -> None:
    for row in range(top, bottom):
        for col in range(left, right):
            region = regions[row, col]
            if region >= 0:
                for band in range(table.shape[1]):
                    result[row, col, first_band + band] = table[region, band]
