"""Superpixels of a cube, and the mean spectra in and round them (Fang et al. 2015)."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass

import numpy as np

from ..graph.layer import Layer, fitted_once
from ..graph.pieces import pieces
from ..graph.scene import Scene
from ..graph.stage import Names, PixelStage, Stage, require
from ..graph.tiles import Tile
from ..numerics.parallel import each
from .component_tree import paint
from .mnf import mnf
from .scaling import Rescale
from .slic import Regions, slic

log = logging.getLogger(__name__)

USUAL_STEP = 10.0
LARGEST_STEP = 64.0
COMPACTNESS = 1.0  # in standard deviations of the guide's bands
NEIGHBOUR_SCALE = 0.1  # as a share of the total variance of the spectra


def superpixel_step(scene: Scene, superpixels: int) -> float:
    """The side of a superpixel when the scene has this many; 0 is one for every 100 pixels."""
    pixels = scene.whole.area
    wanted = math.sqrt(pixels / superpixels) if superpixels else USUAL_STEP
    step = min(max(wanted, 1.0), LARGEST_STEP)
    if step != wanted:
        log.info(
            "Using %d superpixels, not %d: each has 1 to %d pixels.",
            pixels / step**2,
            superpixels,
            LARGEST_STEP**2,
        )
    return step


@fitted_once
def superpixel_guide(cube: Layer) -> Layer:
    """Three standardised MNF components, each weighted by the share of it that is not noise."""
    components = mnf(cube, components=3)
    standard = Rescale.to_standard(components.sample())
    signal = np.maximum(1 - standard.factor**2, 0)  # the noise of MNF has variance 1
    return Layer(Rescale(standard.offset, standard.factor * signal), components)


def superpixel_margin(step: float) -> int:
    """Each round of SLIC can pass a change on, but it seldom gets further than this."""
    return math.ceil(6 * step)


def require_step(step: float) -> None:
    require(1 <= step <= LARGEST_STEP, "the size of the superpixels")


def segment(guide: Tile, step: float) -> Regions:
    planes = np.ascontiguousarray(guide.values.transpose(2, 0, 1))
    return slic(planes, guide.valid, step, COMPACTNESS, guide.window[:2])


def mean_names(names: Names) -> Names:
    return tuple(f"{name} {part}" for part in ("mean", "neighbours") for name in names)


@dataclass(frozen=True, eq=False)
class SuperpixelMeans(Stage):
    """Inputs: the values, then the guide. Gives all the means, then all the neighbours' means."""

    kind = "superpixel_means"
    step: float
    scale: float  # the squared distance at which a neighbour's weight falls by e

    @property
    def margin(self) -> int:
        return superpixel_margin(self.step)

    def names(self, *inputs: Names) -> Names:
        return mean_names(inputs[0])

    def scratch(self, *bands: int) -> int:
        return 8 + bands[1] + math.ceil(8 * bands[0] / self.step**2)

    def check(self, *bands: int) -> None:
        require_step(self.step)
        require(len(bands) == 2 and self.scale > 0, "the superpixel means")

    def apply(self, *tiles: Tile) -> np.ndarray:
        values = tiles[0].values
        regions = segment(tiles[1], self.step)
        means = regions.means(values)
        table = np.hstack([means, regions.neighbour_means(means, self.scale)])
        result = np.zeros((*values.shape[:2], table.shape[1]), np.float32)
        each(lambda piece: paint(result, 0, regions.labels, table, piece), pieces(tiles[0], 128))
        return result


@dataclass(frozen=True, eq=False)
class BandRange(PixelStage):
    kind = "band_range"
    start: int
    stop: int

    def names(self, *inputs: Names) -> Names:
        return inputs[0][self.start : self.stop]

    def check(self, *bands: int) -> None:
        require(0 <= self.start < self.stop <= bands[0], "a range of bands")

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        return pixels[0][:, self.start : self.stop]


@fitted_once
def halves(layer: Layer) -> tuple[Layer, Layer]:
    """The first and the second half of the bands."""
    middle = layer.bands // 2
    return Layer(BandRange(0, middle), layer), Layer(BandRange(middle, layer.bands), layer)


@fitted_once
def superpixel_spectra(cube: Layer, *, superpixels: int = 0) -> Layer:
    """Each superpixel's mean spectrum, then the weighted mean of its neighbours'."""
    scale = max(NEIGHBOUR_SCALE * float(cube.sample().var(axis=0, dtype=float).sum()), 1e-300)
    stage = SuperpixelMeans(superpixel_step(cube.scene, superpixels), scale)
    return Layer(stage, cube, superpixel_guide(cube))
