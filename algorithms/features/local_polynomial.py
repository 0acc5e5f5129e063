"""The structural profile as printed in Duan et al. 2020, after Lee, Lee and Yoon 2014.

Round each pixel, and in each band, fit a quadratic p that minimises

    sum_i w_i ((p(x_i) - I(x_i))^2 + TV_WEIGHT |grad p(x_i)|_1)

by split Bregman, and keep its value at the pixel. The weights w compare patches.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..graph.pieces import padded, pieces
from ..graph.stage import Names, Stage, require
from ..graph.tiles import Tile, Window
from ..numerics.parallel import each, spans

TV_WEIGHT = 1.2
PENALTY = 2 * TV_WEIGHT
ITERATIONS = 10
PIECE = 64
BATCH = 32  # pixels whose split variables stay in a core's cache


@dataclass(frozen=True, eq=False)
class LocalPolynomial(Stage):
    kind = "local_polynomial"
    radius: int
    scale: float  # the distance between patches at which a weight is 1 / e

    @property
    def margin(self) -> int:
        return self.radius + 1

    def names(self, *inputs: Names) -> Names:
        return tuple(f"Structure of {name}" for name in inputs[0])

    def check(self, *bands: int) -> None:
        require(0 < self.radius <= 10 and self.scale > 0, "the polynomial smoother")

    def apply(self, *tiles: Tile) -> np.ndarray:
        tile = tiles[0]
        rows, cols, bands = tile.values.shape
        result = np.zeros((rows, cols, bands), np.float32)

        def work(piece: Window) -> None:
            result[piece.slices] = self._smooth(*padded(tile, piece, self.margin))

        each(work, pieces(tile, PIECE))
        return result

    def _smooth(self, values: np.ndarray, valid: np.ndarray) -> np.ndarray:
        """From a piece with its margins to one without."""
        side = 2 * self.radius + 1
        weights = self._weights(values, valid)
        windows = sliding_window_view(values[1:-1, 1:-1], (side, side), axis=(0, 1))
        rows, cols, bands = windows.shape[:3]
        basis, slopes = _quadratics(self.radius)
        result = np.empty((rows, cols, bands), np.float32)
        for row in range(rows):
            for part in spans(cols, BATCH):
                samples = windows[row, part].transpose(0, 2, 3, 1).reshape(-1, side**2, bands)
                result[row, part] = _fit(samples, weights[row, part], basis, slopes)
        return result

    def _weights(self, values: np.ndarray, valid: np.ndarray) -> np.ndarray:
        """(rows, cols, neighbours). Patches are 3 x 3, and compared where both have data."""
        side = 2 * self.radius + 1
        rows, cols = valid.shape[0] - side + 1, valid.shape[1] - side + 1
        centre = np.s_[self.radius : self.radius + rows, self.radius : self.radius + cols]
        weights = []
        for down, across in np.ndindex(side, side):
            there = np.s_[down : down + rows, across : across + cols]
            both = (valid[centre] & valid[there]).astype(np.float32)
            difference = values[centre] - values[there]
            squares = np.einsum("ijk,ijk->ij", difference, difference) * both
            distance = _patch_sum(squares) / np.maximum(_patch_sum(both), np.float32(1e-6))
            weights.append(both[1:-1, 1:-1] * np.exp(-np.minimum(distance / self.scale**2, 30)))
        return np.stack(weights, axis=-1)


def _patch_sum(image: np.ndarray) -> np.ndarray:
    """Under a 3 x 3 Gaussian with a sigma of one pixel."""
    edge = np.float32(np.exp(-0.5))
    image = image[1:-1] + edge * (image[:-2] + image[2:])
    return image[:, 1:-1] + edge * (image[:, :-2] + image[:, 2:])


def _quadratics(radius: int) -> tuple[np.ndarray, np.ndarray]:
    """The six monomials at the window's pixels; and their slopes along x, then along y."""
    y, x = np.mgrid[-radius : radius + 1, -radius : radius + 1].reshape(2, -1).astype(np.float32)
    zero, one = np.zeros_like(x), np.ones_like(x)
    along_x, along_y = [zero, one, zero, 2 * x, y, zero], [zero, zero, one, zero, x, 2 * y]
    return np.transpose([one, x, y, x * x, x * y, y * y]), np.hstack([along_x, along_y]).T.copy()


def _fit(
    samples: np.ndarray, weights: np.ndarray, basis: np.ndarray, slopes: np.ndarray
) -> np.ndarray:
    """From (pixels, neighbours, bands) and (pixels, neighbours) to each polynomial's constant."""
    on_values = basis.T * weights[:, None]
    on_slopes = np.float32(PENALTY) * slopes.T * np.tile(weights, 2)[:, None]
    # The ridge settles the terms that a pixel without neighbours leaves open.
    ridge = np.diag([1e-12, *[1e-4] * 5])
    inverse = np.linalg.inv(on_values @ basis + on_slopes @ slopes + ridge).astype(np.float32)
    start, correction = inverse @ on_values @ samples, inverse @ on_slopes
    threshold = np.float32(TV_WEIGHT / (2 * PENALTY))
    coefficients = start
    residual = np.zeros((len(samples), len(slopes), samples.shape[2]), np.float32)
    for _ in range(ITERATIONS - 1):
        pushed = slopes @ coefficients
        pushed += residual
        # Soft thresholding leaves d = pushed - residual, and the next fit aims at d - residual.
        np.clip(pushed, -threshold, threshold, out=residual)
        pushed -= residual
        pushed -= residual
        coefficients = start + correction @ pushed
    return coefficients[:, 0]
