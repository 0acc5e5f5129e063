"""The gain and offset for each band that bring another date nearest to a model."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..features.scaling import Rescale
from ..graph.layer import Layer
from .novelty import UNKNOWN_FROM, Look
from .radiometry import Radiometry

ROUNDS = 4
ENOUGH_OF_A_CLASS = 30  # pixels; from here on all classes have the same say


def best_correction(
    cube: Layer, radiometry: Radiometry, look_at: Callable[[Layer], Look]
) -> tuple[Rescale, Look]:
    """The most familiar of the radiometric corrections, then moved until the classes agree."""
    nothing = Rescale(np.zeros(cube.bands, np.float32), np.ones(cube.bands, np.float32))
    tried = [(c, look_at(Layer(c, cube))) for c in (nothing, *radiometry.corrections(cube))]
    # If much is known as it is, what loses that has only turned other cover into a class.
    if (known := tried[0][1].known).mean() > 0.2:
        tried = [(c, look) for c, look in tried if look.known[known].mean() > 0.7]
    # Pixels that are unknown under every correction are other cover, and have no say.
    least = np.min([look.novelties for _, look in tried], axis=0)
    judges = least <= max(UNKNOWN_FROM, np.quantile(least, 0.1))
    correction, look = min(tried, key=lambda attempt: attempt[1].novelties[judges].mean())
    for _ in range(0 if correction is nothing else ROUNDS):
        means, counts = look.class_means(cube)
        says = np.minimum(np.minimum(counts, radiometry.class_counts), ENOUGH_OF_A_CLASS)
        if not says.any():
            break
        offset = np.average(means - radiometry.class_means / correction.factor, 0, says)
        correction = Rescale(offset.astype(np.float32), correction.factor)
        look = look_at(Layer(correction, cube))
    return correction, look
