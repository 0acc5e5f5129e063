"""How programs and people write that a value is missing."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from .text import finite

# Not "Na" and "Nan", which are an element and a place.
ALWAYS = re.compile(
    r"NA|na|NaN|NAN|nan|(?i:<na>|n[/.]a\.?|null|<null>|\(null\)|\(blank\)|\\N"
    r"|#(?:n/a|nv|value!|ref!|div/0!|null!|num!|name\?))|[-\u2013\u2014?.]*"
)
# Each may also be a class, as of damage.
IN_A_TABLE = ("none", "nil", "missing", "nodata", "no data", "undefined")
NUMBERS = (-99, -999, -9999)


def is_blank(text: str) -> bool:
    return bool(ALWAYS.fullmatch(text.strip())) or text.strip().casefold() in IN_A_TABLE


def spellings_of_missing(values: Iterable[Any], *, in_a_table: bool) -> set[str]:
    """Those among a field's values. A table has no other way to leave a value out."""
    texts = {value for value in values if isinstance(value, str) and value.strip()}
    sure = {text for text in texts if ALWAYS.fullmatch(text.strip())}
    likely = {text for text in texts - sure if is_blank(text)}
    numbers = {text for text in texts - sure if finite(text) is not None}
    if texts - sure - likely == numbers:  # a word among codes is no class
        return sure | (likely if numbers or in_a_table else set())
    fills = {text for text in numbers if finite(text) in NUMBERS}
    return sure | fills | (likely if in_a_table else set())
