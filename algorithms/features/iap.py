"""Invariant attribute profiles (Hong, Wu, Ghamisi, Chanussot, Yokoya and Zhu 2020).

For each group of similar bands: the smoothed bands, their superpixel means, and a Fourier
histogram of oriented gradients that does not change when the image turns.
"""

from __future__ import annotations

import logging
import warnings
from dataclasses import dataclass

import numpy as np

from ..graph.layer import Layer, fitted_once
from ..graph.pieces import piecewise
from ..graph.stage import Names, Stage, numbered, require
from ..graph.tiles import Tile, Window
from ..numerics.compiled import kernel
from .pca import Projection, fit_projection
from .scaling import Rescale, standardised
from .slic import slic
from .superpixels import superpixel_margin

log = logging.getLogger(__name__)

RADIUS = 4
STEP = 5.0  # the side of a superpixel
COMPACTNESS = 0.5  # in standard deviations of the bands
# The gradient's order m and the ring's order k. Turning the image by an angle multiplies the
# response by exp(i (k - m) angle).
HARMONICS = tuple((m, k) for m in range(4) for k in range(-3 if m else 0, 4) if abs(k - m) <= 3)
TEXTURES = len(HARMONICS) + 4  # three responses are complex, and the last is the energy
TEXTURE_WEIGHT = 0.1  # at full weight they would crowd the spectra out of the components


@dataclass(frozen=True, eq=False)
class InvariantAttributes(Stage):
    """Of standardised bands: all of them smoothed, all their means, then each group's textures."""

    kind = "invariant_attributes"
    groups: tuple[int, ...]  # of each band, from 0

    @property
    def margin(self) -> int:
        return RADIUS + superpixel_margin(STEP)

    def names(self, *inputs: Names) -> Names:
        spatial = (f"{name} {part}" for part in ("smoothed", "mean") for name in inputs[0])
        return (*spatial, *numbered("Texture", TEXTURES * len(set(self.groups))))

    def scratch(self, *bands: int) -> int:
        return bands[0]  # the pieces in hand

    def check(self, *bands: int) -> None:
        require(bands == (len(self.groups),), "the groups of bands")

    def apply(self, *tiles: Tile) -> np.ndarray:
        tile = tiles[0]

        def solve(piece: Window) -> np.ndarray:
            origin = tile.window.top + piece.top, tile.window.left + piece.left
            valid = np.ascontiguousarray(tile.valid[piece.slices])
            return self._describe(tile.values[piece.slices], valid, origin)

        return piecewise(tile, len(self.names(("",) * len(self.groups))), 192, self.margin, solve)

    def _describe(self, cube: np.ndarray, valid: np.ndarray, origin: tuple[int, int]) -> np.ndarray:
        smoothed = local_mean(cube, valid, cone(RADIUS))
        groups = np.array(self.groups)
        textures = []
        means = np.empty_like(smoothed)
        for group in np.unique(groups):
            bands = smoothed.compress(groups == group, axis=2)
            average = bands.mean(axis=2, keepdims=True)
            guide = np.mean([local_mean(average, valid, cone(r)) for r in (2, 4, 6)], axis=0)
            regions = slic(guide.reshape(1, *valid.shape), valid, STEP, COMPACTNESS, origin)
            means[..., groups == group] = regions.means(bands)[regions.labels]
            textures.append(gradient_harmonics(bands, valid))
        return np.concatenate([smoothed, means, *textures], axis=2)


def cone(radius: int) -> np.ndarray:
    return np.maximum(radius - np.abs(_offsets(radius - 1)), 0)


def local_mean(values: np.ndarray, valid: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted mean of the valid pixels round each one, of (rows, cols, bands)."""
    reach = len(weights) // 2

    def total(image: np.ndarray) -> np.ndarray:
        padded = np.pad(image, ((reach, reach), (reach, reach), (0, 0)))
        flat = _correlate(padded.reshape(len(padded), -1), weights, image.shape[2])
        return flat.reshape(image.shape)

    mask = valid[..., None].astype(np.float32)
    return total(values * mask) / np.maximum(total(mask), np.float32(1e-6))


def gradient_harmonics(bands: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """The ``TEXTURES`` rotation-invariant measures of the strongest band's gradient."""
    from scipy import fft

    gradient = _strongest_gradient(bands, valid)
    size = np.abs(gradient)
    plateau = np.minimum(cone(2 * RADIUS), RADIUS)
    energy = np.sqrt(local_mean(size[..., None] ** 2, valid, plateau))[..., 0]
    turn = np.conj(gradient) / np.maximum(size, np.float32(1e-30))
    reach = 2 * RADIUS - 1
    shape = [fft.next_fast_len(length + 2 * reach) for length in valid.shape]
    inside = np.s_[reach : reach + valid.shape[0], reach : reach + valid.shape[1]]
    fields = [fft.fft2(size / (energy + np.float32(1e-3)) * turn**m, shape) for m in range(4)]
    rings = {k: fft.fft2(_ring(k), shape) for k in range(-3, 4)}
    features = []
    for m, k in HARMONICS:
        response = fft.ifft2(fields[m] * rings[k])[inside]
        features += [response.real, response.imag] if k == m > 0 else [np.abs(response)]
    return np.stack([*features, energy], axis=2)


def _ring(order: int) -> np.ndarray:
    """A circular harmonic of unit energy. The centre has no angle, and no weight either."""
    offsets = _offsets(2 * RADIUS - 1)
    profile = np.maximum(RADIUS - np.abs(np.abs(offsets) - RADIUS), 0)
    ring = profile * np.exp(1j * order * np.angle(offsets))
    return (ring / np.linalg.norm(profile)).astype(np.complex64)


def _offsets(reach: int) -> np.ndarray:
    """``column + i row`` of a square round 0."""
    steps = np.arange(-reach, reach + 1)
    return steps + 1j * steps[:, None]


def band_groups(pixels: np.ndarray, count: int, seed: int) -> tuple[int, ...]:
    """K-means of the standardised bands, which puts those that correlate together."""
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # copies of a band make fewer groups
        clusters = KMeans(min(count, pixels.shape[1]), n_init=10, random_state=seed)
        found = clusters.fit_predict(pixels.T.astype(float)).tolist()
    return tuple(map(list(dict.fromkeys(found)).index, found))


@fitted_once
def iap(cube: Layer, *, groups: int = 4, components: int = 30) -> Layer:
    """The leading principal components of the standardised profile."""
    bands = standardised(cube)
    stage = InvariantAttributes(band_groups(bands.sample(2000), groups, cube.scene.seed))
    profile = Layer(stage, bands)
    scaling = Rescale.to_standard(profile.sample())
    scaling.factor[2 * cube.bands :] *= TEXTURE_WEIGHT
    profile = Layer(scaling, profile)
    # Beyond this they are mostly smoothed noise, which a classifier's scaling would amplify.
    most = max(cube.bands // 2, 3)
    if most < components:
        log.info("Using %d components, not %d, for %d bands.", most, components, cube.bands)
    axes = fit_projection(profile, min(components, most))
    return Layer(Projection(axes.mean, axes.axes, "IAP"), profile)


@kernel
def _correlate(padded: np.ndarray, weights: np.ndarray, bands: int) -> np.ndarray:
    """Each row holds its pixels' bands in turn, so the inner loop is long for any number."""
    side = len(weights)
    result = np.zeros((len(padded) - side + 1, padded.shape[1] - (side - 1) * bands), np.float32)
    for row in range(len(result)):
        for down in range(side):
            for right in range(side):
                weight = np.float32(weights[down, right])
                if weight != 0:
                    source = padded[row + down, right * bands :]
                    for index in range(result.shape[1]):
                        result[row, index] += weight * source[index]
    return result


@kernel
def _strongest_gradient(bands: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """As ``along + i down``: central differences, and one-sided ones beside nodata."""
    rows, cols = valid.shape
    result = np.zeros((rows, cols), np.complex64)
    for row in range(rows):
        for col in range(cols):
            if not valid[row, col]:
                continue
            up = row - (row > 0 and valid[row - 1, col])
            down = row + (row + 1 < rows and valid[row + 1, col])
            left = col - (col > 0 and valid[row, col - 1])
            right = col + (col + 1 < cols and valid[row, col + 1])
            per_row, per_col, strongest = 1 / max(down - up, 1), 1 / max(right - left, 1), 0.0
            for band in range(bands.shape[2]):
                along = (bands[row, right, band] - bands[row, left, band]) * per_col
                below = (bands[down, col, band] - bands[up, col, band]) * per_row
                if along * along + below * below > strongest:
                    strongest = along * along + below * below
                    result[row, col] = complex(along, below)
    return result
