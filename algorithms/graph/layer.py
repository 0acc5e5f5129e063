"""Layers: rasters that are computed on demand, a window at a time.

A method is a graph of layers. Its sources read the cube and the training pixels; every other
layer is a fitted stage over earlier layers. Fitting looks at ``sample``, ``sample_tiles`` and
``at``, all bounded; mapping calls ``read`` on each tile.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from ...errors import HyperloomError
from ..numerics.parallel import copied, each, spans
from .scene import Scene, sampled_scene
from .schedule import last_readers, margins, streamed
from .stage import Names, PixelStage, Stage, numbered
from .tiles import Tile, Window, cluster

MOST_FEATURES = 8192
STRIP_VALUES = 2**21

Fit = TypeVar("Fit", bound=Callable[..., Any])


class Layer:
    """A fitted stage over its input layers."""

    def __init__(self, stage: Stage, *inputs: Layer) -> None:
        stage.check(*(layer.bands for layer in inputs))
        self.stage = stage
        self.inputs = inputs
        self.scene: Scene = inputs[0].scene
        self.names: Names = stage.names(*(layer.names for layer in inputs))
        if self.bands > MOST_FEATURES:
            raise HyperloomError(
                f"These settings would make {self.bands:,} features, and the limit is "
                f"{MOST_FEATURES:,}. Use fewer bands, components or feature sets."
            )
        self.forget()

    @property
    def bands(self) -> int:
        return len(self.names)

    def forget(self) -> None:
        """Free what was kept for fitting."""
        self.fitted: dict[object, Any] = {}
        self._sample_tiles: list[Tile] | None = None
        self._known = np.empty(0, np.int64), np.empty((0, self.bands), np.float32)

    def sample_tiles(self) -> list[Tile]:
        """The whole of a small scene; else a few blocks, each computed without a margin."""
        if self._sample_tiles is None:
            given = zip(*(layer.sample_tiles() for layer in self.inputs), strict=True)
            self._sample_tiles = each(self._apply, given)
        return self._sample_tiles

    def sample(self, count: int = 20_000) -> np.ndarray:
        """Up to ``count`` seeded valid pixels as (pixels, bands): the same ones in every layer."""
        tiles = self.sample_tiles()
        starts = np.cumsum([0] + [np.count_nonzero(tile.valid) for tile in tiles])
        chosen = np.sort(self.scene.rng().permutation(starts[-1])[:count])
        parts = []
        for tile, start, picks in zip(
            tiles, starts, np.split(chosen, np.searchsorted(chosen, starts[1:-1])), strict=False
        ):
            rows, cols = np.nonzero(tile.valid)
            parts.append(tile.values[rows[picks - start], cols[picks - start]])
        return np.concatenate(parts)

    def at(self, pixels: np.ndarray) -> np.ndarray:
        """The values at flat pixel indices, as (pixels, bands). Asking again costs nothing."""
        return gather([self], pixels)[0]

    def read(self, window: Window | None = None) -> Tile:
        """Compute a window, or the whole scene."""
        return compute([self], window or self.scene.whole)[0]

    def _apply(self, tiles: Sequence[Tile]) -> Tile:
        if not isinstance(self.stage, PixelStage):
            tiles = [_contiguous(tile) for tile in tiles]
        valid = self.stage.valid(*tiles)
        if not valid[tiles[0].core.slices].any():
            values = np.zeros((*valid.shape, self.bands), np.float32)
        else:
            values = np.asarray(self.stage.apply(*tiles), np.float32)
            if not valid.all():
                values[~valid] = 0
        return Tile(values, valid, tiles[0].window)


class Source(Layer):
    """A layer that is read rather than computed."""

    def __init__(self, scene: Scene, names: Names, read: Callable[[Window], Tile]) -> None:
        self.stage = Stage()
        self.inputs = ()
        self.scene, self.names, self.read_window = scene, names, read
        self.forget()

    def sample_tiles(self) -> list[Tile]:
        if self._sample_tiles is None:
            self._sample_tiles = each(self.read_window, self.scene.sample_windows)
        return self._sample_tiles


def from_array(values: np.ndarray, valid: np.ndarray | None = None, *, seed: int = 0) -> Source:
    """A (rows, cols, bands) array as a layer."""
    shape = values.shape[0], values.shape[1]
    mask = np.ones(shape, bool) if valid is None else valid
    tile = Tile(np.where(mask[..., None], values, 0).astype(np.float32), mask, Window.whole(shape))
    scene = sampled_scene(shape, seed, lambda window: int(mask[window.slices].sum()))
    return Source(scene, numbered("Band", values.shape[2]), tile.crop)


def fitted_once(fit: Fit) -> Fit:
    """Mark ``fit(layer, ...)`` as blind to labels, so that folds and branches share its result."""
    signature = inspect.signature(fit)

    @wraps(fit)
    def remembering(*args: Any, **settings: Any) -> Any:
        call = signature.bind(*args, **settings)
        call.apply_defaults()
        layer, *rest = call.arguments.values()
        key = (fit, *(tuple(value) if isinstance(value, list) else value for value in rest))
        if key not in layer.fitted:
            layer.fitted[key] = fit(*args, **settings)
        return layer.fitted[key]

    return cast(Fit, remembering)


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
            strips[layer] = layer._apply(given) if given else source.read_window(part)
            if layer in results:
                place = results[layer].crop(part)
                place.values[:], place.valid[:] = strips[layer].values, strips[layer].valid

    widest = max(layer.bands for layer in stream)
    each(work, spans(whole.shape[0], max(1, STRIP_VALUES // (whole.shape[1] * widest))))
    return results


def compute(layers: Sequence[Layer], window: Window) -> list[Tile]:
    """One window of several layers. What they share is computed once."""
    scene = layers[0].scene
    if scene.is_small and window == scene.whole:
        return [layer.sample_tiles()[0] for layer in layers]
    needed = margins(layers)
    last_reader = last_readers(list(needed))
    tiles: dict[Layer, Tile] = {}
    windows = {layer: window.grown(margin, scene.shape) for layer, margin in needed.items()}
    streams = streamed(layers)
    in_streams = {layer for stream in streams.values() for layer in stream}
    for layer, wanted in windows.items():
        if isinstance(layer, Source):
            tiles.update(_run_stream(layer, streams[layer], windows))
        if layer in in_streams:
            continue
        context = wanted.grown(layer.stage.margin, scene.shape)
        tiles[layer] = layer._apply([tiles[s].crop(context, wanted) for s in layer.inputs])
        for source in set(layer.inputs):
            if last_reader[source] is layer and source not in layers:
                del tiles[source]
    return [tiles[layer].crop(window) for layer in layers]


def gather(layers: Sequence[Layer], pixels: np.ndarray) -> list[np.ndarray]:
    """``at`` for several layers, in one pass over the windows round the pixels."""
    scene = layers[0].scene
    if scene.is_small:
        rows, cols = np.divmod(pixels, scene.shape[1])
        spatial = {s: s.read().values[rows, cols] for s in _spatial_frontier(layers)}
    else:
        frontier = _spatial_frontier(layers)
        _learn(frontier, pixels)
        spatial = {s: s._known[1][np.searchsorted(s._known[0], pixels)] for s in frontier}

    def values(layer: Layer) -> np.ndarray:
        if layer not in spatial:
            column = np.ones((len(pixels), 1), bool), Window(0, 0, len(pixels), 1)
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
    unknown = {layer: np.setdiff1d(pixels, layer._known[0]) for layer in layers}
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
        indices, first = np.unique(np.concatenate([layer._known[0], missing]), return_index=True)
        layer._known = indices, np.concatenate([layer._known[1], values])[first]


def _contiguous(tile: Tile) -> Tile:
    values = tile.values if tile.values.flags.c_contiguous else copied(tile.values)
    return Tile(values, np.ascontiguousarray(tile.valid), tile.window, tile.wanted)
