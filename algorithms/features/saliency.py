"""Saliency profiles and their superpixel features (Lu and Hu 2020)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..graph.layer import Layer, fitted_once
from ..graph.stage import Names, Stage, require
from ..graph.tiles import Tile
from ..numerics.parallel import each
from .blocks import BLOCK, OVERLAP, blockwise
from .mnf import mnf
from .salient_shapes import salient_profile
from .scaling import standardised
from .slic import ITERATIONS, slic
from .superpixels import mean_names, require_step, superpixel_spectra, superpixel_step

BRIGHTEST = 127  # grey levels run from minus this to this, over three standard deviations each
DEEPEST = 40
COMPACTNESS = 8.0  # in grey levels
SLIC_ITERATIONS = 1  # on images this flat, more add time and no accuracy
NARROW_OVERLAP = 16  # of blocks
NEIGHBOUR_SCALE = 500.0  # the paper's s, in grey levels squared
# A nearly flat image, or a huge superpixel, tells only which block a pixel is in. A classifier
# that learnt from those would fail in every block without labels.
LEAST_VARIANCE = 0.15  # of an image, as a share of the first one's
MOST_GROWTH = 3.0  # of the side of a superpixel, from the first image


@dataclass(frozen=True, eq=False)
class SaliencyProfile(Stage):
    """For each standardised band, ``depth`` images with fewer and fewer of its salient shapes."""

    kind = "saliency_profile"
    depth: int
    threshold: float

    @property
    def margin(self) -> int:
        return BLOCK

    def names(self, *inputs: Names) -> Names:
        return tuple(f"{name} saliency {i}" for name in inputs[0] for i in range(self.depth))

    def scratch(self, *bands: int) -> int:
        return 16  # nothing is larger than a block

    def check(self, *bands: int) -> None:
        require(1 <= self.depth <= DEEPEST and self.threshold >= 0, "the saliency profile")

    def apply(self, *tiles: Tile) -> np.ndarray:
        bands = tiles[0].values.shape[2]

        def describe(block: Tile, planes: np.ndarray) -> None:
            grey, valid = _grey_levels(block), np.ascontiguousarray(block.valid)
            outputs = planes.reshape(-1, bands, self.depth, *valid.shape)

            def work(band: int) -> None:
                for places, image, share in self._images(grey[band], valid):
                    features = self._features(image, valid, share)
                    outputs[:, band, places] = features.reshape(-1, 1, *valid.shape)

            each(work, range(bands))

        return blockwise(tiles[0], len(self.names(("",) * bands)), describe, self._overlap())

    def _overlap(self) -> int:
        return OVERLAP

    def _images(
        self, grey: np.ndarray, valid: np.ndarray
    ) -> Iterator[tuple[slice, np.ndarray, float]]:
        """Each image's places in the profile, itself, and the share of shapes that it has left."""
        profile = salient_profile(grey, valid, self.threshold)
        levels = profile.levels(max(profile.depth, 1))
        mean = np.average(levels, axis=0, weights=profile.counts)
        variances = profile.counts @ (levels - mean) ** 2
        telling = int(np.count_nonzero(variances > LEAST_VARIANCE * variances[0]))
        regions = profile.regions.astype(np.intp)
        rounds = chosen_rounds(telling, self.depth)
        for done in np.unique(rounds):
            places = slice(*np.searchsorted(rounds, [done, done + 1]))
            share = profile.shapes_left(done) / profile.shapes_left(0)
            yield places, levels[:, done].take(regions), share

    def _features(self, image: np.ndarray, valid: np.ndarray, share: float) -> np.ndarray:
        return image


@dataclass(frozen=True, eq=False)
class SaliencySuperpixels(SaliencyProfile):
    """The superpixel means of every image of the profile, then the means of their neighbours."""

    kind = "saliency_superpixels"
    step: float  # the side of a superpixel in the first image
    iterations: int = ITERATIONS  # of SLIC
    overlap: int = OVERLAP  # of the blocks

    def names(self, *inputs: Names) -> Names:
        return mean_names(super().names(*inputs))

    def check(self, *bands: int) -> None:
        super().check(*bands)
        require_step(self.step)
        require(0 <= self.iterations <= 100, "the superpixels' iterations")
        require(1 <= self.overlap <= BLOCK / 2, "the blocks' overlap")

    def _overlap(self) -> int:
        return self.overlap

    def _features(self, image: np.ndarray, valid: np.ndarray, share: float) -> np.ndarray:
        step = self.step * min(share**-0.5, MOST_GROWTH)
        regions = slic(image[None], valid, step, COMPACTNESS, iterations=self.iterations)
        means = regions.means(image[..., None])
        table = np.concatenate([means.T, regions.neighbour_means(means, NEIGHBOUR_SCALE).T])
        return table.take(regions.labels, axis=1)


def chosen_rounds(available: int, depth: int) -> np.ndarray:
    """``depth`` of a profile's images, from its first to its last, closer together at first.

    A profile that is too short repeats its last image.
    """
    spare = max(available - depth, 0) * np.linspace(0, 1, depth) ** 2
    return np.minimum(np.arange(depth) + np.rint(spare).astype(int), max(available - 1, 0))


def _grey_levels(block: Tile) -> np.ndarray:
    """As int16 (bands, rows, cols). Nodata copies the nearest pixel, so it makes no shapes."""
    values = block.values
    if not block.valid.all():
        from scipy.ndimage import distance_transform_edt

        nearest = distance_transform_edt(~block.valid, return_distances=False, return_indices=True)
        values = values[tuple(nearest)]
    grey = np.rint(np.clip(np.nan_to_num(values), -3, 3) * np.float32(BRIGHTEST / 3))
    return grey.transpose(2, 0, 1).astype(np.int16, order="C")


def _base_images(cube: Layer, components: int) -> Layer:
    return standardised(mnf(cube, components=components))


@fitted_once
def saliencyprofile(
    cube: Layer, *, components: int = 20, depth: int = 6, saliency: float = 20.0
) -> Layer:
    """The extended saliency profile of the leading MNF components, in grey levels."""
    return Layer(SaliencyProfile(depth, float(saliency)), _base_images(cube, components))


@fitted_once
def superpixelfeatures(
    cube: Layer,
    *,
    superpixels: int = 0,
    basis: str = "saliency",
    components: int = 20,
    depth: int = 6,
    saliency: float = 20.0,
) -> Layer:
    """Superpixel means, then neighbours' means, of the saliency profile or of the spectra."""
    if basis == "spectra":
        return superpixel_spectra(cube, superpixels=superpixels)
    stage = SaliencySuperpixels(
        depth,
        float(saliency),
        superpixel_step(cube.scene, superpixels),
        SLIC_ITERATIONS,
        NARROW_OVERLAP,
    )
    return Layer(stage, _base_images(cube, components))
