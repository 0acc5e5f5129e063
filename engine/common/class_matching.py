"""Which class of the reference data is which class of a map."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .legend import Legend, class_key


@dataclass(frozen=True)
class Match:
    """A reference class, and its place in the map's legend."""

    name: str
    code: int | None  # None for text
    place: int | None  # None if the map has no such class
    by: str  # "name", "code" or ""


def match_classes(
    names: Sequence[str], codes: Sequence[int | None], mapped: Legend, entered: Sequence[str] = ()
) -> list[Match]:
    """Names come first: the codes of a map made from text follow the alphabet and mean nothing.

    The map's Unknown is no class of cover, so nothing matches it. ``entered`` is each class's
    text in its field, which either side's legend may have given another name.
    """
    places: list[int | None] = [None] * len(names)

    def pair(key: Callable[[str], object], ours: Sequence[str], theirs: Sequence[str]) -> None:
        offered = [None if c.unknown else key(theirs[at]) for at, c in enumerate(mapped.classes)]
        for at, name in enumerate(ours):
            if places[at] is None and key(name) and offered.count(key(name)) == 1:
                places[at] = offered.index(key(name))

    for key in (lambda name: str(class_key(name)), _letters):
        pair(key, entered or names, [entry.as_entered for entry in mapped.classes])
        pair(key, names, mapped.names)
    map_codes = [None if c.unknown else c.code for c in mapped.classes]
    named = [(code, place) for code, place in zip(codes, places, strict=True) if place is not None]
    same_numbering = all(code in (None, map_codes[place]) for code, place in named)
    matches = []
    for name, code, place in zip(names, codes, places, strict=True):
        if place is None and same_numbering and code is not None and code in map_codes:
            matches.append(Match(name, code, map_codes.index(code), "code"))
        elif place is None:
            matches.append(Match(name, code, None, ""))
        else:
            by = "code" if name == str(map_codes[place]) else "name"
            matches.append(Match(name, code, place, by))
    return matches


def joint_places(matches: Sequence[Match], map_classes: int) -> np.ndarray:
    """Each reference class's place in a list of the map's classes and then the leftovers."""
    spare = iter(range(map_classes, map_classes + len(matches)))
    return np.array([next(spare) if match.place is None else match.place for match in matches], int)


def _letters(name: str) -> str:
    """Without case, accents, spaces or separators. Signs such as < and + tell classes apart."""
    if isinstance(class_key(name), int):
        return ""
    plain = unicodedata.normalize("NFKD", name.casefold())
    return "".join(c for c in plain if c not in " _-,./()'" and not "\u0300" <= c <= "\u036f")
