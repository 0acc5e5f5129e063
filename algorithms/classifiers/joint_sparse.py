"""Joint sparse representation: the pixels of a region share their atoms (Chen and others 2011)."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..graph.compute import gather
from ..graph.layer import Layer
from ..graph.pieces import pieces
from ..graph.stage import Names, Stage, require
from ..graph.tiles import Tile, Window
from ..numerics.compiled import kernel
from ..numerics.parallel import each
from ..training import Training
from .held_out import held_out_scores
from .patches import patches
from .pursuit import Dictionary, check_dictionary
from .softmax import fit_sharpness, softmax

log = logging.getLogger(__name__)

MOST_ATOMS = 800  # the time to map grows with this
MOST_CALIBRATION_PIXELS = 100
LARGEST_RADIUS = 15
PIECE = 80


@dataclass(frozen=True, eq=False)
class JointSparseCoder(Stage):
    """Inputs: the feature sets, then ``AdaptiveArms`` unless the regions are squares."""

    kind = "joint_sparse"
    classes: Names
    atoms: tuple[np.ndarray, ...]  # (atoms, bands) for each feature set
    labels: np.ndarray
    sparsity: int
    sharpness: float
    radius: int
    members: int  # a larger region is thinned to this many pixels

    @property
    def margin(self) -> int:
        return self.radius

    def names(self, *inputs: Names) -> Names:
        return self.classes

    def scratch(self, *bands: int) -> int:
        return 16  # the rest belongs to a piece, whatever the size of the tile

    def check(self, *bands: int) -> None:
        sets = len(self.atoms)
        check_dictionary(self.atoms, self.labels, self.sparsity, bands[:sets])
        require(bands[sets:] in ((), (8,)), "the regions' arms")
        require(0 <= self.radius <= LARGEST_RADIUS and 1 <= self.members <= 1000, "the regions")

    def apply(self, *tiles: Tile) -> np.ndarray:
        dictionary = Dictionary(self.atoms, self.labels, len(self.classes))
        sets, arms = tiles[: len(self.atoms)], tiles[len(self.atoms) :]
        valid = tiles[0].valid
        result = np.zeros((*valid.shape, len(self.classes)), np.float32)

        def work(piece: Window) -> None:
            context, wanted = piece.grown(self.radius, valid.shape), valid[piece.slices]
            centres = np.argwhere(wanted) + piece.within(context)[:2]
            reach = _reach(
                [tile.values[piece.slices][wanted] for tile in arms], centres, self.radius
            )
            members = regions(valid[context.slices].copy(), centres, reach, self.members)
            pixels = [tile.values[context.slices].reshape(context.area, -1) for tile in sets]
            scores = dictionary.scores(dictionary.correlate(pixels), members, self.sparsity)
            result[piece.slices][wanted] = softmax(np.float32(self.sharpness) * scores)

        each(work, pieces(tiles[0], PIECE))
        return result


def joint_sparse(
    sets: Sequence[Layer],
    training: Training,
    *,
    radius: int,
    sparsity: int,
    members: int,
    arms: Layer | None = None,
) -> Layer:
    """Probabilities, the highest for the class of least residual over the region and the sets."""
    training = training.bounded(MOST_ATOMS)
    log.info("Coding each region with %d of %d training pixels.", sparsity, len(training))
    shapes = [arms] if arms else []
    trial = training.bounded(MOST_CALIBRATION_PIXELS)
    tried = np.searchsorted(training.pixels, trial.pixels)
    cells, valid = patches(sets, trial, radius)
    found = gather([*sets, *shapes], training.pixels)
    atoms, side = found[: len(sets)], 2 * radius + 1

    def score(seen: np.ndarray, asked: np.ndarray) -> np.ndarray:
        kept = ~np.isin(training.groups, np.setdiff1d(trial.groups[asked], trial.groups[seen]))
        kept[tried[~seen]] = False
        dictionary = Dictionary([a[kept] for a in atoms], training.labels[kept], training.classes)
        # The patches, one below another, are an image whose regions cannot overlap.
        centres = np.outer(np.arange(np.count_nonzero(asked)), [side, 0]) + radius
        reach = _reach([part[tried[asked]] for part in found[len(sets) :]], centres, radius)
        chosen = regions(valid[asked].reshape(-1, side), centres, reach, members)
        pixels = [part[asked].reshape(-1, part.shape[3]) for part in cells]
        return dictionary.scores(dictionary.correlate(pixels), chosen, sparsity)

    sharpness = fit_sharpness(held_out_scores(score, trial), trial.labels)
    stage = JointSparseCoder(
        training.names, tuple(atoms), training.labels, sparsity, sharpness, radius, members
    )
    return Layer(stage, *sets, *shapes)


def _reach(arms: list[np.ndarray], centres: np.ndarray, radius: int) -> np.ndarray:
    """(centres, 8) steps. Eight arms of full length span the square."""
    reach = np.nan_to_num(arms[0]) if arms else np.full((len(centres), 8), radius)
    return reach.clip(0, radius).astype(np.int32)


@kernel
def regions(valid: np.ndarray, centres: np.ndarray, reach: np.ndarray, most: int) -> np.ndarray:
    """The valid pixels in the polygon of each centre's arms: flat indices, filled up with -1."""
    rows, cols = valid.shape
    result = np.full((len(centres), most), -1, np.int32)
    found = np.empty((2 * LARGEST_RADIUS + 1) ** 2, np.int32)
    for index in range(len(centres)):
        row, col, arms = centres[index, 0], centres[index, 1], reach[index]
        radius = count = 0
        for arm in arms:
            radius = max(radius, arm)
        for down in range(max(-radius, -row), min(radius + 1, rows - row)):
            for across in range(max(-radius, -col), min(radius + 1, cols - col)):
                # The offset is so many steps along the nearest axis and the nearest diagonal.
                slanted = min(abs(down), abs(across))
                straight = max(abs(down), abs(across)) - slanted
                if abs(down) > abs(across):
                    axis = arms[0 if down < 0 else 4]
                else:
                    axis = arms[2 if across > 0 else 6]
                diagonal = arms[(1 if down < 0 else 3) if across > 0 else (7 if down < 0 else 5)]
                inside = straight * diagonal + slanted * axis <= axis * diagonal
                if inside and straight <= axis and slanted <= diagonal:
                    found[count] = (row + down) * cols + col + across
                    count += valid[row + down, col + across]
        kept = min(count, most)
        for member in range(kept):
            result[index, member] = found[(2 * member + 1) * count // (2 * kept)]
    return result
