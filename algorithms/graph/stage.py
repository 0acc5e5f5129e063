"""The contract that every step of every method keeps.

A stage is a frozen dataclass of what was fitted: numbers, text, arrays and tuples of those.
Saved models store its ``kind`` and its fields by name, so both are fixed once released; a new
field needs a default that keeps the old behaviour.
"""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from ...errors import HyperloomError
from ..numerics.parallel import each, spans
from .tiles import Tile

Names = tuple[str, ...]

STAGES: dict[str, type[Stage]] = {}


class Stage:
    """Turns the tiles of its input layers, all on one window, into new bands."""

    kind: ClassVar[str]
    # The input that it only smooths, if any. A library's spectrum, which has no neighbours, then
    # passes as a field of one material would: unchanged.
    averaged_input: ClassVar[int | None] = None

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "kind" in vars(cls) and STAGES.setdefault(cls.kind, cls).__name__ != cls.__name__:
            raise TypeError(f"two stages are called {cls.kind!r}")

    @property
    def margin(self) -> int:
        """How many pixels of context a result needs on each side."""
        return 0

    def names(self, *inputs: Names) -> Names:
        """The names of the result's bands, given those of the inputs."""
        return inputs[0]

    def scratch(self, *bands: int) -> int:
        """Working memory in float32 values a pixel, beyond inputs and result, on a few threads."""
        return 0

    def check(self, *bands: int) -> None:
        """``require`` all that compiled code trusts: a model file may hold anything."""

    def valid(self, *tiles: Tile) -> np.ndarray:
        """Where the result has data."""
        return tiles[0].valid

    def apply(self, *tiles: Tile) -> np.ndarray:
        """A new float32 (rows, cols, bands) array. The arrays given are C-contiguous.

        Pixels that are not valid in the first tile must not affect the others. Their own
        results, and those outside ``tiles[0].core``, are thrown away.
        """
        raise NotImplementedError


class PixelStage(Stage):
    """A stage that looks at one pixel at a time."""

    batch: ClassVar[int] = 4096  # pixels; few enough for the cache, and enough to share the GIL

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        """From C-contiguous float32 (pixels, bands) arrays, one an input, to (pixels, bands)."""
        raise NotImplementedError

    def apply(self, *tiles: Tile) -> np.ndarray:
        valid = tiles[0].valid
        rows, cols = valid.shape
        bands = len(self.names(*[("",) * tile.values.shape[2] for tile in tiles]))
        result = np.zeros((rows, cols, bands), np.float32)

        def work(strip: slice) -> None:
            wanted = valid[strip]
            if wanted.all():
                pixels = [np.ascontiguousarray(tile.values[strip]) for tile in tiles]
                flat = [values.reshape(wanted.size, -1) for values in pixels]
                result[strip] = self.transform(*flat).reshape(-1, cols, bands)
            elif wanted.any():
                result[strip][wanted] = self.transform(*(t.values[strip][wanted] for t in tiles))

        each(work, spans(rows, max(1, self.batch // cols)))
        return result


def require(condition: object, what: str) -> None:
    """Refuse a stage whose parts do not fit together."""
    if not condition:
        raise HyperloomError(f"A stage of the model is inconsistent: {what}.")


def numbered(prefix: str, count: int) -> Names:
    return tuple(f"{prefix} {number}" for number in range(1, count + 1))
