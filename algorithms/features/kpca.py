"""Kernel principal components (Schölkopf, Smola and Müller 1997), with a Gaussian kernel."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass

import numpy as np

from ..classifiers.rbf import rbf
from ..graph.layer import Layer, fitted_once
from ..graph.stage import Names, PixelStage, numbered, require
from ..numerics.compiled import kernel
from ..numerics.distances import squared_distances
from ..numerics.parallel import spans

log = logging.getLogger(__name__)

LANDMARKS = 500


@dataclass(frozen=True, eq=False)
class KernelProjection(PixelStage):
    kind = "kpca"
    batch = 256
    mean: np.ndarray  # (bands,); the arrays' precision is that of the arithmetic
    landmarks: np.ndarray  # (landmarks, bands), less the mean
    gamma: float
    axes: np.ndarray  # (landmarks, components); each sums to zero
    offset: np.ndarray  # (components,)

    def names(self, *inputs: Names) -> Names:
        return numbered("Kernel PC", len(self.offset))

    def check(self, *bands: int) -> None:
        require(self.mean.shape == self.landmarks.shape[1:] == bands, "the kernel's landmarks")
        require(self.axes.shape == (len(self.landmarks), len(self.offset)), "the kernel's axes")

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        result = np.empty((len(pixels[0]), len(self.offset)), np.float32)
        for part in spans(len(result), self.batch):  # a row of a wide tile is too much at once
            # A wide kernel differs from 1 only in its later digits, so take the 1 away first.
            values = squared_distances(pixels[0][part] - self.mean, self.landmarks)
            _kernel_less_one(values, values.dtype.type(-self.gamma))
            result[part] = values @ self.axes - self.offset
        return result


@fitted_once
def kpca(cube: Layer, *, components: int = 20, width: float = 20.0) -> Layer:
    """The leading components. The kernel's sigma is ``width`` mean distances between pixels."""
    return kernel_components(cube, components, width, LANDMARKS)


def kernel_components(cube: Layer, components: int, width: float, count: int) -> Layer:
    """On ``count`` landmarks. Mapping takes time in proportion."""
    sample = cube.sample(count).astype(float)
    mean = sample.mean(axis=0).astype(np.float32)
    landmarks = sample - mean
    distance = float(np.sqrt(squared_distances(landmarks, landmarks)).mean())
    gamma = 0.5 / (width * distance) ** 2 if distance > 0 else 0.0
    among = rbf(landmarks, landmarks, gamma)
    typical = among.mean(axis=0)
    levels, axes = np.linalg.eigh(among - typical - typical[:, None] + typical.mean())
    rounding = max(1e-10 * levels[-1], 1e-14 * len(among))
    count = min(components, max(1, int(np.count_nonzero(levels > rounding))))
    if count < components:
        log.info("Using %d components, not %d: the data hold no more.", count, components)
    levels, axes = levels[::-1][:count], axes[:, ::-1][:, :count]
    # An eigenvector's sign is arbitrary; fixing it makes runs repeatable across machines.
    axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(count)])
    axes = (axes - axes.mean(axis=0)) / np.sqrt(np.maximum(levels, rounding))
    # Faint components would drown in the rounding of float32, which is otherwise twice as fast.
    precision = np.float32 if levels[-1] > 1e-5 * levels[0] else np.float64
    mean, landmarks, axes, offset = (
        part.astype(precision, order="C") for part in (mean, landmarks, axes, (typical - 1) @ axes)
    )
    return Layer(KernelProjection(mean, landmarks, gamma, axes, offset), cube)


@kernel
def _kernel_less_one(squares: np.ndarray, factor: float) -> None:
    """In place. A short series is as exact as ``expm1`` near zero, and many times faster."""
    for row in range(len(squares)):
        values, far = squares[row], False
        for at in range(len(values)):
            far |= values[at] * factor < -0.1
        if far:
            for at in range(len(values)):
                values[at] = math.expm1(values[at] * factor)
        else:
            for at in range(len(values)):
                exponent, series = values[at] * factor, 1.0
                for power in range(9, 1, -1):
                    series = 1 + series * exponent * (1 / power)
                values[at] = series * exponent
