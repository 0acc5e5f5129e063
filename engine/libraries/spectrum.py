"""A measured spectrum, as its file has it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..reading.band_info import LARGEST_VALUE
from ..reading.formats.wavelengths import nanometres

FILL_VALUES = (-999, -9999, -32768)


@dataclass(frozen=True, eq=False)
class Spectrum:
    name: str
    values: np.ndarray  # NaN where missing or flagged
    wavelengths: np.ndarray | None  # nanometres, in the file's order
    fields: Mapping[str, object] = field(default_factory=dict)
    widths: np.ndarray | None = None  # of its bands at half their height, in nanometres
    is_fraction: bool = False  # whether the format makes it sure that white is 1


@dataclass(frozen=True)
class Categories:
    """What a library's own legend says of the values of one field, by their text."""

    names: Mapping[str, str] = field(default_factory=dict)
    colors: Mapping[str, str] = field(default_factory=dict)
    unclassified: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Library:
    title: str  # in quotes, for messages
    spectra: list[Spectrum]
    categories: Mapping[str, Categories] = field(default_factory=dict)  # by field
    files: tuple[str, ...] = ()  # all that it was read from


def measured(values: np.ndarray, good: np.ndarray | None = None) -> np.ndarray:
    """As floats, with NaN for the usual fill values and where a bad-band list has 0."""
    with np.errstate(invalid="ignore"):
        values = np.asarray(values, float)
    missing = ~(np.abs(values) < LARGEST_VALUE) | np.isin(values, FILL_VALUES)
    return np.where(missing if good is None else missing | (good == 0), np.nan, values)


def in_nanometres(positions: np.ndarray, units: str = "") -> np.ndarray | None:
    """None if they are only the numbers of the bands. One unit holds for the whole list."""
    known = positions[positions > 0]
    counted = len(positions) > 1 and positions[0] in (0, 1) and (np.diff(positions) == 1).all()
    if counted or not len(known):
        return None
    middle = float(np.median(known))
    here, above = nanometres(middle, units), nanometres(middle * 1.0001, units)
    if not here or not above:
        return None
    ratios = np.where(positions > 0, positions, np.nan) / middle
    return np.round(here / ratios if above < here else here * ratios, 4)  # as with wavenumbers
