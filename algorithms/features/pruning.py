"""Leave out of a fitted graph the components that nothing in it uses."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..graph.layer import Layer
from ..graph.schedule import margins
from .pca import Projection


def pruned(result: Layer) -> Layer:
    """The same values. `classify` projects the cube for all its views, and keeps a few."""
    layers = list(margins([result]))
    used: dict[Layer, np.ndarray] = {layer: np.zeros(layer.bands, bool) for layer in layers}
    used[result][:] = True
    for layer in reversed(layers):
        for source in layer.inputs:
            stage = layer.stage
            if isinstance(stage, Projection) and isinstance(source.stage, Projection):
                used[source] |= stage.axes[:, used[layer]].any(axis=1)
                used[source][0] |= not used[source].any()  # a layer needs a band
            else:
                used[source][:] = True
    made: dict[Layer, Layer] = {}
    for layer in layers:
        stage, inputs = layer.stage, [made[source] for source in layer.inputs]
        if isinstance(stage, Projection):
            given = used[layer.inputs[0]]
            axes = np.ascontiguousarray(stage.axes[given][:, used[layer]])
            stage = replace(stage, mean=stage.mean[given], axes=axes)
        made[layer] = Layer(stage, *inputs) if inputs else layer
    return made[result]
