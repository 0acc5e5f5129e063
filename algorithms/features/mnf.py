"""Minimum noise fraction (Green, Berman, Switzer and Craig 1988).

Noise is what differs between adjacent pixels. The components have unit noise and are ordered
by variance, so the smoothest images come first.
"""

from __future__ import annotations

import numpy as np

from ..graph.layer import Layer, fitted_once
from .pca import Projection, covariance, log_fewer_components, with_fixed_signs

MOST_PAIRS = 30_000
SHORTEST_STRIPE = 24  # pixels
BORDER_DIRECTIONS = 20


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


def stripe_covariance(cube: Layer) -> np.ndarray:
    """Of what differs between adjacent columns, or rows, all along them: a detector's stripes.

    Straight borders do that too, but in a few strong directions of the spectrum, whereas stripes
    differ in every band. So no direction counts for more than the next after those few.
    """
    total = np.zeros((cube.bands, cube.bands))
    for axis in (0, 1):
        lines = []
        for tile in cube.sample_tiles():
            values, valid = tile.values.swapaxes(0, axis), tile.valid.swapaxes(0, axis)
            linked = (valid[:, 1:] & valid[:, :-1]).astype(np.float32)
            sums = [
                np.einsum("ijk,ij->jk", side, linked) for side in (values[:, 1:], values[:, :-1])
            ]
            lengths = linked.sum(axis=0)
            long = lengths >= SHORTEST_STRIPE
            lines.append((sums[0] - sums[1])[long] / lengths[long, None])
        steps = np.concatenate(lines).astype(float)
        if len(steps):
            spread = np.sqrt(np.mean(steps**2, axis=0)) + 1e-300
            levels, directions = np.linalg.eigh((steps / spread).T @ (steps / spread))
            capped = np.clip(levels, 0, max(levels[-BORDER_DIRECTIONS:][0], 0)) / (2 * len(steps))
            total += (directions * capped) @ directions.T * np.outer(spread, spread)
    return total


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
