"""Labelled pixels, and fair ways to thin and split them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .graph.compute import NoPlacesError
from .graph.layer import Layer, Source
from .graph.scene import Scene
from .graph.stage import Names
from .graph.tiles import Tile, Window

NEVER_HELD_OUT = -1
FAR = 10_000  # pixels; no method reaches so far


class Seeds(Source):
    """Labelled pixels as a layer: one band of class indices, valid only where there is a label."""

    def __init__(
        self, scene: Scene, pixels: np.ndarray | None = None, labels: np.ndarray | None = None
    ) -> None:
        super().__init__(scene, ("Class",), self._draw)
        self.pixels = np.empty(0, np.int64) if pixels is None else pixels
        self.labels = np.empty(0, np.int32) if labels is None else labels

    def _draw(self, window: Window) -> Tile:
        width = self.scene.shape[1]
        band = slice(*np.searchsorted(self.pixels, [window.top * width, window.bottom * width]))
        rows, cols = np.divmod(self.pixels[band], width)
        inside = (cols >= window.left) & (cols < window.right)
        place = rows[inside] - window.top, cols[inside] - window.left
        values, valid = np.zeros((*window.shape, 1), np.float32), np.zeros(window.shape, bool)
        values[(*place, 0)] = self.labels[band][inside]
        valid[place] = True
        return Tile(values, valid, window)


def seed_labels(seeds: Tile, probabilities: Tile) -> np.ndarray:
    """A tile of ``Seeds`` as int32 (rows, cols): the class of each held pixel, and -1 elsewhere."""
    labels = seeds.values[..., 0].astype(np.int32)
    known = seeds.valid & probabilities.valid & (labels < probabilities.values.shape[2])
    return np.where(known, labels, np.int32(-1))


@dataclass(frozen=True, eq=False)
class Training:
    """Labelled pixels, all valid. Every class has at least one, and there may be millions."""

    scene: Scene
    pixels: np.ndarray  # flat indices into the scene, ascending; negative for `Source.spectra`
    labels: np.ndarray  # indices into names
    groups: np.ndarray  # the polygon or point that each pixel came from
    names: Names

    @classmethod
    def from_image(cls, scene: Scene, image: np.ndarray) -> Training:
        """From class numbers 1, 2, ... with 0 for unlabelled. Each connected patch is a group."""
        from skimage.measure import label

        pixels = np.flatnonzero(image)
        codes, labels = np.unique(image.flat[pixels], return_inverse=True)
        return cls(scene, pixels, labels, label(image).flat[pixels], tuple(map(str, codes)))

    def __len__(self) -> int:
        return len(self.pixels)

    @property
    def classes(self) -> int:
        return len(self.names)

    @property
    def counts(self) -> np.ndarray:
        return np.bincount(self.labels, minlength=self.classes)

    @property
    def positions(self) -> tuple[np.ndarray, np.ndarray]:
        """Rows and columns."""
        if self.placeless.any():
            raise NoPlacesError
        return np.divmod(self.pixels, self.scene.shape[1])

    @property
    def placeless(self) -> np.ndarray:
        """Which are a library's spectra."""
        return self.pixels < 0

    @property
    def placed(self) -> Training:
        """Without the spectra, and so without the classes that have nothing else."""
        if not self.placeless.any():
            return self
        pixels = self.subset(~self.placeless)
        present, labels = np.unique(pixels.labels, return_inverse=True)
        return replace(pixels, labels=labels, names=tuple(self.names[at] for at in present))

    @property
    def spots(self) -> tuple[np.ndarray, np.ndarray]:
        """``positions`` for telling what lies near what. A spectrum is far from all else."""
        rows, cols = np.divmod(np.maximum(self.pixels, 0), self.scene.shape[1])
        return np.where(self.placeless, self.pixels * FAR, rows), cols

    @cached_property
    def seeds(self) -> Seeds:
        return Seeds(self.scene, self.pixels, self.labels)

    def subset(self, keep: np.ndarray) -> Training:
        """The pixels of a mask, or of ascending indices."""
        return replace(
            self, pixels=self.pixels[keep], labels=self.labels[keep], groups=self.groups[keep]
        )

    def joined(self) -> Training:
        """Polygons of one class that touch, even at a corner, are one place, as in a raster."""
        (rows, cols), width = self.spots, self.scene.shape[1] + 1  # no step wraps round a row
        keys, links = rows.astype(np.int64) * width + cols, []
        for step in (1, width - 1, width, width + 1):
            at = np.minimum(np.searchsorted(keys, keys + step), len(keys) - 1)
            near = np.flatnonzero((keys[at] == keys + step) & (self.groups[at] != self.groups))
            near = near[self.labels[at[near]] == self.labels[near]]
            links.append([self.groups[near], self.groups[at[near]]])
        first, second = np.concatenate(links, axis=1)
        roots = np.arange(self.groups.max() + 1)
        while (roots[first] != roots[second]).any():
            ends = np.sort([roots[first], roots[second]], axis=0)
            np.minimum.at(roots, ends[1], ends[0])
            while (roots[roots] != roots).any():
                roots = roots[roots]
        return replace(self, groups=roots[self.groups]) if len(first) else self

    def thinned(self, per_class: int) -> Training:
        """At most this many seeded pixels of each class, taken from its polygons in turn."""
        if self.counts.max() <= per_class:
            return self
        # Luck belongs to the position, so that subsets thin to nearly the same pixels.
        luck = scrambled(self.pixels, self.scene.seed)
        turn = _rank_within(self.groups, np.lexsort((luck, self.groups)))
        place = _rank_within(self.labels, np.lexsort((luck, turn, self.labels)))
        return self.subset(place < per_class)

    def bounded(self, total: int) -> Training:
        """Thinned to about ``total`` pixels in all. The largest classes give way first."""
        caps = np.arange(1, total + 1)
        affordable = np.minimum(self.counts, caps[:, None]).sum(axis=1) <= total
        return self.thinned(max(int(affordable.sum()), 3))

    def folds(self, count: int = 5) -> np.ndarray:
        """A fold number for each pixel, for tuning. Every class remains when a fold is held out.

        Polygons stay whole. A class of one polygon is split by pixels, and a class of one pixel
        is ``NEVER_HELD_OUT``.
        """
        rng = self.scene.rng()
        folds = np.full(len(self), NEVER_HELD_OUT)
        dealt = 0
        for label in range(self.classes):
            members = np.flatnonzero(self.labels == label)
            units = np.unique(self.groups[members], return_inverse=True)[1]
            if not units.any():
                units = np.arange(len(members))
            if len(members) > 1:
                order = rng.permutation(units.max() + 1)
                folds[members] = (order[units] + dealt) % count
                dealt += len(order)
        return folds


Method = Callable[[Layer, Training], Layer]  # from a cube and labels to class probabilities


def scrambled(numbers: np.ndarray, seed: int) -> np.ndarray:
    """A seeded pseudo-random number for each integer, by the SplitMix64 finaliser."""
    mixed = numbers.astype(np.uint64) + np.uint64((seed + 1) * 0x9E3779B97F4A7C15 % 2**64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return mixed ^ (mixed >> np.uint64(31))


def _rank_within(keys: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Each item's place among those with its key, given an order that sorts by key first."""
    ranks = np.empty(len(keys), np.int64)
    ranks[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return ranks
