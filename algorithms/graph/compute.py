"""Compute layers: a window of them for mapping, or scattered pixels for fitting."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...errors import HyperloomError
from ..numerics.parallel import each, spans
from .layer import Layer, Source
from .schedule import held_inputs, last_readers, margins, passing, streamed
from .stage import PixelStage
from .tiles import Tile, Window, cluster

STRIP_VALUES = 2**21


def read(layer: Layer, window: Window | None = None) -> Tile:
    """Compute a window, or the whole scene."""
    return compute([layer], window or layer.scene.whole)[0]


def values_at(layer: Layer, pixels: np.ndarray) -> np.ndarray:
    """The values at flat pixel indices, as (pixels, bands). Asking again costs nothing."""
    return gather([layer], pixels)[0]


def compute(layers: Sequence[Layer], window: Window) -> list[Tile]:
    """One window of several layers. What they share is computed once."""
    scene = layers[0].scene
    if scene.is_small and window == scene.whole:
        return [layer.blocks()[0] for layer in layers]
    needed = margins(layers)
    passed = passing(layers)
    last_reader = last_readers(list(needed), passed)
    tiles: dict[Layer, Tile] = {}
    windows = {layer: window.grown(margin, scene.shape) for layer, margin in needed.items()}
    streams = streamed(layers)
    in_streams = {layer for stream in streams.values() for layer in stream}
    for layer, wanted in windows.items():
        if isinstance(layer, Source):
            tiles.update(_run_stream(layer, streams[layer], windows))
        if layer in in_streams or layer in passed:
            continue
        context = wanted.grown(layer.stage.margin, scene.shape)
        given = {s: tiles[s].crop(context, wanted) for s in held_inputs(layer, passed)}
        if passed.isdisjoint(layer.inputs):
            tiles[layer] = layer.apply([given[source] for source in layer.inputs])
        else:
            tiles[layer] = _by_strips(layer, given, wanted)
        given.clear()
        for source in held_inputs(layer, passed):
            if last_reader[source] is layer and source not in layers:
                del tiles[source]
    return [tiles[layer].crop(window) for layer in layers]


def gather(layers: Sequence[Layer], pixels: np.ndarray) -> list[np.ndarray]:
    """``values_at`` for several layers, in one pass over the windows round the pixels."""
    scene, placeless = layers[0].scene, pixels < 0
    if placeless.any():
        return _with_spectra(layers, pixels, placeless)
    if scene.is_small:
        rows, cols = np.divmod(pixels, scene.shape[1])
        spatial = {s: read(s).values[rows, cols] for s in _spatial_frontier(layers)}
    else:
        frontier = _spatial_frontier(layers)
        _learn(frontier, pixels)
        spatial = {s: s.known[1][np.searchsorted(s.known[0], pixels)] for s in frontier}
    return _from_frontier(layers, spatial, len(pixels))


class NoPlacesError(HyperloomError):
    def __init__(self) -> None:
        super().__init__(
            "This method learns from the surroundings of each training pixel, and a library's "
            "spectra have none."
        )


def from_spectra(layers: Sequence[Layer], spectra: np.ndarray) -> list[np.ndarray]:
    """The layers' values for spectra that lie nowhere, given in the bands of the source."""
    found: dict[Layer, np.ndarray] = {}
    for layer in _spatial_frontier(layers):
        if isinstance(layer, Source):
            found[layer] = spectra
        elif (at := layer.stage.averaged_input) is not None:
            found[layer] = from_spectra([layer.inputs[at]], spectra)[0]
        else:
            raise NoPlacesError
    return _from_frontier(layers, found, len(spectra))


def _with_spectra(
    layers: Sequence[Layer], pixels: np.ndarray, placeless: np.ndarray
) -> list[np.ndarray]:
    source = layers[0]
    while not isinstance(source, Source):
        source = source.inputs[0]
    parts = [from_spectra(layers, source.spectra[pixels[placeless]])]
    parts += [] if placeless.all() else [gather(layers, pixels[~placeless])]
    order = np.argsort(np.argsort(~placeless, kind="stable"))
    return [np.concatenate(values)[order] for values in zip(*parts, strict=True)]


def _from_frontier(
    layers: Sequence[Layer], spatial: dict[Layer, np.ndarray], count: int
) -> list[np.ndarray]:
    def values(layer: Layer) -> np.ndarray:
        if layer not in spatial:
            column = np.ones((count, 1), bool), Window(0, 0, count, 1)
            given = [Tile(values(source)[:, None], *column) for source in layer.inputs]
            spatial[layer] = layer.stage.apply(*given)[:, 0]
        return spatial[layer]

    return [values(layer) for layer in layers]


def _spatial_frontier(layers: Sequence[Layer]) -> list[Layer]:
    """The nearest layers behind these that cannot be computed from single pixels."""
    found: dict[Layer, None] = {}
    for layer in layers:
        pointwise = isinstance(layer.stage, PixelStage)
        found.update(dict.fromkeys(_spatial_frontier(layer.inputs) if pointwise else [layer]))
    return list(found)


def _learn(layers: list[Layer], pixels: np.ndarray) -> None:
    """Compute and keep the values of these pixels, where they are not known yet."""
    unknown = {layer: np.setdiff1d(pixels, layer.known[0]) for layer in layers}
    layers = [layer for layer in layers if len(unknown[layer])]
    if not layers:
        return
    missing = np.unique(np.concatenate([unknown[layer] for layer in layers]))
    rows, cols = np.divmod(missing, layers[0].scene.shape[1])
    found = [np.empty((len(missing), layer.bands), np.float32) for layer in layers]
    reach = max(margins(layers).values())

    def visit(members: np.ndarray) -> None:
        window = Window.around(rows[members], cols[members])
        for values, tile in zip(found, compute(layers, window), strict=True):
            values[members] = tile.values[rows[members] - window.top, cols[members] - window.left]

    # Small windows share the threads. Large ones take turns, which bounds the memory.
    small = []
    for members in cluster(rows, cols, reach):
        if max(Window.around(rows[members], cols[members]).shape) + 2 * reach <= 96:
            small.append(members)
        else:
            visit(members)
    each(visit, small)
    for layer, values in zip(layers, found, strict=True):
        indices, first = np.unique(np.concatenate([layer.known[0], missing]), return_index=True)
        layer.known = indices, np.concatenate([layer.known[1], values])[first]


def _by_strips(layer: Layer, given: dict[Layer, Tile], window: Window) -> Tile:
    """Through the layers of single pixels that lie between it and those given."""
    values = np.empty((*window.shape, layer.bands), np.float32)
    result = Tile(values, np.empty(window.shape, bool), window)

    def strip_of(one: Layer, part: Window) -> Tile:
        if one in given:
            return given[one].crop(part)
        return one.apply([strip_of(source, part) for source in one.inputs])

    def work(rows: slice) -> None:
        part = window._replace(top=window.top + rows.start, bottom=window.top + rows.stop)
        strip = strip_of(layer, part)
        result.values[rows], result.valid[rows] = strip.values, strip.valid

    each(work, spans(window.shape[0], max(1, PixelStage.batch // window.shape[1])))
    return result


def _run_stream(
    source: Source, stream: dict[Layer, bool], windows: dict[Layer, Window]
) -> dict[Layer, Tile]:
    whole = windows[source]
    if len(stream) == 1:
        return {source: source.read_window(whole)}
    results = {}
    for layer in filter(stream.get, stream):
        shape = windows[layer].shape
        values, valid = np.empty((*shape, layer.bands), np.float32), np.empty(shape, bool)
        results[layer] = Tile(values, valid, windows[layer])

    def work(rows: slice) -> None:
        top, bottom = whole.top + rows.start, whole.top + rows.stop
        strips: dict[Layer, Tile] = {}
        for layer in stream:
            own = windows[layer]
            part = own._replace(top=max(top, own.top), bottom=min(bottom, own.bottom))
            if part.top >= part.bottom:
                continue
            given = [strips[earlier].crop(part) for earlier in layer.inputs]
            strips[layer] = layer.apply(given) if given else source.read_window(part)
            if layer in results:
                place = results[layer].crop(part)
                place.values[:], place.valid[:] = strips[layer].values, strips[layer].valid

    widest = max(layer.bands for layer in stream)
    each(work, spans(whole.shape[0], max(1, STRIP_VALUES // (whole.shape[1] * widest))))
    return results
