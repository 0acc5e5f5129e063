"""When two values are one class, and its usual colour: the same in the panel and the engine."""

from __future__ import annotations

import colorsys
import math
import re
import unicodedata
from collections.abc import Sequence
from itertools import count
from numbers import Integral, Real
from typing import Union

MOST_CLASSES = 100

# Neighbours in the list differ in both hue and lightness.
PALETTE = (
    "#e9b83a", "#2f7d4f", "#d1495b", "#3b7fc4", "#9bcf6b", "#8455a8", "#f08a3c", "#62c6c9",
    "#8a5a3c", "#f0a3c0", "#26456e", "#c9c3a5", "#a3246b", "#7c8a2b", "#b3a6e8", "#5c6168",
    "#f5e97a", "#0f8f86", "#7a1f24", "#b5dcf5",
)  # fmt: skip

# Water in red would look like a mistake. By the start of a word of the class's name.
CUSTOMARY = {
    "#3b7fc4": ("water", "lake", "river"),
    "#2f7d4f": ("forest", "tree", "wood"),
    "#9bcf6b": ("grass", "herbaceous", "meadow", "pasture", "vegetation"),
    "#8a5a3c": ("soil", "bare", "barren"),
    "#d1495b": ("urban", "roof", "built", "building"),
    "#5c6168": ("pavement", "road", "asphalt", "impervious"),
}

Key = Union[int, str]


def default_color(place: int) -> str:
    if place < len(PALETTE):
        return PALETTE[place]
    channels = colorsys.hsv_to_rgb(
        place * 0.618034 % 1, 0.45 + place % 2 * 0.3, 0.6 + place % 3 / 6
    )
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


def tidy(value: object) -> str:
    """A class value as text, without stray spaces or control characters."""
    text = unicodedata.normalize("NFC", str(value))
    return " ".join(re.sub(r"[\x00-\x1f\x7f\u200b\ufeff\ufffe\uffff]", " ", text).split())


def class_key(value: object) -> Key | None:
    """What makes values the same class: 3, 3.0 and "3"; "Water" and "water ". None if blank."""
    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return None
    if isinstance(value, Real) and not isinstance(value, Integral) and float(value).is_integer():
        return int(float(value))
    text = tidy(value)
    if whole := re.fullmatch(r"([+-]?[0-9]{1,30})(?:[.,]0{1,2})?", text):
        return int(whole[1])
    return text.casefold() or None


def filled_colors(names: Sequence[str], colors: Sequence[str]) -> list[str]:
    """With each blank one filled: the customary colour if it is free, else the palette's next."""
    found = list(colors)
    for color, starts in CUSTOMARY.items():
        for place, name in enumerate(names):
            fits = any(word.startswith(starts) for word in name.casefold().split())
            if fits and not found[place] and color not in found:
                found[place] = color
    taken = set(found)
    spare = (color for color in map(default_color, count()) if color not in taken)
    return [color or next(spare) for color in found]
