"""What a scene's spectra looked like, and the gain and offset that bring another date back to it.

Matching each band's mean and spread goes wrong as soon as the mix of cover differs: a crop of sea
is stretched into land. So the scene is remembered as a mixture of covers, whose shares may change.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..features.scaling import Rescale
from ..graph.compute import values_at
from ..graph.layer import Layer
from ..graph.stage import require
from ..numerics.mixture import Gaussians, align, fit_mixture, owners
from ..training import Training
from .novelty import Look

BROAD_BANDS = 20
SCENE_COVERS, GROUND_COVERS = 24, 12
REMEMBERED_PIXELS, ADAPTED_PIXELS, CHECKED_PIXELS = 4000, 3000, 1000
LEVELS = (np.arange(24) + 0.5) / 24  # the quantiles that are kept of each cover
MATCHED_LEVELS = np.linspace(0.1, 0.9, 17)  # the tails are cloud and shadow
USUAL_CHANGES = (1, 3, 1000)  # factors by which a cover's share may only seem to have changed
FEWEST_PIXELS = 100


@dataclass(frozen=True, eq=False)
class Radiometry:
    """Plain arrays, as in a stage. Covers are Gaussians in broad bands of standardised spectra."""

    offset: np.ndarray  # (bands,), with `factor` what standardises
    factor: np.ndarray
    scene_means: np.ndarray
    scene_covariances: np.ndarray
    labelled: np.ndarray  # for each cover of the scene, whether labels lie in it
    ground_means: np.ndarray  # the covers of the labelled ground, more loosely
    ground_covariances: np.ndarray
    ground_shares: np.ndarray
    ground_quantiles: np.ndarray  # (covers, levels, bands), standardised
    class_means: np.ndarray  # (classes, bands), of `Look.class_means`
    class_counts: np.ndarray

    @classmethod
    def of(cls, cube: Layer, training: Training, look: Look) -> Radiometry:
        """``cube`` is to be sampled all over, and ``look`` is at that sample."""
        rng, pixels = cube.scene.rng(), cube.sample(REMEMBERED_PIXELS)
        scaling = Rescale.to_standard(pixels)
        labels = scaling.transform(values_at(cube, training.bounded(500).pixels))
        pixels = np.vstack([labels, scaling.transform(pixels)])
        points = _broad(pixels)
        identity = np.eye(points.shape[1])
        scene, shares = fit_mixture(points, SCENE_COVERS, 1e-3 * identity, rng)
        labelled = shares[: len(labels)].sum(axis=0) > 0.5
        on_ground = shares[:, labelled].sum(axis=1) > 0.5
        on_ground[: len(labels)] = True
        floor = 0.1 * identity * (points[on_ground].var(axis=0) + 1e-3)
        ground, shares = fit_mixture(points[on_ground], GROUND_COVERS, floor, rng)
        quantiles = _quantiles(pixels[on_ground], shares, LEVELS).astype(np.float32)
        return cls(
            scaling.offset, scaling.factor, scene.means, scene.covariances, labelled,
            ground.means, ground.covariances, shares.mean(axis=0), quantiles,
            *look.class_means(cube),
        )  # fmt: skip

    def check(self, bands: int, classes: int) -> None:
        width, covers = min(bands, BROAD_BANDS), len(self.ground_shares)
        require(self.offset.shape == self.factor.shape == (bands,), "the scene's scaling")
        require(self.labelled.dtype == bool and (self.ground_shares > 0).all(), "the covers")
        require(self.ground_quantiles.shape[::2] == (covers, bands), "the quantiles")
        require(self.class_means.shape == (classes, bands), "the classes' means")
        require(self.class_counts.shape == (classes,), "the classes' counts")
        for mixture, count in ((self._scene, len(self.labelled)), (self._ground, covers)):
            require(0 < count <= 100 and mixture.means.shape == (count, width), "the covers")
            require(mixture.whitening.shape == (count, width, width), "the covers")
            require(
                np.isfinite(mixture.squared_distances(np.zeros((1, width)))).all(), "the covers"
            )

    def shift(self, cube: Layer) -> float:
        """How much better a gain and offset would explain the cube: log likelihood for a pixel."""
        points = _broad(self._standardised(cube, CHECKED_PIXELS))
        unchanged = np.ones(points.shape[1]), np.zeros(points.shape[1])
        found = align(self._scene, points, *unchanged, 8)[:2]

        def gain(part: np.ndarray) -> float:
            return (
                align(self._scene, part, *found, 0)[2] - align(self._scene, part, *unchanged, 0)[2]
            )

        # If what fitted well as it was would suffer, the fit has only chased a new cover.
        fitting = self._scene.squared_distances(points).min(axis=1) < 2 * points.shape[1]
        return 0.0 if fitting.mean() > 0.2 and gain(points[fitting]) < -2 else gain(points)

    def corrections(self, cube: Layer) -> list[Rescale]:
        """Ways to make the cube look like the remembered scene. The first uses all of it.

        That is exact if only the light or the unit has changed. The others go by the labelled
        ground alone, since the rest may have changed otherwise.
        """
        pixels, groups = self._standardised(cube, ADAPTED_PIXELS), _groups(cube.bands)
        points = _broad(pixels)
        attempts = (align(self._scene, points, *start, 20) for start in self._starts(points))
        gains, shifts, _ = max(attempts, key=lambda attempt: attempt[2])
        found = [(gains[groups], shifts[groups])]
        kept = owners(self._scene, points * gains + shifts)[:, self.labelled].sum(axis=1) > 0.5
        if kept.sum() >= FEWEST_PIXELS:
            gains, shifts, _ = align(self._ground, points[kept], gains, shifts, 20)
            shares = owners(self._ground, points[kept] * gains + shifts).mean(axis=0)
            found += [self._matched(pixels[kept], shares, gains[groups], c) for c in USUAL_CHANGES]
            (gain, shift), (other_gain, other_shift) = found[0], found[-1]
            found.append(((gain + other_gain) / 2, (shift + other_shift) / 2))
        spread = np.divide(1, self.factor, out=np.zeros(cube.bands), where=self.factor > 0)
        origins = [self.offset - (self.offset + shift * spread) / gain for gain, shift in found]
        return [
            Rescale(origin.astype(np.float32), gain.astype(np.float32))
            for origin, (gain, _) in zip(origins, found, strict=True)
        ]

    @cached_property
    def _scene(self) -> Gaussians:
        return Gaussians(self.scene_means, self.scene_covariances)

    @cached_property
    def _ground(self) -> Gaussians:
        return Gaussians(self.ground_means, self.ground_covariances)

    def _standardised(self, cube: Layer, count: int) -> np.ndarray:
        return (cube.sample(count) - self.offset.astype(float)) * self.factor

    def _starts(self, points: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """As it is; with the same middle; with the same dark end; with the same spread too."""
        same, means = np.ones(points.shape[1]), self.scene_means
        stretch = 1 / np.maximum(points.std(axis=0), 1e-9)
        return [
            (same, 0 * same),
            (same, np.median(means, axis=0) - np.median(points, axis=0)),
            (same, means.min(axis=0) - np.percentile(points, 2, axis=0)),
            (stretch, -points.mean(axis=0) * stretch),
        ]

    def _matched(
        self, pixels: np.ndarray, shares: np.ndarray, usual: np.ndarray, slack: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each band's gain and offset, from its quantiles and those of the same mix of covers."""
        change = shares / self.ground_shares + 1e-6
        weights = self.ground_shares * change / np.clip(change, 1 / slack, slack)
        remembered = self.ground_quantiles.reshape(-1, pixels.shape[1])
        weights = np.repeat(weights, self.ground_quantiles.shape[1])[:, None]
        then = _quantiles(remembered, weights, MATCHED_LEVELS)[0]
        now = np.quantile(pixels, MATCHED_LEVELS, axis=0)
        varies = (then.std(axis=0) > 1e-6) & (now.std(axis=0) > 0)
        gains = np.divide(then.std(axis=0), now.std(axis=0), out=usual.copy(), where=varies)
        return gains, then.mean(axis=0) - gains * now.mean(axis=0)


def _groups(bands: int) -> np.ndarray:
    return np.arange(bands) * min(bands, BROAD_BANDS) // bands


def _broad(pixels: np.ndarray) -> np.ndarray:
    members = np.eye(min(pixels.shape[1], BROAD_BANDS))[_groups(pixels.shape[1])]
    return pixels @ (members / members.sum(axis=0))


def _quantiles(pixels: np.ndarray, weights: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Of each band under each column of weights, as (columns, levels, bands)."""
    found = np.empty((weights.shape[1], len(levels), pixels.shape[1]))
    for band, order in enumerate(np.argsort(pixels.T, axis=1)):
        ranked, own = pixels[order, band], weights.T[:, order]
        places = (np.cumsum(own, axis=1) - own / 2) / own.sum(axis=1, keepdims=True)
        found[..., band] = [np.interp(levels, row, ranked) for row in places]
    return found
