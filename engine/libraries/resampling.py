"""Spectra as a cube's bands would have measured them. No gap is filled, and no end extended."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .responses import WIDEST_GUESS, Responses, running_median, spacing
from .spectrum import Spectrum

GAP = 2.5  # times the usual step
FINER = 0.9  # of a band's width; samples that are closer than this are averaged
LEAST_COVERED = 0.9  # of a band's response
AT_THE_CENTRE = 0.25  # of a band's width; a sample this near stands for it at the end of a run


def resampled(
    spectra: Sequence[Spectrum], bands: Responses, heartbeat: Callable[[], None] = lambda: None
) -> np.ndarray:
    """(spectra, bands), with NaN where a spectrum does not cover a band."""
    alike: dict[tuple[bytes, ...], list[int]] = {}
    for at, one in enumerate(spectra):
        parts = one.wavelengths, one.widths, np.isnan(one.values)
        alike.setdefault(tuple(b"" if p is None else p.tobytes() for p in parts), []).append(at)
    result = np.full((len(spectra), len(bands.centres)), np.nan)
    for members in alike.values():
        heartbeat()
        first, values = spectra[members[0]], np.array([spectra[at].values for at in members])
        if first.wavelengths is not None:
            result[members] = _resampled_alike(values, first.wavelengths, first.widths, bands)
    return result


def _resampled_alike(
    values: np.ndarray, wavelengths: np.ndarray, widths: np.ndarray | None, bands: Responses
) -> np.ndarray:
    good = np.isfinite(values[0] + wavelengths)
    if good.sum() < 2:
        return np.full((len(values), len(bands.centres)), np.nan)
    places, merged = np.unique(wavelengths[good], return_inverse=True)
    own = np.zeros(len(places))
    own[merged] = 0 if widths is None else widths[good]
    weights = _weights(places, own, wavelengths[~good], bands)
    return values[:, good] @ (weights[:, merged] / np.bincount(merged)[merged]).T


def _weights(places: np.ndarray, own: np.ndarray, lost: np.ndarray, bands: Responses) -> np.ndarray:
    """(bands, places), each row summing to 1 or being NaN. ``lost`` are the missing samples."""
    steps, usual = np.diff(places), spacing(places)
    joined = steps <= GAP * np.maximum(usual[1:], running_median(steps, 3))
    joined &= steps <= WIDEST_GUESS * places[1:]
    holes = np.searchsorted(places, np.setdiff1d(lost, places))
    joined[holes[(holes > 0) & (holes < len(places))] - 1] = False
    # Each sample stands for the stretch halfway to its neighbours, and for a usual one at a gap.
    below = np.where(np.r_[False, joined], np.r_[0, steps], np.minimum(usual, np.r_[np.inf, steps]))
    above = np.where(np.r_[joined, False], np.r_[steps, 0], np.minimum(usual, np.r_[steps, np.inf]))
    stretches = (below + above) / 2

    centres = np.nan_to_num(bands.centres)
    nearest = np.abs(places - centres[:, None]).argmin(axis=1)
    is_centred = np.abs(places[nearest] - centres) <= AT_THE_CENTRE * bands.widths
    is_finer = np.maximum(stretches, own)[nearest] < FINER * bands.widths
    is_finer &= not _are_the_same_bands(places[nearest], centres, usual[nearest])
    averaged = _averaging(places, stretches, bands)
    interpolated = _interpolating(places, joined, centres)
    beside_a_gap = np.isnan(interpolated[:, 0]) & is_centred
    interpolated[beside_a_gap] = np.arange(len(places)) == nearest[beside_a_gap, None]
    return np.where(is_finer[:, None], averaged, interpolated)


def _are_the_same_bands(nearest: np.ndarray, centres: np.ndarray, usual: np.ndarray) -> bool:
    """As when the spectra are pixels of that sensor, which are as blurred as they should be."""
    apart = np.abs(nearest - centres)
    within = apart < usual
    if within.sum() < 3 or np.mean(apart[within] < 0.1 * usual[within]) < 0.9:
        return False
    known = np.unique(centres[within])
    return bool(np.median(usual[within] / np.interp(centres[within], known, spacing(known))) > 0.8)


def _averaging(places: np.ndarray, stretches: np.ndarray, bands: Responses) -> np.ndarray:
    weights = bands.at(places) * stretches
    offsets = np.linspace(-2.5, 2.5, 201) * bands.widths[:, None]
    whole = bands.at(bands.centres[:, None] + offsets).sum(axis=1) * bands.widths / 40
    totals = weights.sum(axis=1)
    return weights / np.where(totals >= LEAST_COVERED * whole, totals, np.nan)[:, None]


def _interpolating(places: np.ndarray, joined: np.ndarray, centres: np.ndarray) -> np.ndarray:
    left = np.clip(np.searchsorted(places, centres) - 1, 0, len(places) - 2)
    share = (centres - places[left]) / (places[left + 1] - places[left])
    weights, rows = np.zeros((len(centres), len(places))), np.arange(len(centres))
    weights[rows, left], weights[rows, left + 1] = 1 - share, share
    weights[~(joined[left] & (share >= 0) & (share <= 1))] = np.nan
    return weights
