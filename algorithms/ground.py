"""Which ground to fit on.

Components, noise and the strength of edges are learnt without labels, from a sample. Taken from
the whole scene, they describe whatever varies most in it: sea, cloud, other land. With labels,
the sample is the ground near them and like them. Without, it is all but the cloud.
"""

from __future__ import annotations

import logging
import math
from dataclasses import replace

import numpy as np

from .features.pca import covariance
from .features.scaling import Rescale
from .graph.compute import values_at
from .graph.layer import Self
from .graph.scene import SAMPLE_PIXELS, SMALL_SCENE, Scene, sampled_scene
from .graph.tiles import Tile, Window
from .numerics.distances import nearest_squares, squared_distances
from .numerics.parallel import each, spans
from .training import Training

log = logging.getLogger(__name__)

BLOCK, SMALL_BLOCK = 32, 20
MOST_EXAMPLES = 256
FOREIGN = 3.0  # times the distance within which nine labelled spectra in ten find another
FEWEST_PIXELS = 1000
FEWEST_CLOUD_PIXELS = 10
CLOUD_VARIETY = 0.8


def on_labelled_ground(cube: Self, training: Training) -> tuple[Self, Training]:
    """Both again, with the sample moved. Every label vouches for its ground, whatever its class."""
    if training.placed.classes < 2:  # a library's classes may lie anywhere
        return cube, training
    examples = training.placed.joined().bounded(MOST_EXAMPLES)
    if not cube.scene.is_small:
        cube = cube.on(replace(cube.scene, sample_windows=_windows_round(examples), ground=()))
    spectra = values_at(cube, examples.pixels)
    scaling = Rescale.to_standard(spectra)
    spectra = scaling.transform(spectra)
    among = squared_distances(spectra, spectra)
    among[examples.groups[:, None] == examples.groups] = np.inf
    limit = FOREIGN**2 * np.quantile(among.min(axis=1), 0.9, method="higher")

    def nearest(tile: Tile) -> np.ndarray:
        def part(rows: slice) -> np.ndarray:
            pixels = scaling.transform(tile.values[rows].reshape(-1, cube.bands))
            return nearest_squares(pixels, spectra)

        parts = each(part, spans(len(tile.valid), math.ceil(2048 / tile.valid.shape[1])))
        return np.where(tile.valid, np.concatenate(parts).reshape(tile.valid.shape), np.inf)

    distances = each(nearest, cube.blocks())
    ranked = np.sort(np.concatenate([found[np.isfinite(found)] for found in distances]))
    limit = max(limit, ranked[:FEWEST_PIXELS][-1])
    scene = replace(cube.scene, ground=tuple(found <= limit for found in distances))
    return cube.on(scene), replace(training, scene=scene)


def ground_in_common(training: Training, earlier: Scene) -> float:
    """How much of the windows that these labels would choose is that of an earlier sample."""
    if earlier.is_small:
        return 1.0
    new, old = _windows_round(training.joined().bounded(MOST_EXAMPLES)), earlier.sample_windows
    overlaps = (np.minimum(a[2:], b[2:]) - np.maximum(a[:2], b[:2]) for a in new for b in old)
    shared = sum(math.prod(np.maximum(sides, 0)) for sides in overlaps)
    return float(shared / max(sum(window.area for window in one) for one in (new, old)))


def all_over(cube: Self) -> Self:
    """With a sample of many small blocks, which tells the scene's mix of covers far better."""

    def count_valid(window: Window) -> int:
        return int(cube.read_window(window).valid.sum())

    return cube.on(sampled_scene(cube.scene.shape, cube.scene.seed, count_valid, SMALL_BLOCK))


def without_cloud(cube: Self) -> Self:
    """With a sample that leaves out cloud, if there is any. It is still mapped.

    Cloud is far brighter than the rest in nearly every band and, brightness apart, varies less
    than the rest does. Land beside a dark sea is brighter too, but varies more.
    """
    pixels = cube.sample(5000)
    scaling = Rescale.to_standard(pixels)
    pixels = scaling.transform(pixels)
    brightness = pixels.mean(axis=1)
    bright = brightness > _best_split(brightness)
    if cube.bands < 3 or min(bright.sum(), (~bright).sum()) < FEWEST_CLOUD_PIXELS:
        return cube
    # Its thicker half, since the ground shows through the rest.
    cloud, rest = pixels[brightness >= np.median(brightness[bright])], pixels[~bright]
    outshines = np.median(cloud, axis=0) > _fence(rest)
    if outshines.mean() < 0.75 or _variety(cloud) > CLOUD_VARIETY * _variety(rest):
        return cube
    limit = _fence(brightness[~bright])  # which also takes the cloud's thin edges
    log.info(
        "About %.0f%% of the pixels look like cloud, so nothing is fitted to them.",
        100 * np.mean(brightness > limit),
    )
    ground = tuple(scaling.transform(tile.values).mean(axis=2) <= limit for tile in cube.blocks())
    return cube.on(replace(cube.scene, ground=ground))


def _best_split(values: np.ndarray) -> float:
    """Otsu's threshold: the one that leaves the least variance on its two sides."""
    ranked = np.sort(values).astype(float)
    below = np.arange(1, len(ranked) + 1)
    between = np.cumsum(ranked - ranked.mean()) ** 2 / np.maximum(below * (len(ranked) - below), 1)
    return float(ranked[between.argmax()])


def _fence(values: np.ndarray) -> np.ndarray:
    """Tukey's: above it, a value is an outlier."""
    low, high = np.percentile(values, [25, 75], axis=0)
    return high + 1.5 * (high - low)


def _variety(pixels: np.ndarray) -> float:
    """The variance that is left beside the first principal axis."""
    return float(np.linalg.eigvalsh(covariance(pixels)[1])[:-1].sum())


def _windows_round(examples: Training) -> tuple[Window, ...]:
    """One window if the labels lie close together; else blocks that hold some of every class."""
    shape, (rows, cols) = examples.scene.shape, examples.positions
    box = Window.around(rows, cols)
    box = box.grown(max(BLOCK // 4, (3 * BLOCK - min(box.shape)) // 2), shape)
    if box.area <= SMALL_SCENE:
        return (box,)
    chosen: dict[Window, None] = {}
    for per_class in range(1, MOST_EXAMPLES):
        for row, col in zip(*examples.thinned(per_class).positions, strict=True):
            top, left = int(row) // BLOCK * BLOCK, int(col) // BLOCK * BLOCK
            chosen[Window(top, left, top + BLOCK, left + BLOCK).grown(0, shape)] = None
        if len(chosen) * BLOCK**2 >= SAMPLE_PIXELS or per_class >= examples.counts.max():
            break
    return tuple(sorted(chosen))
