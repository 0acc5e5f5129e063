"""Split training data so that no pixel is tested next to a training pixel of its own class.

A *patch* is what is held out as one: a polygon or point, with all those of its class that lie
within ``GAP`` pixels; or one block of a large patch that is nearly all its class has.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..training import NEVER_HELD_OUT, Training

FEWEST_FOLDS, MOST_FOLDS = 2, 5
GAP = 2  # pixels; docs/accuracy.md has the measurement behind it
LARGE_PIXELS, LARGE_SIDE = 100, 20  # a patch beyond either can be cut into blocks
FEWEST_OTHERS = 9  # pixels that a class needs outside a large patch, for it to stay whole
DOMINANT = 2 / 3
NO_PATCH = -1
MOST_TESTED = 20_000
# In a large scene each place tested costs a window with the method's margin.
MOST_PLACES, PLACE_SIDE = 1000, 16


@dataclass(frozen=True, eq=False)
class Split:
    """Every class keeps training pixels in every fold: one that cannot is never held out."""

    training: Training
    patches: np.ndarray  # for each training pixel
    folds: np.ndarray  # for each training pixel, or NEVER_HELD_OUT
    tested: np.ndarray  # ascending indices into the training pixels
    in_blocks: np.ndarray  # for each class

    @property
    def validated(self) -> np.ndarray:
        """For each class, whether any of it is tested."""
        return self.training.subset(self.tested).counts > 0

    @property
    def supports_estimate(self) -> bool:
        return bool(self.validated.sum() >= 2)

    @property
    def patch_counts(self) -> np.ndarray:
        patches, first = np.unique(self.patches, return_index=True)
        return self.training.subset(first[patches != NO_PATCH]).counts

    @property
    def dominated(self) -> np.ndarray:
        """For each class, whether one patch among many holds most of it, as streets do in a map."""
        placed = self.patches != NO_PATCH
        labels, patches = self.training.labels[placed], self.patches[placed]
        largest = np.zeros(self.training.classes)
        np.maximum.at(largest, labels, np.bincount(patches)[patches])
        counts = np.bincount(labels, minlength=self.training.classes)
        return (largest > DOMINANT * counts) & (self.patch_counts > MOST_FOLDS)


def split(training: Training, *, spectra: bool = False) -> Split:
    """Of the pixels, or else of a library's ``spectra``. The others are in every fit."""
    rng = training.scene.rng()
    rows, cols = training.spots
    patches, among = np.full(len(training), NO_PATCH), training.placeless == spectra
    testable, counts = np.zeros(len(training), bool), np.zeros(training.classes, np.int64)
    in_blocks = np.zeros(training.classes, bool)
    for label in np.unique(training.labels[among]):
        members = np.flatnonzero(among & (training.labels == label))
        own = _joined(rows[members], cols[members], training.groups[members])
        clear = np.ones(len(members), bool)
        largest = own == np.bincount(own).argmax()
        places = np.column_stack([rows[members[largest]], cols[members[largest]]])
        if np.sum(~largest) < FEWEST_OTHERS and not spectra and _is_large(places):
            blocks, clear[largest] = _blocks(places)
            own[largest] = own.max() + 1 + blocks
            own, in_blocks[label] = np.unique(own, return_inverse=True)[1], True
        patches[members] = counts.sum() + rng.permutation(own.max() + 1)[own]
        testable[members], counts[label] = clear & own.any(), own.max() + 1
    dealt = among & (counts[training.labels] > 1)
    folds = np.where(dealt, patches % _fold_count(counts), NEVER_HELD_OUT)
    return Split(training, patches, folds, _affordable(training, patches, testable), in_blocks)


def _fold_count(patches: np.ndarray) -> int:
    """As many folds as the usual class has patches, so that each takes from all classes alike.

    With more, a class is tested just when it has less training data than its rivals, and the
    estimate comes out too low.
    """
    usual = np.percentile(patches[patches > 1], 75) if patches.max() > 1 else 0
    return int(np.clip(np.ceil(usual), FEWEST_FOLDS, MOST_FOLDS))


def _joined(rows: np.ndarray, cols: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Patch numbers from 0, for the pixels of one class in the scene's order."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    groups = np.unique(groups, return_inverse=True)[1]
    width = cols.max() + GAP + 1  # so that no step wraps round to another row's pixels
    keys = rows.astype(np.int64) * width + cols
    steps = [down * width + along for down in range(GAP + 1) for along in range(-GAP, GAP + 1)]
    links = []
    for step in steps[GAP + 1 :]:
        found = np.minimum(np.searchsorted(keys, keys + step), len(keys) - 1)
        near = (keys[found] == keys + step) & (groups[found] != groups)
        links.append([groups[near], groups[found[near]]])
    first, second = np.concatenate(links, axis=1)
    graph = coo_array((np.ones(len(first), bool), (first, second)), (groups.max() + 1,) * 2)
    return connected_components(graph, directed=False)[1][groups]


def _is_large(places: np.ndarray) -> bool:
    return bool(len(places) > LARGE_PIXELS or np.ptp(places, axis=0).max() >= LARGE_SIDE)


def _blocks(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Halve (row, col) pairs twice. Gives their blocks, and which are clear of the cuts."""
    blocks, clear = np.zeros(len(places), np.int64), np.ones(len(places), bool)
    for bit in (1, 2):
        for block in np.unique(blocks):
            members = np.flatnonzero(blocks == block)
            along = places[members, np.ptp(places[members], axis=0).argmax()]
            if np.ptp(along) > 2 * GAP:  # else nothing would be clear of the cut
                cut = np.clip(np.median(along), along.min() + GAP, along.max() - GAP - 1) // 1 + 0.5
                blocks[members[along > cut]] += bit
                clear[members] &= np.abs(along - cut) > GAP
    return blocks, clear


def _affordable(training: Training, patches: np.ndarray, testable: np.ndarray) -> np.ndarray:
    """The indices of a bounded part of the testable pixels, spread over classes and patches."""
    chosen = training.subset(testable)
    if not training.scene.is_small and len(chosen) and not chosen.placeless.any():
        rows, cols = chosen.positions
        cells = rows // PLACE_SIDE * training.scene.shape[1] + cols // PLACE_SIDE
        cells = np.unique(cells, return_inverse=True)[1]
        places = cells * (patches.max() + 1) + patches[testable]
        first = np.sort(np.unique(places, return_index=True)[1])
        kept = replace(chosen, groups=patches[testable]).subset(first).bounded(MOST_PLACES)
        chosen = chosen.subset(np.isin(places, places[np.searchsorted(chosen.pixels, kept.pixels)]))
    return np.searchsorted(training.pixels, chosen.bounded(MOST_TESTED).pixels)
