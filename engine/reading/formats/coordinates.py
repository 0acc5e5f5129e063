"""Coordinates in a table: the columns that hold them, and how they are written."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .text import finite

DEGREES = ({"lon", "lng", "long", "longitude", "longitud"}, {"lat", "latitude", "latitud"})
GRID = (
    {"x", "xcoord", "easting", "eastings", "east", "utme", "utmx", "rechtswert", "pointx", "e"},
    {"y", "ycoord", "northing", "northings", "north", "utmn", "utmy", "hochwert", "pointy", "n"},
)
# Beside these words, x and y are still the place.
PLAIN_WORDS = {
    "point", "coord", "coords", "coordinate", "utm", "map", "gps", "decimal", "dd", "deg",
    "degrees", "wgs", "84", "m", "pos", "position",
}  # fmt: skip
NO_PLACE_WORDS = {"error", "err", "accuracy", "acc", "rms", "sd", "std", "size", "pixel", "file"}
SIGNS = "\u00b0\u00ba\u02da'\u2019\u2032\"\u201d\u2033:"
ANGLE = re.compile(
    rf"([NSEW-]?)\s*([\d.,]+)(?:[\s{SIGNS}]+([\d.,]+)(?:[\s{SIGNS}]+([\d.,]+))?)?[\s{SIGNS}]*([NSEW]?)"
)


def column_pairs(names: Sequence[str], axes: tuple[set[str], set[str]]) -> list[tuple[int, int]]:
    """The likeliest columns for (east, north). More than one pair means that it is unclear."""
    found: tuple[dict[tuple[str, ...], int], ...] = ({}, {})
    for at, name in enumerate(names):
        words = _words(name)
        for axis, keys in enumerate(axes):
            rest = tuple(word for word in words if word not in keys)
            if len(rest) < len(words) and not NO_PLACE_WORDS & set(rest):
                found[axis].setdefault(rest, at)
    pairs = {rest: (at, found[1][rest]) for rest, at in found[0].items() if rest in found[1]}
    plain = sorted((rest for rest in pairs if set(rest) <= PLAIN_WORDS), key=len)
    return [pairs[plain[0]]] if plain else list(pairs.values())


def coordinate(text: str) -> float | None:
    """A plain number, or an angle such as 52°20'30"N or S 33 52.1."""
    if (value := finite(text)) is not None:
        return value
    found = ANGLE.fullmatch(text.strip().upper().replace("\u2212", "-")[:60])
    if not found or (found[1] and found[5]):
        return None
    parts = [finite(part or "0") for part in found.group(2, 3, 4)]
    degrees, minutes, seconds = (60 * 360 if part is None else part for part in parts)
    if degrees > 360 or max(minutes, seconds) >= 60:
        return None
    sign = -1 if found[1] + found[5] in ("S", "W", "-") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)


def _words(name: str) -> list[str]:
    """Of ``POINT_X``, ``decimalLongitude`` or ``Easting (m)``; without what is in brackets."""
    bare = re.sub(r"[(\[][^)\]]*[)\]]", " ", name[:100])
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", bare)]
