"""The deep networks. PyTorch is imported only when one is trained."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..features.scaling import standardised
from ..graph.layer import Layer, fitted_once
from ..networks.examples import labelled, unlabelled
from ..networks.inputs import mixed_components, plain_components
from ..networks.perceptron import joined
from ..networks.pytorch import require_pytorch
from ..training import Training

SPECTRUM_COMPONENTS = 45
UNLABELLED_PIXELS = 8192


def layerwise(
    cube: Layer,
    training: Training,
    *,
    boltzmann: bool,
    window: int = 7,
    components: int = 15,
    reduction: str = "noiseadjusted",
    layers: int = 2,
    units: int = 96,
    pretraining: int = 8,
    epochs: int = 50,
) -> Layer:
    """Pre-train a layer at a time without labels, then fine-tune them all with a softmax."""
    if reduction == "pca":
        inputs = standardised(cube), plain_components(cube, components)
    else:
        inputs = mixed_components(cube, SPECTRUM_COMPONENTS), mixed_components(cube, components)
    examples, training = labelled(*inputs, training, window)
    require_pytorch()
    from ..networks.learning.architectures import fine_tune
    from ..networks.learning.pretraining import PROGRESS

    hidden = _pretrained(*inputs, boltzmann, window, layers, units, pretraining)
    stage = fine_tune(hidden, examples, training, epochs, PROGRESS if pretraining else 0)
    return Layer(stage, *inputs)


sae = partial(layerwise, boltzmann=False)
dbn = partial(layerwise, boltzmann=True)


def cnn(
    cube: Layer,
    training: Training,
    *,
    window: int = 11,
    components: int = 24,
    units: int = 32,
    epochs: int = 50,
) -> Layer:
    reduced = mixed_components(cube, components)
    examples, training = labelled(reduced, reduced, training, window)
    require_pytorch()
    from ..networks.learning.architectures import train_convolutions

    return Layer(train_convolutions(examples, training, units, epochs), reduced)


@fitted_once
def _pretrained(
    spectra: Layer,
    components: Layer,
    boltzmann: bool,
    window: int,
    layers: int,
    units: int,
    epochs: int,
) -> tuple[np.ndarray, ...]:
    from ..networks.learning.pretraining import (
        contrastive_divergence,
        pretrain,
        reconstruction_error,
    )

    examples = unlabelled(spectra, components, window, UNLABELLED_PIXELS)
    inputs = joined(examples.spectra, examples.cells, examples.valid)
    loss = contrastive_divergence if boltzmann else reconstruction_error
    return pretrain(inputs, loss, layers, units, epochs, spectra.scene.seed)
