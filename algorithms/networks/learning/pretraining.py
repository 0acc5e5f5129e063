"""Learn hidden layers without labels, one at a time: as autoencoders, or as Boltzmann machines.

A layer's parameters are its weights, (inputs, units), the units' biases and the inputs' biases.
The first layer's inputs are real numbers; those of the others are between 0 and 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch.nn.functional import binary_cross_entropy_with_logits, softplus

from ...numerics.parallel import tell_progress
from .device import as_arrays, on_best_device, tensor, trainable
from .supervised import random_layer

BATCH = 128
RATE = 3e-3
MASKED = 0.2  # the share of an autoencoder's inputs that it must guess
PROGRESS = 0.5  # the share of a whole fit

Parameters = Sequence[torch.Tensor]
# Of a layer's parameters, a batch of inputs, whether those are real, and a source of chance.
Loss = Callable[[Parameters, torch.Tensor, bool, np.random.Generator], torch.Tensor]


def reconstruction_error(
    parameters: Parameters, inputs: torch.Tensor, real: bool, rng: np.random.Generator
) -> torch.Tensor:
    """Of a denoising autoencoder whose decoder has the encoder's weights."""
    kept = tensor(rng.random(tuple(inputs.shape), np.float32) >= MASKED, inputs.device)
    decoded = _downwards(parameters, _upwards(parameters, inputs * kept).sigmoid())
    if real:
        return (decoded - inputs).square().sum() / (2 * len(inputs))
    return binary_cross_entropy_with_logits(decoded, inputs, reduction="sum") / len(inputs)


def contrastive_divergence(
    parameters: Parameters,
    inputs: torch.Tensor,
    real: bool,
    rng: np.random.Generator,
    steps: int = 1,
) -> torch.Tensor:
    """Of a restricted Boltzmann machine. Its gradient is the update after so many Gibbs steps.

    Real inputs are Gaussian units of variance 1.
    """

    def drawn(logits: torch.Tensor) -> torch.Tensor:
        chance = tensor(rng.random(tuple(logits.shape), np.float32), logits.device)
        return (chance < logits.sigmoid()).float()

    with torch.no_grad():
        dreamt = inputs
        for _ in range(steps):
            dreamt = _downwards(parameters, drawn(_upwards(parameters, dreamt)))
            if real:
                noise = rng.standard_normal(tuple(dreamt.shape), np.float32)
                dreamt = dreamt + tensor(noise, dreamt.device)
            else:
                dreamt = drawn(dreamt)
    return _free_energy(parameters, inputs, real) - _free_energy(parameters, dreamt, real)


def _upwards(parameters: Parameters, inputs: torch.Tensor) -> torch.Tensor:
    return torch.addmm(parameters[1], inputs, parameters[0])


def _downwards(parameters: Parameters, units: torch.Tensor) -> torch.Tensor:
    return torch.addmm(parameters[2], units, parameters[0].T)


def _free_energy(parameters: Parameters, inputs: torch.Tensor, real: bool) -> torch.Tensor:
    own = (inputs - parameters[2]).square() / 2 if real else -inputs * parameters[2]
    return (own.sum() - softplus(_upwards(parameters, inputs)).sum()) / len(inputs)


def pretrain(
    inputs: np.ndarray, loss: Loss, layers: int, units: int, epochs: int, seed: int
) -> tuple[np.ndarray, ...]:
    """The weights and biases of each layer in turn. With no epochs they are a random start."""

    def run(device: torch.device) -> tuple[np.ndarray, ...]:
        rng, below = np.random.default_rng(seed), tensor(inputs, device)
        learnt: list[torch.Tensor] = []
        for layer in range(layers):
            start = [*random_layer(rng, below.shape[1], units), np.zeros(below.shape[1])]
            parameters = trainable(start, device)
            optimiser = torch.optim.Adam(parameters, RATE, fused=device.type == "cpu")
            for epoch in range(epochs):
                text = f"pre-training layer {layer + 1} of {layers}, epoch {epoch + 1} of {epochs}"
                tell_progress(text, PROGRESS * (layer + epoch / epochs) / layers)
                order = torch.from_numpy(rng.permutation(len(below))).to(device)
                for chosen in order.tensor_split(math.ceil(len(below) / BATCH)):
                    optimiser.zero_grad()
                    loss(parameters, below[chosen], layer == 0, rng).backward()
                    optimiser.step()
            learnt += parameters[:2]
            below = _upwards(parameters, below).sigmoid().detach()
        return as_arrays(learnt)

    return on_best_device(run)
