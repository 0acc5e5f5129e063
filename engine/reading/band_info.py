"""A raster's bands, from the many places where programs describe them."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp
from rasterio.io import DatasetReader

from ...errors import HyperloomError
from ..common.sources import RasterInput
from .band_list import format_bands
from .band_statements import Statement

log = logging.getLogger(__name__)

CALLED = {
    "wavelength": "wavelengths", "flagged": "bad bands", "gain": "gains", "offset": "offsets",
    "divisor": "reflectance scale factor", "nodata": "nodata value", "width": "band widths",
}  # fmt: skip
# No measurement is this large, and fill values such as 3.4e38 are often declared imprecisely.
LARGEST_VALUE = 1e18
SAME_WAVELENGTH = 1.0  # nanometres; lists are often rounded


@dataclass(frozen=True)
class Band:
    number: int  # from 1
    label: str = ""  # the name that the file gives it
    wavelength: float | None = None  # nanometres
    flagged: bool = False  # as bad, in `bbl`
    alpha: bool = False
    scale: float = 1.0
    offset: float = 0.0
    nodata: tuple[float, ...] = ()
    width: float | None = None  # at half its height (FWHM), in nanometres

    @property
    def name(self) -> str:
        return self.label or f"Band {self.number}"


def describe_bands(
    title: str, dataset: DatasetReader, statements: Sequence[Statement]
) -> tuple[Band, ...]:
    """Each fact from the first statement that has it, with a warning if a later one differs."""
    names, wavelengths, flags, gains, offsets, divisors, nodata, widths = (
        _settled(title, fact, statements, dataset.count) for fact in ("name", *CALLED)
    )
    gains = [1.0 if gain is None else gain for gain in gains]
    divisor = next(filter(None, divisors), 1.0)
    # Gains as small as that already give reflectance, and the factor says the same again.
    if np.median(np.abs(gains)) < 1 / math.sqrt(divisor) < 1:
        divisor = 1.0
    if max(map(abs, [*gains, *filter(None, offsets)])) / divisor > LARGEST_VALUE:
        raise HyperloomError(f"{title} has a gain or an offset beyond 1e18. Mend its header.")
    return tuple(
        Band(
            at + 1, names[at] or "", wavelengths[at], bool(flags[at]), role is ColorInterp.alpha,
            gains[at] / divisor, (offsets[at] or 0.0) / divisor,
            () if nodata[at] is None else (nodata[at],), widths[at],
        )
        for at, role in enumerate(dataset.colorinterp)
    )  # fmt: skip


def missing_values(source: RasterInput, band: Band) -> list[tuple[float, float]]:
    """The ranges of raw values that mean nodata, with what was set in QGIS."""
    declared = () if band.number in source.ignore_nodata else band.nodata
    return [(value, value) for value in declared] + [
        (-math.inf if low is None else low, math.inf if high is None else high)
        for number, low, high in source.nodata
        if number == band.number
    ]


def agree(fact: str, first: Any, second: Any) -> bool:
    if fact == "wavelength":
        return bool(abs(first - second) <= SAME_WAVELENGTH)
    if fact == "width":
        return math.isclose(first, second, rel_tol=0.05, abs_tol=SAME_WAVELENGTH)
    return math.isclose(first, second, rel_tol=1e-5) or (math.isnan(first) and math.isnan(second))


def _settled(title: str, fact: str, statements: Sequence[Statement], count: int) -> list[Any]:
    values: list[Any] = [None] * count
    places = [""] * count
    for statement in statements:
        differing = []
        for at, value in enumerate(statement.facts.get(fact, ())):
            if values[at] is None:
                values[at], places[at] = value, statement.place
            elif value is not None and fact in CALLED and not agree(fact, values[at], value):
                differing.append(at + 1)
        if differing and not statement.is_hint:
            log.warning(
                "For bands %s of %s, %s and %s disagree on the %s. Using the former: mend or "
                "delete whichever is wrong.",
                format_bands(differing), title, places[differing[0] - 1], statement.place,
                CALLED[fact],
            )  # fmt: skip
    return values
