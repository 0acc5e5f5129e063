"""Which labels are set aside to tell when training should stop."""

from __future__ import annotations

import numpy as np

from ..training import Training

ONE_IN = 5
FEWEST_POLYGONS = 10


def held_out_polygons(training: Training) -> np.ndarray:
    """A mask of the pixels of every fifth polygon of each class; of none, if those are too few.

    A handful, or those of a few classes, would stop the training by chance.
    """
    rng = training.scene.rng()
    held, counts = np.zeros(len(training), bool), []
    for label in range(training.classes):
        members = training.labels == label
        polygons = np.unique(training.groups[members])
        counts.append(len(polygons) // ONE_IN)
        held |= members & np.isin(training.groups, rng.permutation(polygons)[: counts[-1]])
    enough = sum(counts) >= FEWEST_POLYGONS and 2 * np.count_nonzero(counts) > training.classes
    return held & enough
