"""The part of a cube that is on screen, held in memory so that it can be mapped again and again."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...algorithms.graph.compute import compute
from ...algorithms.graph.layer import Layer, Source, all_moved
from ...algorithms.graph.scene import SMALL_SCENE, Scene
from ...algorithms.graph.tiles import Tile, Window
from ...algorithms.numerics.parallel import each, spans

MOST_PIXELS = 500 * 500
MOST_VALUES = 200 * MOST_PIXELS  # so that a cube of many bands takes no more memory
ROWS_AT_ONCE = 32


@dataclass(eq=False)
class Viewport:
    """Every ``step``-th row and column of ``window``. Only with a step of 1 is its map exact."""

    window: Window
    step: int
    around: Window  # the window with its margin
    pixels: Tile  # of that
    rows_read: int = 0  # so that reading goes on where it was interrupted
    features: dict[Layer, Tile] = field(default_factory=dict)

    @classmethod
    def of(cls, cube: Layer, window: Window, margin: int, earlier: Viewport | None) -> Viewport:
        """One that covers the window: ``earlier``, if that does so as finely."""
        shape = cube.scene.shape
        if math.prod(shape) <= SMALL_SCENE:
            window = cube.scene.whole
        most = max(min(MOST_PIXELS, MOST_VALUES // cube.bands), SMALL_SCENE)
        step = math.ceil(math.sqrt(window.area / most))
        if earlier and earlier.step == step and _holds(earlier.window, window):
            return earlier
        around = window.grown(margin if step == 1 else 0, shape)
        size = len(_picks(around.top, around.bottom, step)), len(_picks(*around[1::2], step))
        values, valid = np.empty((*size, cube.bands), np.float32), np.empty(size, bool)
        return cls(window, step, around, Tile(values, valid, Window.whole(size)))

    def map(self, cube: Source, layers: Sequence[Layer]) -> list[Tile]:
        """``layers`` take single pixels of their inputs, which are kept for the next call."""
        wanted = dict.fromkeys(source for layer in layers for source in layer.inputs)
        if missing := [source for source in wanted if source not in self.features]:
            self._read(cube)
            held = Source(Scene(self.pixels.valid.shape, 0, ()), cube.names, self.pixels.crop)
            inner = self.window.within(self.around) if self.step == 1 else held.scene.whole
            tiles = compute(all_moved(missing, {cube: held}), inner)
            self.features.update(zip(missing, tiles, strict=True))
        return [layer.apply([self.features[s] for s in layer.inputs]) for layer in layers]

    def _read(self, cube: Source) -> None:
        around, pixels = self.around, self.pixels
        rows = _picks(around.top, around.bottom, self.step)
        cols = _picks(around.left, around.right, self.step) - around.left

        def read(part: slice) -> None:
            top = int(rows[part.start])
            tile = cube.read_window(around._replace(top=top, bottom=top + part.stop - part.start))
            across = slice(None) if self.step == 1 else cols
            pixels.values[part], pixels.valid[part] = tile.values[:, across], tile.valid[:, across]

        parts = spans(len(rows), ROWS_AT_ONCE // 4 if self.step == 1 else 1)
        while self.rows_read < len(rows):
            batch = [p for p in parts if 0 <= p.start - self.rows_read < ROWS_AT_ONCE]
            each(read, batch)
            self.rows_read = batch[-1].stop


def _picks(start: int, end: int, step: int) -> np.ndarray:
    """The middle of each step."""
    return np.minimum(np.arange(start, end, step) + step // 2, end - 1)


def _holds(outer: Window, inner: Window) -> bool:
    return min(inner.within(outer)[:2]) >= 0 and min(np.subtract(outer[2:], inner[2:])) >= 0
