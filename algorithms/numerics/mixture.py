"""Gaussian mixtures with full covariances, in a few dimensions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .distances import squared_distances

TAILS = 6  # degrees of freedom


@dataclass(frozen=True, eq=False)
class Gaussians:
    means: np.ndarray  # (components, dimensions)
    covariances: np.ndarray  # (components, dimensions, dimensions)

    @cached_property
    def whitening(self) -> np.ndarray:
        """For each component, what turns rows less its mean into standard normal ones."""
        return np.linalg.inv(np.linalg.cholesky(self.covariances)).swapaxes(1, 2)

    def squared_distances(self, points: np.ndarray) -> np.ndarray:
        """Mahalanobis's, as (points, components)."""
        whitened = (points - self.means[:, None]) @ self.whitening
        return np.einsum("kij,kij->ik", whitened, whitened)

    @cached_property
    def log_peaks(self) -> np.ndarray:
        """The log density of each at its mean, less a constant."""
        return np.log(np.einsum("kii->ki", self.whitening)).sum(axis=1)


def shares_and_likelihood(logs: np.ndarray) -> tuple[np.ndarray, float]:
    """From (points, components) weighted log densities: who owns each point, and the mean log."""
    highest = logs.max(axis=1, keepdims=True)
    odds = np.exp(np.maximum(logs - highest, -60))
    totals = odds.sum(axis=1, keepdims=True)
    return odds / totals, float(np.mean(highest + np.log(totals)))


def fit_mixture(
    points: np.ndarray, count: int, floor: np.ndarray, rng: np.random.Generator
) -> tuple[Gaussians, np.ndarray]:
    """By expectation maximisation from k-means++ seeds. Also gives who owns each point.

    ``floor`` is added to every covariance.
    """
    seeds, nearest = [], np.full(len(points), 1e30)
    for _ in range(count):
        seeds.append(points[rng.choice(len(points), p=(nearest + 1e-30) / np.sum(nearest + 1e-30))])
        nearest = np.minimum(nearest, np.abs(points - seeds[-1]).sum(axis=1))
    shares = np.eye(count)[squared_distances(points, np.array(seeds)).argmin(axis=1)]
    for _ in range(12):
        shares = shares[:, shares.sum(axis=0) >= min(0.5, shares.sum(axis=0).max())]
        sizes = shares.sum(axis=0)
        means = shares.T @ points / sizes[:, None]
        centred = (points - means[:, None]) * np.sqrt(shares.T)[..., None]
        scatters = centred.swapaxes(1, 2) @ centred
        # A few borrowed points give a shape to the components that have too few of their own.
        pooled = scatters.sum(axis=0) / len(points)
        found = Gaussians(means, (scatters + 3 * pooled) / (sizes[:, None, None] + 3) + floor)
        logs = np.log(sizes) + found.log_peaks - found.squared_distances(points) / 2
        shares = shares_and_likelihood(logs)[0]
    return found, shares


def owners(mixture: Gaussians, points: np.ndarray) -> np.ndarray:
    """Each component's share of each point, with the components' weights fitted to the points."""
    return _expected(mixture, mixture.squared_distances(points), None, 10)[0]


def align(
    mixture: Gaussians, points: np.ndarray, gains: np.ndarray, shifts: np.ndarray, rounds: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """Improve the gains and shifts under which the points are likeliest; and that log likelihood.

    The components' weights are free. It is the constrained linear regression that adapts speech
    models to a speaker, here with a diagonal matrix.
    """
    width, weights = points.shape[1], None
    precisions = mixture.whitening @ mixture.whitening.swapaxes(1, 2)
    pulls = np.einsum("kij,kj->ki", precisions, mixture.means)
    for _ in range(rounds):
        distances = mixture.squared_distances(points * gains + shifts)
        shares = _expected(mixture, distances, weights, 1)[0]
        weights = shares.mean(axis=0) + 1e-4
        says = (shares * (TAILS + width) / (TAILS + distances)).T / len(points)
        sizes, sums, squares = says.sum(axis=1), says @ points, (says[:, None] * points.T) @ points
        across = np.einsum("kij,ki->ij", precisions, sums)
        curvature = np.block(
            [[(precisions * squares).sum(axis=0), across], [across.T, precisions.T @ sizes]]
        )
        wanted = np.r_[(pulls * sums).sum(axis=0), sizes @ pulls]
        for _ in range(3):  # Newton's steps: the log of the gains keeps them from collapsing
            both, barrier = np.r_[gains, shifts], np.r_[1 / gains, np.zeros(width)]
            slope = curvature @ both - wanted - barrier
            both -= np.linalg.lstsq(curvature + np.diag(barrier**2), slope, rcond=None)[0]
            gains, shifts = np.clip(both[:width], gains / 3, gains * 3), both[width:]
    distances = mixture.squared_distances(points * gains + shifts)
    likelihood = _expected(mixture, distances, weights, 10)[1]
    return gains, shifts, likelihood + float(np.log(gains).sum())


def _expected(
    mixture: Gaussians, distances: np.ndarray, weights: np.ndarray | None, rounds: int
) -> tuple[np.ndarray, float]:
    """With Student's tails, so that a cloud or a new cover has little say."""
    logs = mixture.log_peaks - (TAILS + mixture.means.shape[1]) / 2 * np.log1p(distances / TAILS)
    current = np.ones(len(mixture.means)) if weights is None else weights
    for _ in range(rounds):
        shares, likelihood = shares_and_likelihood(logs + np.log(current / current.sum()))
        current = shares.mean(axis=0) + 1e-4
    return shares, likelihood
