"""Distances between all pairs of two sets of points."""

from __future__ import annotations

import numpy as np


def squared_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """As (first, second), by one matrix product. Centre the points, or rounding takes over."""
    squares = first @ (-2 * second.T)
    squares += np.einsum("ij,ij->i", first, first)[:, None]
    squares += np.einsum("ij,ij->i", second, second)
    return np.maximum(squares, 0, out=squares)


def nearest_squares(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The least of each row of ``squared_distances``, with fewer passes over them all."""
    parts = (-2 * second) @ first.T
    parts += np.einsum("ij,ij->i", second, second)[:, None]
    return np.maximum(parts.min(axis=0) + np.einsum("ij,ij->i", first, first), 0)
