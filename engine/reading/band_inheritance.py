"""A VRT's bands, with what only the files behind it say about them."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .band_info import Band, agree
from .band_list import format_bands

log = logging.getLogger(__name__)

UNSCALED = (1.0, 0.0)
SETTLED_BY = {
    "wavelengths": "Using the VRT's own, or else the first file's",
    "scale or offset": "Using the VRT's own, or else the first file's, for all of it",
    "bad bands": "Taking a band to be bad if any of them says so",
}


@dataclass(frozen=True)
class SourceBand:
    band: Band
    altered: bool  # by the VRT, whose values are then in a unit of its own
    copied: tuple[float, float]  # the gain and offset that GDAL copies into a VRT


def inherited(
    title: str, bands: Sequence[Band], sources: Sequence[Sequence[SourceBand]]
) -> tuple[Band, ...]:
    merged = tuple(map(_merged, bands, sources))
    disputes = list(map(_disputes, merged, sources))
    for what, settlement in SETTLED_BY.items():
        if numbers := [number for number, found in enumerate(disputes, 1) if found[what]]:
            log.warning(
                "For bands %s, %s and the files behind it disagree on the %s. %s. Check that they "
                "come from one sensor and are in one unit, and build the VRT again.",
                format_bands(numbers), title, what, settlement,
            )  # fmt: skip
    return merged


def _merged(band: Band, sources: Sequence[SourceBand]) -> Band:
    theirs = [source.band for source in sources]
    plain = [source for source in sources if not source.altered]
    # A zero that a source declares and its VRT does not was switched off on purpose.
    nodata = [value for source in plain for value in source.band.nodata if value]
    band = replace(
        band,
        label=band.label or next((other.label for other in theirs), ""),
        wavelength=band.wavelength or next(filter(None, (b.wavelength for b in theirs)), None),
        width=band.width or next(filter(None, (b.width for b in theirs)), None),
        flagged=band.flagged or any(other.flagged for other in theirs),
        nodata=tuple(np.unique([*band.nodata, *nodata]).tolist()),
    )
    if plain and any(_same(_scaling(band), other) for other in (UNSCALED, plain[0].copied)):
        return replace(band, scale=plain[0].band.scale, offset=plain[0].band.offset)
    return band


def _disputes(band: Band, sources: Sequence[SourceBand]) -> dict[str, bool]:
    wavelengths = [source.band.wavelength for source in sources if source.band.wavelength]
    scalings = {_scaling(source.band) for source in sources if not source.altered}
    return {
        "wavelengths": not all(agree("wavelength", band.wavelength, one) for one in wavelengths),
        "scale or offset": scalings != {UNSCALED}
        and not all(_same(_scaling(band), one) for one in scalings),
        "bad bands": len({source.band.flagged for source in sources}) > 1,
    }


def _scaling(band: Band) -> tuple[float, float]:
    return band.scale, band.offset


def _same(first: tuple[float, float], second: tuple[float, float]) -> bool:
    return all(map(agree, ("gain", "offset"), first, second))
