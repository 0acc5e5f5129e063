"""Reflectance comes from 0 to 1, in percent or times 10,000, and files seldom say which."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .spectrum import Spectrum

BRIGHTEST = 2.0  # reflectance; a sunlit slope or a glint goes past 1
TENFOLD = 6.0  # nothing on the ground differs from its own spectrum by more than this
UNLIKE_ANGLE = 10.0  # degrees; for real libraries and their scenes it is about 3
MOST_COMPARED = 2000


@dataclass(frozen=True)
class Likeness:
    """Between the pixels and the spectra that are nearest to each in shape."""

    factor: float  # the power of ten that brings the spectra to the pixels' unit
    brightness: float  # of a typical pixel, over that of its spectrum after the factor
    angle: float  # in degrees, within which the closest tenth of the pixels lie


def likeness(spectra: np.ndarray, pixels: np.ndarray) -> Likeness:
    """Going by shape first, so that a lake is compared with water and not with the roofs."""
    spectra = spectra[:: -(-len(spectra) // MOST_COMPARED)]
    own, theirs = (
        np.linalg.norm(part.astype(float), axis=1) + 1e-300 for part in (spectra, pixels)
    )
    cosines = (pixels / theirs[:, None]) @ (spectra / own[:, None]).T
    angle = np.degrees(np.arccos(np.clip(np.quantile(cosines.max(axis=1), 0.9), -1, 1)))
    ratio = float(np.median(theirs / own[cosines.argmax(axis=1)]))
    if angle > UNLIKE_ANGLE and min(_peak(pixels), _peak(spectra)) > 0:
        ratio = _peak(pixels) / _peak(spectra)  # the nearest in shape is then a matter of chance
    factor = 100.0 ** round(np.log10(ratio) / 2)
    are_fractions = max(_peak(spectra), _peak(pixels)) <= BRIGHTEST
    if are_fractions:
        factor = 1.0
    elif not 1 / TENFOLD < ratio / factor < TENFOLD:
        factor = 10.0 ** round(np.log10(ratio))
    return Likeness(factor, ratio / factor, float(angle))


def in_one_unit(files: list[list[Spectrum]]) -> list[Spectrum]:
    """For a folder, where exports in percent may lie beside instruments' files.

    One dark spectrum would not show its unit, so files of one are judged together.
    """
    singles = [file[0] for file in files if len(file) == 1 and not file[0].is_fraction]
    usual = _white(singles) if singles else 1
    whites = [1 if f[0].is_fraction else usual if len(f) == 1 else _white(f) for f in files if f]
    if len(set(whites)) == 1:
        return [one for file in files for one in file]
    pairs = zip(filter(None, files), whites, strict=True)
    return [replace(one, values=one.values / white) for file, white in pairs for one in file]


def _white(spectra: list[Spectrum]) -> int:
    peak = _peak(np.concatenate([one.values for one in spectra]))
    return 1 if peak <= BRIGHTEST else 100 if peak <= 100 * BRIGHTEST else 10_000


def _peak(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(np.quantile(known, 0.95)) if len(known) else 0.0
