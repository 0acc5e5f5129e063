"""Train any of the networks on labels."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch.nn.functional import cross_entropy

from ...numerics.parallel import spans, tell_progress
from ...training import Training
from ..examples import Examples, spliced, turned
from ..stopping import held_out_polygons
from .device import as_arrays, on_best_device, tensor, trainable

log = logging.getLogger(__name__)

BATCH = 32
FEWEST_BATCHES, MOST_BATCHES = 8, 64  # in an epoch
COOLING = 1 / 3  # of the epochs: the last, in which the learning rate falls to zero
PATIENCE = 1 / 5  # of the epochs
MOST_JUDGED = 1024  # of the held-out pixels
SMOOTHING = 0.05  # of the labels

Dropout = Callable[[torch.Tensor], torch.Tensor]
# From parameters and examples to class scores.
Forward = Callable[[Sequence[torch.Tensor], Examples, Dropout], torch.Tensor]


@dataclass(frozen=True)
class Regime:
    rate: float
    decay: float
    dropout: float


def no_dropout(units: torch.Tensor) -> torch.Tensor:
    return units


def random_layer(rng: np.random.Generator, *shape: int) -> list[np.ndarray]:
    """Weights and biases. The last of ``shape`` is the number of units."""
    return [rng.normal(0, math.prod(shape[:-1]) ** -0.5, shape), np.zeros(shape[-1])]


def train(
    forward: Forward,
    start: Sequence[np.ndarray],
    examples: Examples,
    training: Training,
    regime: Regime,
    epochs: int,
    progress_from: float = 0,
) -> tuple[np.ndarray, ...]:
    """At a steady rate until held-out polygons stop gaining; then cool down on all the labels."""
    held = held_out_polygons(training)
    judged = training.scene.rng().permutation(np.flatnonzero(held))[:MOST_JUDGED]
    cooling = math.ceil(COOLING * epochs)

    def tell(epoch: int, remark: str = "") -> None:
        share = progress_from + (1 - progress_from) * (epoch - 1) / epochs
        tell_progress(f"epoch {epoch} of {epochs}{remark}", share)

    def run(device: torch.device) -> tuple[np.ndarray, ...]:
        learner = _Learner(forward, trainable(start, device), examples, training, regime)
        least, best, best_epoch = math.inf, start, 0
        remark = ""
        for epoch in range(1, epochs - cooling + 1):
            tell(epoch)
            learner.epoch(np.flatnonzero(~held), 1, 1)
            if not held.any():
                continue
            if (loss := learner.loss(judged)) < least:
                least, best, best_epoch = loss, as_arrays(learner.parameters), epoch
            elif epoch - best_epoch >= PATIENCE * epochs:
                log.info("Stopped early: the held-out polygons did best at epoch %d.", best_epoch)
                learner.restore(best)
                remark = ", cooling down after an early stop"
                break
        for left in range(cooling, 0, -1):
            tell(epochs - left + 1, remark)
            learner.epoch(np.arange(len(examples)), left / cooling, (left - 1) / cooling)
        return as_arrays(learner.parameters)

    return on_best_device(run)


class _Learner:
    def __init__(
        self,
        forward: Forward,
        parameters: list[torch.Tensor],
        examples: Examples,
        training: Training,
        regime: Regime,
    ) -> None:
        self.forward, self.parameters, self.regime = forward, parameters, regime
        self.examples, self.labels = examples, training.labels.astype(np.int64)
        self.device, self.rng = parameters[0].device, training.scene.rng()
        self.optimiser = torch.optim.AdamW(
            parameters, weight_decay=regime.decay, fused=self.device.type == "cpu"
        )

    def epoch(self, members: np.ndarray, first: float, last: float) -> None:
        """The rate goes from the ``first`` share of the regime's towards the ``last``."""
        count = min(max(math.ceil(len(members) / BATCH), FEWEST_BATCHES), MOST_BATCHES)
        batches = np.resize(self.rng.permutation(members), (count, BATCH))
        for share, chosen in zip(np.linspace(first, last, count, False), batches, strict=True):
            self.optimiser.param_groups[0]["lr"] = float(share * self.regime.rate)
            batch = spliced(turned(self.examples[chosen], self.rng), self.rng)
            self.optimiser.zero_grad()
            self._loss(batch, chosen, self._dropout).backward()
            self.optimiser.step()

    @torch.no_grad()
    def loss(self, members: np.ndarray) -> float:
        parts = (members[part] for part in spans(len(members), 8 * BATCH))
        return sum(len(p) * self._loss(self.examples[p], p, no_dropout).item() for p in parts)

    @torch.no_grad()
    def restore(self, arrays: Sequence[np.ndarray]) -> None:
        for parameter, values in zip(self.parameters, arrays, strict=True):
            parameter.copy_(tensor(values, self.device))

    def _loss(self, batch: Examples, chosen: np.ndarray, dropout: Dropout) -> torch.Tensor:
        labels = torch.from_numpy(self.labels[chosen]).to(self.device)
        scores = self.forward(self.parameters, batch, dropout)
        return cross_entropy(scores, labels, label_smoothing=SMOOTHING)

    def _dropout(self, units: torch.Tensor) -> torch.Tensor:
        """With our own generator: PyTorch's is shared with whoever else is in the process."""
        kept = self.rng.random(tuple(units.shape), np.float32) >= self.regime.dropout
        return units * tensor(kept / (1 - self.regime.dropout), self.device)
