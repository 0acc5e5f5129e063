"""The order in which a graph of layers is computed, and what each layer has to hold."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from .layer import Layer
from .stage import PixelStage


def margins(layers: Sequence[Layer]) -> dict[Layer, int]:
    """All the layers behind these, inputs first, each with the margin it is needed at."""
    needed: dict[Layer, int] = {}

    def visit(layer: Layer) -> None:
        if layer not in needed:
            for source in layer.inputs:
                visit(source)
            needed[layer] = 0

    for layer in layers:
        visit(layer)
    for layer in reversed(needed):
        for source in layer.inputs:
            needed[source] = max(needed[source], needed[layer] + layer.stage.margin)
    return needed


def last_readers(order: Sequence[Layer], passed: set[Layer]) -> dict[Layer, Layer]:
    """For each input, the layer after which it can be freed."""
    return {
        source: layer
        for layer in order
        if layer not in passed
        for source in held_inputs(layer, passed)
    }


def streamed(layers: Sequence[Layer]) -> dict[Layer, dict[Layer, bool]]:
    """For each source, the layers that follow from its pixels alone, and whether each is kept.

    These are computed a strip at a time. So a cube that is only ever projected is never held
    whole, which saves most of the memory and the time to fill it.
    """
    order = margins(layers)
    streams: dict[Layer, dict[Layer, bool]] = {s: {s: False} for s in order if not s.inputs}
    for layer in order:
        for stream in streams.values():
            inside = [source for source in layer.inputs if source in stream]
            if isinstance(layer.stage, PixelStage) and len(inside) == len(layer.inputs):
                stream[layer] = False
            else:
                stream.update(dict.fromkeys(inside, True))
            if layer in stream and layer in layers:
                stream[layer] = True
    return streams


def passing(layers: Sequence[Layer]) -> set[Layer]:
    """Layers of single pixels that only one such layer reads.

    They are computed a strip at a time on the way to it, and never held whole.
    """
    order = margins(layers)
    readers = Counter(source for layer in order for source in set(layer.inputs))
    in_streams = {layer for stream in streamed(layers).values() for layer in stream}
    return {
        source
        for layer in order
        for source in layer.inputs
        if isinstance(layer.stage, PixelStage) and isinstance(source.stage, PixelStage)
        if readers[source] == 1 and source not in in_streams and source not in layers
    }


def held_inputs(layer: Layer, passed: set[Layer]) -> list[Layer]:
    """The nearest layers behind it that are not among those ``passed``."""
    parts = (held_inputs(s, passed) if s in passed else [s] for s in layer.inputs)
    return list(dict.fromkeys(source for part in parts for source in part))
