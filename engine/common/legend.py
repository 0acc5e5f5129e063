"""Classes: the user's values, and the codes, names and colours that they become."""

from __future__ import annotations

import json
import logging
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import chain, count
from typing import Any

import numpy as np

from ...catalog.classes import MOST_CLASSES as MOST_CLASSES
from ...catalog.classes import Key, class_key, default_color, filled_colors, tidy
from ...errors import HyperloomError

log = logging.getLogger(__name__)

LARGEST_CODE = 2**31 - 1
UNKNOWN_CODE = 254  # far from most codes, and still a byte that is never nodata
UNKNOWN_COLORS = ("#ff00ff", "#000000")
LEGEND_TAG = "HYPERLOOM_CLASSES"


@dataclass(frozen=True)
class MapClass:
    code: int
    name: str
    color: str
    unknown: bool = False  # the pixels that are like no class; never to be matched with one
    value: str = ""  # the text in the user's field, where a legend or value map gave the name

    @property
    def as_entered(self) -> str:
        return self.value or self.name

    def as_entry(self) -> dict[str, Any]:
        return {k: v for k, v in asdict(self).items() if v or k not in ("unknown", "value")}


@dataclass(frozen=True)
class Legend:
    """The classes in the order of a probability layer's bands, which is not that of the codes."""

    classes: tuple[MapClass, ...]

    def __len__(self) -> int:
        return len(self.classes)

    @property
    def codes(self) -> np.ndarray:
        return np.array([entry.code for entry in self.classes])

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(entry.name for entry in self.classes)

    @property
    def by_code(self) -> list[MapClass]:
        return sorted(self.classes, key=lambda entry: entry.code)

    @property
    def storage(self) -> tuple[str, int]:
        """The narrowest data type for the codes, and a nodata value that no class uses."""
        low, high = self.codes.min(), self.codes.max()
        for dtype, top in (("uint8", 255), ("uint16", 65535)):
            if low >= 1 and high <= top:
                return dtype, 0
            if low >= 0 and high < top:
                return dtype, top
        return ("int16", -(2**15)) if max(-low, high) < 2**15 else ("int32", -(2**31))

    def find(self, entry: MapClass, *, by_name: bool) -> int | None:
        """The place here of a class from another legend."""
        for trait in ("as_entered", "name") if by_name else ("code",):
            wanted, *keys = (class_key(getattr(each, trait)) for each in (entry, *self.classes))
            if wanted in keys:
                return keys.index(wanted)
        return None

    def with_unknown(self) -> Legend:
        """With one more class at the end, whose code, name and colour no other has."""
        high = self.codes.max()
        codes = chain(
            [UNKNOWN_CODE] if high < UNKNOWN_CODE else [], range(high + 1, LARGEST_CODE), count(1)
        )
        names = chain(["Unknown", "Unknown cover"], (f"Unknown cover {n}" for n in count(2)))
        colors = chain(UNKNOWN_COLORS, map(default_color, count()))
        entry = MapClass(
            next(code for code in codes if code not in self.codes),
            next(name for name in names if class_key(name) not in map(class_key, self.names)),
            next(c for c in colors if c not in [other.color.lower() for other in self.classes]),
            unknown=True,
        )
        return Legend((*self.classes, entry))

    def to_json(self) -> str:
        return json.dumps([entry.as_entry() for entry in self.classes])

    @classmethod
    def from_entries(cls, entries: Iterable[Mapping[str, Any]]) -> Legend:
        """From what ``to_json`` wrote. Raises ValueError, KeyError or TypeError on other data."""
        classes = tuple(
            MapClass(
                int(entry["code"]),
                str(entry["name"]),
                str(entry["color"]),
                "unknown" in entry,
                str(entry.get("value", "")),
            )
            for entry in entries
        )
        distinct = len({entry.code for entry in classes}) == len(classes) > 0
        if not distinct or not all(
            is_color(entry.color) and abs(entry.code) <= LARGEST_CODE for entry in classes
        ):
            raise ValueError("the list of classes is not valid")
        return cls(classes)


def is_color(text: str) -> bool:
    return bool(re.fullmatch(r"#[0-9a-fA-F]{6}", text))


def classes_of(
    values: Sequence[object], colors: Mapping[str, str], labels: Mapping[str, str]
) -> dict[Key, MapClass]:
    """The classes among a field's values, in code order."""
    spellings: dict[Key, Counter[str]] = {}
    for value in values:
        if (key := class_key(value)) is not None:
            spellings.setdefault(key, Counter())[str(value)] += 1
    numeric = all(isinstance(key, int) for key in spellings)
    keys = sorted(spellings, key=lambda key: key if numeric else str(key))
    color_of = {class_key(value): color for value, color in colors.items() if is_color(color)}
    label_of = {class_key(value): tidy(label) for value, label in labels.items()}
    classes = {}
    for place, key in enumerate(keys):
        code = int(key) if numeric else place + 1
        if abs(code) > LARGEST_CODE:
            raise HyperloomError(
                f"The class code {code} is too large for a raster. Use codes within "
                f"±{LARGEST_CODE:,}, or a text field."
            )
        entered = str(key) if isinstance(key, int) else _usual_spelling(spellings[key])
        name = label_of.get(key) or entered
        if not numeric and class_key(name) in spellings:  # its own spelling, or another class's
            name = entered
        value = "" if numeric or name == entered else entered
        classes[key] = MapClass(code, name, color_of.get(key, ""), value=value)
    return _all_colored(classes)


def _all_colored(classes: dict[Key, MapClass]) -> dict[Key, MapClass]:
    entries = classes.values()
    colors = filled_colors([entry.name for entry in entries], [entry.color for entry in entries])
    return {k: replace(classes[k], color=color) for k, color in zip(classes, colors, strict=True)}


def _usual_spelling(counts: Counter[str]) -> str:
    name = tidy(min(counts, key=lambda text: (-counts[text], text.isupper(), text)))
    if len(counts) > 1:
        log.info("Taking %s as one class, '%s'.", " and ".join(map(repr, sorted(counts))), name)
    return name
