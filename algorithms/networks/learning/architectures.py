"""The networks as PyTorch runs them, on a window for each example, and their trained stages."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch
from torch.nn.functional import conv2d

from ...training import Training
from ..convolutional import ConvolutionalNetwork
from ..examples import Examples
from ..perceptron import Perceptron, joined
from .device import tensor
from .supervised import Dropout, Regime, random_layer, train

FINE_TUNING = Regime(rate=5e-3, decay=0.05, dropout=0.1)
CONVOLVING = Regime(rate=1e-2, decay=0.05, dropout=0.2)
KERNEL_SIDES = (1, 3)


def perceptron_scores(
    parameters: Sequence[torch.Tensor], batch: Examples, dropout: Dropout
) -> torch.Tensor:
    """The parameters are each layer's weights and biases in turn."""
    *hidden, weights, intercepts = parameters
    units = tensor(joined(batch.spectra, batch.cells, batch.valid), weights.device)
    for layer, biases in zip(hidden[::2], hidden[1::2], strict=True):
        units = torch.addmm(biases, dropout(units), layer).sigmoid()
    return torch.addmm(intercepts, units, weights)


def fine_tune(
    hidden: Sequence[np.ndarray],
    examples: Examples,
    training: Training,
    epochs: int,
    progress_from: float,
) -> Perceptron:
    """Put a softmax layer on the hidden ones, and train them all."""
    start = [*hidden, np.zeros((len(hidden[-1]), training.classes)), np.zeros(training.classes)]
    learnt = train(perceptron_scores, start, examples, training, FINE_TUNING, epochs, progress_from)
    return Perceptron(training.names, examples.valid.shape[1], learnt[::2], learnt[1::2])


def convolutional_scores(
    parameters: Sequence[torch.Tensor], batch: Examples, dropout: Dropout
) -> torch.Tensor:
    """The parameters are each layer's kernel and biases in turn, and then the softmax's."""
    *layers, weights, intercepts = parameters
    maps = tensor(batch.cells, weights.device).permute(0, 3, 1, 2)
    valid, seen = tensor(batch.valid[:, None], weights.device), []
    for kernel, biases in zip(layers[::2], layers[1::2], strict=True):
        maps = conv2d(maps, kernel.permute(3, 2, 0, 1), biases).relu()
        side, cut = maps.shape[2], len(kernel) // 2
        valid = valid[..., cut : cut + side, cut : cut + side]
        maps = maps * valid
        seen.append(maps[..., side // 2, side // 2])
    seen.append(maps.sum((2, 3)) / valid.sum((2, 3)))
    return torch.addmm(intercepts, dropout(torch.cat(seen, 1)), weights)


def train_convolutions(
    examples: Examples, training: Training, maps: int, epochs: int
) -> ConvolutionalNetwork:
    rng, (_, window, _, before) = training.scene.rng(), examples.cells.shape
    start = []
    for side in KERNEL_SIDES:
        start += random_layer(rng, side, side, before, maps)
        before = maps
    seen = (len(KERNEL_SIDES) + 1) * maps
    start += [np.zeros((seen, training.classes)), np.zeros(training.classes)]
    *layers, weights, intercepts = train(
        convolutional_scores, start, examples, training, CONVOLVING, epochs
    )
    kernels, biases = tuple(layers[::2]), tuple(layers[1::2])
    return ConvolutionalNetwork(training.names, window, kernels, biases, weights, intercepts)
