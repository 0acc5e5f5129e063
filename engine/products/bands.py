"""A product's bands: listed from its tables, cleared of overlaps, and flagged."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..reading.band_info import LARGEST_VALUE
from ..reading.formats.wavelengths import nanometres, width_in_nanometres
from .faults import damaged
from .product import Stored, StoredBand

log = logging.getLogger(__name__)

Ranges = Iterable[Sequence[float]]  # each the lowest and the highest wavelength

# Where the air lets almost no light through. For products with no list of their own.
WATER_VAPOUR = ((1340, 1440), (1800, 1975))
BY_PROVIDER = "marked by the provider"


def bands_of(
    stored: Stored,
    wavelengths: ArrayLike,
    widths: ArrayLike | None = None,
    scales: ArrayLike = 1.0,
    offsets: ArrayLike = 0.0,
    good: ArrayLike | None = None,
) -> list[StoredBand]:
    """From lists with an entry for each band. A slot with the wavelength 0 is unused."""
    centres = _each_band(stored, "wavelengths", np.atleast_1d(wavelengths))
    lists = zip(
        centres,
        _each_band(stored, "widths", 0.0 if widths is None else np.atleast_1d(widths)),
        _each_band(stored, "gains", scales),
        _each_band(stored, "offsets", offsets),
        _each_band(stored, "flags", 1.0 if good is None else np.atleast_1d(good)),
        strict=True,
    )
    bands = []
    for index, (centre, width, scale, offset, usable) in enumerate(lists):
        if wavelength := nanometres(round(centre, 6), ""):
            bands.append(
                StoredBand(
                    stored, index, round(wavelength, 4), width_in_nanometres(width, centre, ""),
                    scale, offset, bad="" if usable else BY_PROVIDER,
                )
            )  # fmt: skip
    if not bands:
        raise damaged(stored.title, "none of its bands has a wavelength")
    return bands


def with_absorption(bands: Iterable[StoredBand], ranges: Ranges = WATER_VAPOUR) -> list[StoredBand]:
    ranges = list(ranges)
    return [
        replace(band, bad=band.bad or "water vapour")
        if any(low <= _centre(band) <= high for low, high in ranges)
        else band
        for band in bands
    ]


def joined(vnir: Sequence[StoredBand], swir: Sequence[StoredBand]) -> list[StoredBand]:
    """Two detectors disagree where both see, so a spectrum with both would zigzag."""
    start = min(map(_centre, swir), default=np.inf)
    if twice := [_centre(band) for band in vnir if _centre(band) >= start]:
        log.info(
            "The detectors overlap from %.0f to %.0f nm. Kept the SWIR bands there, and left out "
            "%d of the VNIR.",
            start, max(twice), len(twice),
        )  # fmt: skip
    return [*(band for band in vnir if _centre(band) < start), *swir]


def in_order(bands: Sequence[StoredBand]) -> tuple[StoredBand, ...]:
    """Of wavelength, if all have one."""
    return tuple(sorted(bands, key=_centre) if all(map(_centre, bands)) else bands)


def _centre(band: StoredBand) -> float:
    return band.wavelength or 0.0


def _each_band(stored: Stored, what: str, values: ArrayLike) -> list[float]:
    listed = np.asarray(values, float)
    if listed.ndim and listed.size != stored.count:
        fault = f"it has {stored.count} bands, but its metadata list {listed.size} {what}"
        raise damaged(stored.title, fault)
    if not (np.abs(listed) < LARGEST_VALUE).all():
        raise damaged(stored.title, f"some of its {what} are not numbers")
    return [float(value) for value in np.broadcast_to(listed.ravel(), stored.count)]
