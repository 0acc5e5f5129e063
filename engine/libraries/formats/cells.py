"""The cells of a table whose separator is not known."""

from __future__ import annotations

import csv
from collections import Counter
from contextlib import suppress
from itertools import islice

from ....errors import HyperloomError
from ...reading.formats.table import Row, rows_of, separators_of, unclosed_quote

LOOKED_AT = 200  # rows


def readings(path: str, text: str) -> list[list[Row]]:
    """The rows under each separator that gives regular ones, the likeliest first."""
    separators, text = separators_of(text)
    ranked = []
    for separator in separators:
        with suppress(csv.Error):
            top = islice(rows_of(text, separator, strict=False), LOOKED_AT)
            widths = Counter(len(cells) for _, cells in top)
            width, count = max(widths.items(), key=lambda pair: pair[::-1], default=(1, 0))
            if width > 1:
                # Names may hold spaces and numbers commas, but neither holds the other marks.
                ranked.append((separator == " ", -count, separator == ",", separator))
    found, fault = [], None
    for *_, separator in sorted(ranked):
        try:
            rows = rows_of(text, separator, strict=True)
            found.append([(line, [cell.strip() for cell in cells]) for line, cells in rows])
        except csv.Error as error:
            if not found:
                fault = error
                break
    if fault:
        raise HyperloomError(unclosed_quote(f"'{path}'", fault))
    return found
