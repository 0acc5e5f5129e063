"""What the layers of one run share: the grid, the seed, and the sample to fit on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .tiles import Shape, Window, cover

SMALL_SCENE = 256 * 256  # pixels; up to here the whole scene is the sample
SAMPLE_BLOCK = 48
SAMPLE_PIXELS = 20 * SAMPLE_BLOCK**2


@dataclass(frozen=True)
class Scene:
    shape: Shape
    seed: int
    sample_windows: tuple[Window, ...]
    # For each of those, a mask of the pixels that count in a fit. With none, all do.
    ground: tuple[np.ndarray, ...] = field(default=(), compare=False)

    @property
    def whole(self) -> Window:
        return Window.whole(self.shape)

    @property
    def is_small(self) -> bool:
        return self.sample_windows == (self.whole,)

    def rng(self) -> np.random.Generator:
        """A fresh generator, so that no stage's draws depend on which stages ran before."""
        return np.random.default_rng(self.seed)


def sampled_scene(
    shape: Shape, seed: int, count_valid: Callable[[Window], int], side: int = SAMPLE_BLOCK
) -> Scene:
    """Choose blocks that hold data, spread over the scene.

    They depend on neither the memory budget nor the tiles, so what is fitted does not either.
    """
    if shape[0] * shape[1] <= SMALL_SCENE:
        return Scene(shape, seed, (Window.whole(shape),))
    blocks = cover(shape, (side, side))
    # Steps of the golden ratio visit the blocks evenly, wherever one stops.
    golden = (5**0.5 - 1) / 2
    order = np.argsort((np.random.default_rng(seed).random() + golden * np.arange(len(blocks))) % 1)
    chosen, found = [], 0
    for index in order:
        if count := count_valid(blocks[index]):
            chosen.append(blocks[index])
            found += count
        if found >= SAMPLE_PIXELS or len(chosen) * side**2 >= 3 * SAMPLE_PIXELS:
            break
    return Scene(shape, seed, tuple(sorted(chosen)))
