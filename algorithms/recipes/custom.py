"""Any features, any classifier, any refiner."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..graph.combine import stack
from ..graph.layer import Layer
from ..training import Training


def custom(
    cube: Layer,
    training: Training,
    *,
    features: Sequence[Callable[[Layer], Layer]],
    classifier: Callable[[Layer, Training], Layer],
    refiner: Callable[[Layer, Layer, Layer], Layer] | None,
) -> Layer:
    probabilities = classifier(stack(*(extract(cube) for extract in features)), training)
    return refiner(probabilities, cube, training.seeds) if refiner else probabilities
