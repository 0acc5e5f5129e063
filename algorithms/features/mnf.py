"""Minimum noise fraction (Green, Berman, Switzer and Craig 1988).

Noise is what differs between adjacent pixels. The components have unit noise and are ordered
by variance, so the smoothest images come first.
"""

from __future__ import annotations

import numpy as np

from ..graph.layer import Layer, fitted_once
from .pca import Projection, covariance, log_fewer_components, with_fixed_signs

MOST_PAIRS = 30_000


def noise_covariance(cube: Layer, lag: int = 1) -> np.ndarray:
    """Half the mean outer product of the differences between valid pixels ``lag`` apart."""
    tiles = cube.sample_tiles()
    share = MOST_PAIRS / (2 * sum(np.count_nonzero(tile.valid) for tile in tiles) + 1)
    rng = cube.scene.rng()
    parts = []
    for tile in tiles:
        valid = tile.valid
        for down, right in ((0, lag), (lag, 0)):
            both = valid[down:, right:] & valid[: -down or None, : -right or None]
            rows, cols = np.nonzero(both & (rng.random(both.shape) < share))
            parts.append(tile.values[rows + down, cols + right] - tile.values[rows, cols])
    differences = np.concatenate(parts)
    if not len(differences):
        return np.zeros((cube.bands, cube.bands))
    mean, matrix = covariance(differences)
    return (matrix + np.outer(mean, mean)) / 2


def noise_fraction_axes(total: np.ndarray, noise: np.ndarray, ridge: float = 1e-6) -> np.ndarray:
    """Axes in columns, cleanest first, from two covariances. Axes of mere rounding are left out.

    ``ridge`` adds that share of the mean noise to every standardised band.
    """
    spread = np.sqrt(np.diag(total))
    factor = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
    total, noise = (matrix * np.outer(factor, factor) for matrix in (total, noise))
    levels, directions = np.linalg.eigh(noise)
    floor = ridge * levels.mean() if levels.any() else 1.0
    whitening = directions / np.sqrt(np.maximum(levels, 0) + floor)
    variances, axes = np.linalg.eigh(whitening.T @ total @ whitening)
    count = max(1, int(np.sum(variances > 1e-3)))  # pure noise has variance 1
    return factor[:, None] * with_fixed_signs(whitening @ axes[:, ::-1][:, :count])


@fitted_once
def mnf(cube: Layer, *, components: int = 20) -> Layer:
    """The leading MNF components, centred, in units of their noise."""
    mean, total = covariance(cube.sample(30_000))
    axes = noise_fraction_axes(total, noise_covariance(cube))
    log_fewer_components(axes.shape[1], components)
    kept = axes[:, :components].astype(np.float32, order="C")
    return Layer(Projection(mean.astype(np.float32), kept, "MNF"), cube)
