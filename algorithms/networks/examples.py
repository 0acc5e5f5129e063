"""The windows that a network learns from, and the changes that make more of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..classifiers.patches import patches
from ..graph.compute import values_at
from ..graph.layer import Layer
from ..graph.pieces import padded
from ..graph.stage import Stage
from ..graph.tiles import Tile, Window
from ..training import Training

MOST_PIXELS = 20_000
MOST_VALUES = 2**25  # in all the windows, which are held in memory
SPLICED = 0.5


@dataclass(frozen=True, eq=False)
class Examples:
    cells: np.ndarray  # float32 (pixels, side, side, components), zero where not valid
    valid: np.ndarray  # bool (pixels, side, side)
    spectra: np.ndarray  # float32 (pixels, bands), of the middle cells

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, chosen: np.ndarray | slice) -> Examples:
        return Examples(self.cells[chosen], self.valid[chosen], self.spectra[chosen])


class _Whole(Stage):
    """No change. Gathering then keeps these few bands of every window, and not the cube's."""

    def apply(self, *tiles: Tile) -> np.ndarray:
        return tiles[0].values.copy()


def labelled(
    spectra: Layer, components: Layer, training: Training, window: int
) -> tuple[Examples, Training]:
    """With the training pixels that they are of: as many as fit."""
    training = training.bounded(_affordable(spectra, components, window))
    around = components if training.scene.is_small else Layer(_Whole(), components)
    (cells,), valid = patches([around], training, window // 2)
    cells[~valid] = 0
    return Examples(cells, valid, values_at(spectra, training.pixels)), training


def unlabelled(spectra: Layer, components: Layer, window: int, count: int) -> Examples:
    """Round seeded pixels of the scene's sample."""
    places = [np.argwhere(tile.valid) for tile in components.sample_tiles()]
    share = min(count, _affordable(spectra, components, window)) / sum(map(len, places))
    rng, parts = components.scene.rng(), []
    for found, own, around in zip(places, spectra.blocks(), components.blocks(), strict=True):
        rows, cols = rng.permutation(found)[: int(np.ceil(share * len(found)))].T
        values, valid = padded(around, Window.whole(around.valid.shape), window // 2)
        cells, present = (windows(image, window)[rows, cols] for image in (values, valid))
        parts.append((cells, present, own.values[rows, cols]))
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def windows(image: np.ndarray, side: int) -> np.ndarray:
    """A view of every whole window, as (rows, cols, side, side) and then the bands, if any."""
    view = np.lib.stride_tricks.sliding_window_view(image, (side, side), axis=(0, 1))
    return np.moveaxis(view, (-2, -1), (2, 3))


def turned(batch: Examples, rng: np.random.Generator) -> Examples:
    """By one of the square's eight turns and mirrorings."""
    turns, mirrored = int(rng.integers(4)), rng.integers(2)
    cells, valid = (
        np.rot90(part[:, ::-1] if mirrored else part, turns, (1, 2))
        for part in (batch.cells, batch.valid)
    )
    return Examples(cells, valid, batch.spectra)


def spliced(batch: Examples, rng: np.random.Generator) -> Examples:
    """Some with another's cells beyond a straight line that misses the middle.

    People label the middles of fields, so a network would otherwise never see a border.
    """
    count, side = batch.valid.shape[:2]
    steps = np.arange(side) - side // 2
    angle, distance, chance = rng.random((3, count, 1, 1))
    along = np.cos(2 * np.pi * angle) * steps + np.sin(2 * np.pi * angle) * steps[:, None]
    beyond = (along > 0.5 + distance * (side // 2)) & (chance < SPLICED)
    cells, valid = batch.cells.copy(), batch.valid.copy()
    for own in (cells, valid):
        own[beyond] = np.roll(own, 1, axis=0)[beyond]
    return Examples(cells, valid, batch.spectra)


def _affordable(spectra: Layer, components: Layer, window: int) -> int:
    return min(MOST_PIXELS, MOST_VALUES // (window**2 * components.bands + spectra.bands))
