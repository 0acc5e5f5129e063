"""Cut the scene into tiles that fit the memory budget, and compute them."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from ...algorithms.graph.layer import Layer
from ...algorithms.graph.schedule import last_readers, margins, streamed
from ...algorithms.graph.stage import PixelStage
from ...algorithms.graph.tiles import Shape, Tile, Window, cover
from ...errors import HyperloomError
from ..jobs.running.job import Job

log = logging.getLogger(__name__)

Result = TypeVar("Result")

SMALLEST_TILE = 16
MOST_TILES = 1_000_000


def plan_tiles(job: Job, layers: Sequence[Layer]) -> list[Window]:
    """Tiles of TILE_SIZE, or those within MEMORY_MB that spend the least work on margins."""
    shape, needed = layers[0].scene.shape, margins(layers)
    reach = max(needed.values())
    size = (job["TILE_SIZE"], job["TILE_SIZE"])
    if not job["TILE_SIZE"]:
        budget, memory = job["MEMORY_MB"] * 2**20, partial(peak_bytes, needed, streamed(layers))
        sizes = [(rows, cols) for rows in _sides(shape[0]) for cols in _sides(shape[1])]
        sizes.sort(key=lambda size: (_work(size, shape, reach), size[0] * size[1], size[0]))
        size = next((s for s in sizes if memory(s) <= budget), (0, 0))
        if not size[0]:
            least = memory((4 * SMALLEST_TILE, 4 * SMALLEST_TILE)) / 2**20
            raise HyperloomError(
                f"Even the smallest tile does not fit MEMORY_MB={job['MEMORY_MB']}. "
                f"Raise it to {math.ceil(least)} or more, or use fewer bands or a smaller window."
            )
    count = math.ceil(shape[0] / size[0]) * math.ceil(shape[1] / size[1])
    if count > MOST_TILES:
        raise HyperloomError(f"That makes {count:,} tiles. Raise TILE_SIZE or MEMORY_MB.")
    if count > 1:
        log.info("Working in %d tiles of %d x %d, with a margin of %d.", count, *size[::-1], reach)
    return cover(shape, size)


def peak_bytes(
    needed: dict[Layer, int], streams: dict[Layer, dict[Layer, bool]], size: Shape
) -> int:
    """The most memory in use while ``compute`` makes one tile."""
    shape = next(iter(needed)).scene.shape

    def pixels(margin: int) -> int:
        return math.prod(min(side + 2 * margin, end) for side, end in zip(size, shape, strict=True))

    last_reader = last_readers(list(needed))
    held: dict[Layer, int] = {}
    in_streams = {layer for stream in streams.values() for layer in stream}
    peak = 0
    for layer, margin in needed.items():
        for member, kept in streams.get(layer, {}).items():
            held[member] = kept * pixels(needed[member]) * (member.bands + 1)
        if layer in in_streams:
            continue
        context = margin + layer.stage.margin
        held[layer] = pixels(context) * (layer.bands + 1)
        working = layer.stage.scratch(*(source.bands for source in layer.inputs))
        if not isinstance(layer.stage, PixelStage):  # cropped inputs are copied
            cropped = (s for s in layer.inputs if needed[s] + s.stage.margin > context)
            working += sum(source.bands for source in cropped)
        peak = max(peak, sum(held.values()) + pixels(context) * working)
        for source in set(layer.inputs):
            if last_reader[source] is layer:
                del held[source]
    # The result is copied for writing, and the previous tile's copy may still be held.
    return 4 * max(peak, 3 * sum(held.values()))


def block_size(windows: Sequence[Window]) -> int:
    """GeoTIFF blocks that tiles do not cut, so that each is compressed only once."""
    cuts = math.gcd(*(edge for window in windows for edge in (window.top, window.left)))
    return next((block for block in (256, 128, 64, 32, 16) if cuts % block == 0), 128)


def computed_tiles(
    job: Job,
    layer: Layer,
    windows: Sequence[Window],
    finish: Callable[[Tile], Result],
    *,
    until: float = 99,
) -> Iterator[Result]:
    """``finish(layer.read(window))`` for each window in turn, here or on the job's cluster."""
    if len(windows) > 1 or not layer.scene.is_small:
        for fitted in margins([layer]):
            fitted.forget()
    if job["SCHEDULER"]:
        from .cluster import computed_on_cluster

        results = computed_on_cluster(job, layer, windows, finish)
    else:
        results = (finish(layer.read(window)) for window in windows)
    start, began = job.feedback.percent, time.monotonic()
    for done in range(len(windows)):
        seconds = (time.monotonic() - began) / done if done else 3.0
        text = "Mapping" if len(windows) == 1 else f"Mapping tile {done + 1} of {len(windows)}"
        job.feedback.step(text, start + (until - start) * (done + 1) / len(windows), seconds)
        yield next(results)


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
