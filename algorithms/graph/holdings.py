"""What a layer holds in memory, with its inputs and all that was fitted on it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import is_dataclass

import numpy as np

from .layer import Layer
from .tiles import Window

PLAIN = {int, float, bool, str, type(None), Window}  # most of what is met, and they hold nothing


def family(*roots: object) -> list[Layer]:
    return [found for found in _reachable(roots) if isinstance(found, Layer)]


def free_samples(*roots: object) -> None:
    """What was fitted stays, and computes its pixels again if they are asked for."""
    for layer in family(*roots):
        layer.free_sample()


def held_bytes(*roots: object) -> int:
    arrays = (found for found in _reachable(roots) if isinstance(found, np.ndarray))
    return sum(array.nbytes for array in arrays if not isinstance(array.base, np.ndarray))


def _reachable(roots: tuple[object, ...]) -> Iterator[object]:
    waiting, seen = list(roots), set()
    while waiting:
        found = waiting.pop()
        if type(found) in PLAIN or id(found) in seen:
            continue
        seen.add(id(found))
        yield found
        if isinstance(found, np.ndarray):
            waiting.append(found.base)  # a view holds the whole
        elif isinstance(found, dict):
            waiting += [*found, *found.values()]
        elif isinstance(found, list | tuple):
            waiting += found
        elif isinstance(found, Layer) or is_dataclass(found):
            waiting += vars(found).values()
