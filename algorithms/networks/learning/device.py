"""Where a network is trained, and how arrays get there and back."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np
import torch

log = logging.getLogger(__name__)

Result = TypeVar("Result")

CPU = torch.device("cpu")


def graphics_card() -> torch.device | None:
    if torch.cuda.is_available():
        return torch.device("cuda")
    return torch.device("mps") if torch.backends.mps.is_available() else None


def on_best_device(train: Callable[[torch.device], Result]) -> Result:
    """``train`` must start afresh when it is called again."""
    # More threads would sum in another order, and so give another map.
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.enable_grad():
            if card := graphics_card():
                log.info("Training on the GPU (%s).", card.type)
                try:
                    with torch.backends.cudnn.flags(True, deterministic=True, allow_tf32=False):
                        return train(card)
                except RuntimeError as error:  # it is full, or too old for this build
                    cause = str(error).partition("\n")[0]
                    log.warning("The GPU failed, so the CPU takes over: %s", cause)
            return train(CPU)
    finally:
        torch.set_num_threads(threads)


def tensor(values: np.ndarray, device: torch.device) -> torch.Tensor:
    # A copy, since PyTorch refuses the negative strides that even a contiguous array may have.
    return torch.from_numpy(values.astype(np.float32, order="C")).to(device)


def trainable(arrays: Iterable[np.ndarray], device: torch.device) -> list[torch.Tensor]:
    return [tensor(values, device).requires_grad_() for values in arrays]


def as_arrays(tensors: Iterable[torch.Tensor]) -> tuple[np.ndarray, ...]:
    return tuple(np.array(values.detach().cpu().numpy(), order="C") for values in tensors)
