"""Wavelengths in any of ENVI's units, as nanometres."""

from __future__ import annotations

import re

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
    number, unit = finite(value), units.strip("{}\"' ").casefold()
    if number is None or not 1e-12 < number < 1e12 or unit.startswith("index"):
        return None
    for name, product in INVERSES.items():
        if re.match(name, unit):
            return round(product / number, 6)
    factor = next((size for name, size in LENGTHS.items() if re.match(name, unit)), None)
    # Headers often say micrometres of a list in nanometres, or the reverse.
    if factor is None or (factor in (1, 1e3) and not SHORTEST <= number * factor < LONGEST):
        factor = 1e3 if number < SHORTEST else 1.0
    return round(number * factor, 6) or None


def in_name(name: str | None) -> float | None:
    found = IN_NAME.search(name or "")
    return nanometres(found[1], found[2]) if found else None
