"""Cut the scene into tiles that fit the memory budget, and compute them."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from ...algorithms.features.pruning import pruned
from ...algorithms.graph.compute import read
from ...algorithms.graph.holdings import free_samples
from ...algorithms.graph.layer import Layer
from ...algorithms.graph.schedule import held_inputs, last_readers, margins, passing, streamed
from ...algorithms.graph.stage import PixelStage
from ...algorithms.graph.tiles import Shape, Tile, Window, cover
from ...errors import HyperloomError
from ..common.workspace import Workspace
from .cluster import Cluster, computed_on_cluster

log = logging.getLogger(__name__)

Result = TypeVar("Result")

SMALLEST_TILE = 16
MOST_TILES = 1_000_000


@dataclass(frozen=True)
class Mapper:
    """How a layer is computed over the whole scene."""

    workspace: Workspace
    memory_mb: int = 1024
    tile_size: int = 0  # 0 follows the memory budget
    cluster: Cluster | None = None

    def plan(self, layer: Layer) -> list[Window]:
        """Tiles of the given size, or those within the budget that spend least on margins."""
        shape, needed, terms = layer.scene.shape, margins([layer]), self.workspace.terms
        reach = max(needed.values())
        size = (self.tile_size, self.tile_size)
        if not self.tile_size:
            memory = partial(peak_bytes, needed, streamed([layer]), passing([layer]))
            sizes = [(rows, cols) for rows in _sides(shape[0]) for cols in _sides(shape[1])]
            sizes.sort(key=lambda size: (_work(size, shape, reach), size[0] * size[1], size[0]))
            size = next((s for s in sizes if memory(s) <= self.memory_mb * 2**20), (0, 0))
            if not size[0]:
                least = math.ceil(memory((4 * SMALLEST_TILE, 4 * SMALLEST_TILE)) / 2**20)
                raise HyperloomError(
                    f"Even the smallest tile does not fit {terms.memory}={self.memory_mb}. "
                    f"Raise it to {least} or more, or use fewer bands or a smaller window."
                )
        count = math.ceil(shape[0] / size[0]) * math.ceil(shape[1] / size[1])
        if count > MOST_TILES:
            raise HyperloomError(
                f"That makes {count:,} tiles. Raise {terms.tile_size} or {terms.memory}."
            )
        if count > 1:
            text = "Working in %d tiles of %d x %d, with a margin of %d."
            log.info(text, count, *size[::-1], reach)
        return cover(shape, size)

    def computed(
        self,
        layer: Layer,
        windows: Sequence[Window],
        finish: Callable[[Tile], Result],
        *,
        until: float = 99,
    ) -> Iterator[Result]:
        """``finish(read(layer, window))`` for each window in turn, here or on the cluster."""
        if len(windows) > 1 or not layer.scene.is_small:
            free_samples(layer)
            layer = pruned(layer)
        if self.cluster:
            results = computed_on_cluster(self.cluster, layer, windows, finish, self.workspace)
        else:
            results = (finish(read(layer, window)) for window in windows)
        feedback = self.workspace.feedback
        start, began = feedback.percent, time.monotonic()
        for done in range(len(windows)):
            seconds = (time.monotonic() - began) / done if done else 3.0
            text = "Mapping" if len(windows) == 1 else f"Mapping tile {done + 1} of {len(windows)}"
            feedback.step(text, start + (until - start) * (done + 1) / len(windows), seconds)
            yield next(results)


def peak_bytes(
    needed: dict[Layer, int],
    streams: dict[Layer, dict[Layer, bool]],
    passed: set[Layer],
    size: Shape,
) -> int:
    """The most memory in use while ``compute`` makes one tile."""
    shape = next(iter(needed)).scene.shape

    def pixels(margin: int) -> int:
        return math.prod(min(side + 2 * margin, end) for side, end in zip(size, shape, strict=True))

    last_reader = last_readers(list(needed), passed)
    held: dict[Layer, int] = {}
    in_streams = {layer for stream in streams.values() for layer in stream}
    peak = 0
    for layer, margin in needed.items():
        for member, kept in streams.get(layer, {}).items():
            held[member] = kept * pixels(needed[member]) * (member.bands + 1)
        if layer in in_streams or layer in passed:
            continue
        context = margin + layer.stage.margin
        held[layer] = pixels(context) * (layer.bands + 1)
        working = layer.stage.scratch(*(source.bands for source in layer.inputs))
        if not isinstance(layer.stage, PixelStage):  # cropped inputs are copied
            cropped = (s for s in layer.inputs if needed[s] + s.stage.margin > context)
            working += sum(source.bands for source in cropped)
        peak = max(peak, sum(held.values()) + pixels(context) * working)
        for source in held_inputs(layer, passed):
            if last_reader[source] is layer:
                del held[source]
    # The result is copied for writing, and the previous tile's copy may still be held.
    return 4 * max(peak, 3 * sum(held.values()))


def block_size(windows: Sequence[Window]) -> int:
    """GeoTIFF blocks that tiles do not cut, so that each is compressed only once."""
    cuts = math.gcd(*(edge for window in windows for edge in (window.top, window.left)))
    return next((block for block in (256, 128, 64, 32, 16) if cuts % block == 0), 128)


def _sides(length: int) -> list[int]:
    """The whole length, and sides that end on the blocks of the outputs."""
    sides = [SMALLEST_TILE, 32, 64, 96, *range(128, 512, 64), *range(512, 4097, 128)]
    return [side for side in sides if side < length] + [length]


def _work(size: Shape, shape: Shape, reach: int) -> int:
    """Pixels computed in all. A few more on each margin stand for the cost of starting a tile."""
    return math.prod(
        end + 2 * (reach + 2) * (math.ceil(end / side) - 1)
        for side, end in zip(size, shape, strict=True)
    )
