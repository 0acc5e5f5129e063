"""Grow a region of like spectra from one pixel."""

from __future__ import annotations

import heapq
from collections.abc import Iterator

import numpy as np

from ..automatic.views import View, views
from ..graph.compute import compute
from ..graph.layer import Layer
from ..graph.tiles import Tile, Window

MOST_PIXELS = 50  # at a tolerance of 1; many small regions teach more than a large one
USUAL_LIMIT = 1.75  # in quiet steps
QUIET = 0.25  # the share of the steps between neighbours that surely cross no border


def grown_region(
    cube: Layer, row: int, col: int, tolerance: float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of connected pixels that are like the valid one at (row, col)."""
    most = max(round(MOST_PIXELS * tolerance**2), 1)
    window = Window(row, col, row + 1, col + 1).grown(int(most**0.5) + 2, cube.scene.shape)
    layers = [views(cube)[view] for view in (View.TONE, View.SPECTRUM)]
    tiles = compute(layers, window)
    scaled = [tile.values / _quiet_step(tile) for tile in tiles]
    values = np.concatenate(scaled, axis=2) / len(layers) ** 0.5
    seed = row - window.top, col - window.left
    inside = np.zeros(window.shape, bool)
    region = flood(values, tiles[0].valid, seed, USUAL_LIMIT * tolerance, most)
    inside[tuple(np.transpose(region))] = True
    # A hole of one pixel is mostly noise, which a class had better know of.
    ringed = inside[:-2, 1:-1] & inside[2:, 1:-1] & inside[1:-1, :-2] & inside[1:-1, 2:]
    inside[1:-1, 1:-1] |= ringed & tiles[0].valid[1:-1, 1:-1]
    rows, cols = np.nonzero(inside)
    return rows + window.top, cols + window.left


def flood(
    values: np.ndarray, valid: np.ndarray, seed: tuple[int, int], limit: float, most: int
) -> list[tuple[int, int]]:
    """Take neighbours that are like the region's mean, the nearest first.

    ``limit`` is how far two single pixels may differ.
    """
    region, seen, waiting = list[tuple[int, int]](), {seed}, [(0, seed)]
    mean = values[seed].astype(float)
    while waiting and len(region) < most:
        place = heapq.heappop(waiting)[1]
        noise = ((1 + 1 / max(len(region), 1)) / 2) ** 0.5  # the mean of many has little of its own
        if np.linalg.norm(values[place] - mean) > limit * noise:
            continue
        region.append(place)
        mean += (values[place] - mean) / len(region)
        for near in _neighbours(place, valid):
            if near not in seen:
                seen.add(near)
                heapq.heappush(waiting, ((near[0] - seed[0]) ** 2 + (near[1] - seed[1]) ** 2, near))
    return region


def _neighbours(place: tuple[int, int], valid: np.ndarray) -> Iterator[tuple[int, int]]:
    row, col = place
    for near in ((row - 1, col), (row, col - 1), (row, col + 1), (row + 1, col)):
        if 0 <= near[0] < valid.shape[0] and 0 <= near[1] < valid.shape[1] and valid[near]:
            yield near


def _quiet_step(tile: Tile) -> float:
    """How far adjacent pixels of one cover differ here. Over a whole scene, a sea would decide."""
    steps = np.concatenate(
        [
            np.linalg.norm(np.diff(values, axis=0), axis=2)[valid[1:] & valid[:-1]]
            for values, valid in (
                (tile.values, tile.valid),
                (tile.values.swapaxes(0, 1), tile.valid.T),
            )
        ]
    )
    # Zeros come from rasters that were resampled to smaller pixels.
    return float(np.quantile(steps[steps > 0], QUIET)) if steps.any() else 1.0
