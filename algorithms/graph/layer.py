"""Layers: rasters that are described, and computed only on demand.

A method is a graph of layers. Its sources read the cube and the training pixels; every other
layer is a fitted stage over earlier layers. A layer knows the sample that stages are fitted on;
``compute.py`` gives any other part of it.
"""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from ...errors import HyperloomError
from ..numerics.parallel import copied, each
from .remembered import Remembered
from .scene import Scene, sampled_scene
from .stage import Names, PixelStage, Stage, numbered
from .tiles import Tile, Window

MOST_FEATURES = 8192

Self = TypeVar("Self", bound="Source")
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
        """Free what was fitted on it, and what was kept for fitting."""
        self.fitted: dict[object, Remembered[Any]] = {}
        self.free_sample()

    def free_sample(self) -> None:
        self._blocks: list[Tile] | None = None
        self._sample_tiles: list[Tile] | None = None
        self.free_known()

    def free_known(self) -> None:
        # Flat pixel indices, ascending, and their values: what `gather` has computed so far.
        self.known = np.empty(0, np.int64), np.empty((0, self.bands), np.float32)

    def blocks(self) -> list[Tile]:
        """The whole of a small scene; else a few windows, each computed without a margin."""
        if self._blocks is None:
            given = zip(*(layer.blocks() for layer in self.inputs), strict=True)
            self._blocks = each(self.apply, given)
        return self._blocks

    def sample_tiles(self) -> list[Tile]:
        """What stages are fitted on: the blocks, with all but the scene's ground as nodata."""
        if self._sample_tiles is None:
            blocks, ground = self.blocks(), self.scene.ground
            self._sample_tiles = list(map(Tile.only, blocks, ground)) if ground else blocks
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

    def apply(self, tiles: Sequence[Tile]) -> Tile:
        """The stage's result for one tile of each input."""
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
        # A library's, which lie nowhere in the scene. They have the negative pixel indices.
        self.spectra = np.empty((0, len(names)), np.float32)
        self.forget()

    def blocks(self) -> list[Tile]:
        if self._blocks is None:
            self._blocks = each(self.read_window, self.scene.sample_windows)
        return self._blocks

    def on(self: Self, scene: Scene) -> Self:
        """The same raster with another sample to fit on."""
        other = copy.copy(self)
        other.scene = scene
        other.forget()
        other.known = self.known
        if scene.sample_windows == self.scene.sample_windows:
            other._blocks = self._blocks
        return other


def from_array(values: np.ndarray, valid: np.ndarray | None = None, *, seed: int = 0) -> Source:
    """A (rows, cols, bands) array as a layer."""
    shape = values.shape[0], values.shape[1]
    mask = np.ones(shape, bool) if valid is None else valid
    tile = Tile(np.where(mask[..., None], values, 0).astype(np.float32), mask, Window.whole(shape))
    scene = sampled_scene(shape, seed, lambda window: int(mask[window.slices].sum()))
    return Source(scene, numbered("Band", values.shape[2]), tile.crop)


def moved(layer: Layer, sources: Mapping[Layer, Layer]) -> Layer:
    """The same fitted stages over other sources."""
    return all_moved([layer], sources)[0]


def all_moved(layers: Sequence[Layer], sources: Mapping[Layer, Layer]) -> list[Layer]:
    """``moved`` for several layers, which go on sharing what they shared."""
    made = dict(sources)

    def visit(old: Layer) -> Layer:
        if old not in made:
            made[old] = Layer(old.stage, *map(visit, old.inputs)) if old.inputs else old
        return made[old]

    return [visit(layer) for layer in layers]


def fitted_once(fit: Fit) -> Fit:
    """Mark ``fit(layer, ...)`` as blind to labels, so that folds and branches share its result."""
    signature = inspect.signature(fit)

    @wraps(fit)
    def remembering(*args: Any, **settings: Any) -> Any:
        call = signature.bind(*args, **settings)
        call.apply_defaults()
        layer, *rest = call.arguments.values()
        key = (fit, *(tuple(value) if isinstance(value, list) else value for value in rest))
        if key in layer.fitted:
            return layer.fitted[key].again()
        layer.fitted[key] = Remembered.of(lambda: fit(*args, **settings))
        return layer.fitted[key].value

    return cast(Fit, remembering)


def _contiguous(tile: Tile) -> Tile:
    values = tile.values if tile.values.flags.c_contiguous else copied(tile.values)
    return Tile(values, np.ascontiguousarray(tile.valid), tile.window, tile.wanted)
