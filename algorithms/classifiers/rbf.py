"""Gaussian kernels as matrix products."""

from __future__ import annotations

import numpy as np


def rbf(first: np.ndarray, second: np.ndarray, gamma: float) -> np.ndarray:
    """``exp(-gamma |a - b|^2)`` as (len(first), len(second)). Centre float32 data first."""
    # Two more columns put both squared lengths into the one matrix product.
    left = np.empty((len(first), first.shape[1] + 2), first.dtype)
    right = np.empty((len(second), first.shape[1] + 2), first.dtype)
    left[:, :-2], left[:, -2], left[:, -1] = first, np.einsum("ij,ij->i", first, first), 1
    right[:, :-2], right[:, -2] = 2 * gamma * second, -gamma
    right[:, -1] = -gamma * np.einsum("ij,ij->i", second, second)
    exponent = left @ right.T
    # The floor keeps later products off subnormal numbers, which are very slow.
    np.clip(exponent, -60, 0, out=exponent)
    return np.exp(exponent, out=exponent)
