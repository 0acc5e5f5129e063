"""Wavelengths in any of ENVI's units, as nanometres."""

from __future__ import annotations

import re
from functools import lru_cache

from .text import finite

LIGHT = 299_792_458.0  # metres a second
# By the start of the unit's name, or all of its symbol.
LENGTHS = {
    "nano|nm$": 1.0, "micr|[u\u03bc]m$": 1e3, "milli|mm$": 1e6, "centi|cm$": 1e7,
    "met[er]|m$": 1e9, "[a\u00e5]ngs|[a\u00e5]$": 0.1,
}  # fmt: skip
INVERSES = {"waven|cm.?-1|1/cm": 1e7, "ghz": LIGHT, "mhz": LIGHT * 1e3}
# No imaging spectrometer works below 100 nm or above 100 µm.
SHORTEST, LONGEST = 100, 100_000
IN_NAME = re.compile(
    r"(?<![\d.])(\d{1,9}(?:\.\d{1,20})?)\s*(nm|nanomet\w+|[u\u00b5\u03bc]m|micro\w+)\b",
    re.IGNORECASE,
)


def nanometres(value: object, units: str) -> float | None:
    number = finite(value) if value else None
    factor, product = _unit(units)
    if number is None or not 1e-12 < number < 1e12 or factor == 0:
        return None
    if product:
        return round(product / number, 6)
    # Headers often say micrometres of a list in nanometres, or the reverse.
    if factor is None or (factor in (1, 1e3) and not SHORTEST <= number * factor < LONGEST):
        factor = 1e3 if number < SHORTEST else 1.0
    return round(number * factor, 6) or None


def width_in_nanometres(width: object, centre: object, units: str) -> float | None:
    """Of a band whose centre is in the same unit. The centre tells a misnamed unit."""
    given, middle, wavelength = finite(width), finite(centre), nanometres(centre, units)
    if not (given and middle and wavelength) or given < 0:
        return None
    # No band is wider than its wavelength, so this is nanometres beside micrometres.
    found = given if given > middle else wavelength * given / middle
    return round(found, 6) or None if found < wavelength else None


@lru_cache(64)
def _unit(text: str) -> tuple[float | None, float | None]:
    """Its entry in ``LENGTHS`` and that in ``INVERSES``. An index has the length 0."""
    unit = text.strip("{}\"' ").casefold()
    length, inverse = (
        next((size for name, size in table.items() if re.match(name, unit)), None)
        for table in (LENGTHS | {"index": 0}, INVERSES)
    )
    return length, inverse


def in_name(name: str | None) -> float | None:
    found = IN_NAME.search(name or "")
    return nanometres(found[1], found[2]) if found else None
