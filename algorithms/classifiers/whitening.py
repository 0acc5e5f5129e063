"""How much say faint bands should have in a distance.

The late components of a smoothed cube vary slowly with place. Standardising them helps scattered
training pixels, but lets a classifier recognise each of a few polygons by where it lies.
"""

from __future__ import annotations

import logging

from ..features.scaling import Rescale
from ..graph.compute import values_at
from ..graph.layer import Layer
from ..training import Training
from .held_out import MOST_TUNING_PIXELS, best_ridge
from .rbf import rbf

log = logging.getLogger(__name__)

POWERS = (1.0, 0.5, 0.0)  # from standardised to as they are
RIDGES = (1e-3, 1e-2, 1e-1)


def best_scaling(features: Layer, training: Training) -> Rescale:
    """Each band over the power of its spread with which held-out polygons are predicted best."""
    tuning = training.bounded(MOST_TUNING_PIXELS)
    pixels = values_at(features, tuning.pixels)
    standard = Rescale.to_standard(pixels)

    def scaler(power: float) -> Rescale:
        return Rescale(standard.offset, (standard.factor > 0) * standard.factor**power)

    def error(power: float) -> float:
        scaled = scaler(power).transform(pixels).astype(float)
        gamma = 0.5 / max(float(scaled.var(axis=0).sum()), 1e-30)
        # Rounding makes equal scalings tie, whatever the unit of the data.
        return round(best_ridge(rbf(scaled, scaled, gamma), tuning, RIDGES)[0], 4)

    power = min(POWERS, key=error)
    log.info("Dividing each feature by its spread to the power %g.", power)
    return scaler(power)
