"""The text of a library's file, and the numbers in it."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ....errors import HyperloomError
from ...reading.formats import stored
from ...reading.formats.missing import is_blank
from ...reading.formats.plain_vectors import MOST_TEXT_BYTES
from ...reading.formats.table import Row
from ...reading.formats.text import LEGACY, decoded, number, warn_of_code_page

GROUPED = re.compile(r"\s*-?[1-9]\d{0,2}([,.])\d{3}\s*")


def text_of(path: str) -> str:
    content = stored.first_bytes(path, MOST_TEXT_BYTES)
    if len(content) == MOST_TEXT_BYTES:
        raise HyperloomError(f"'{path}' has over 1 GiB of text. Export it as an ENVI library.")
    text, encoding = decoded(content)
    if encoding == LEGACY and path.lower().endswith((".csv", ".tsv", "json")):
        warn_of_code_page(f"'{path}'", "save it as UTF-8")
    return text


def cell_value(cell: str) -> float | None:
    """NaN if it is left blank, and None if it is no number."""
    value = number(cell.strip().removesuffix("%"))
    return np.nan if value is None and is_blank(cell) else value


def numbers(path: str, rows: Sequence[Row], width: int) -> np.ndarray:
    """(rows, width), with NaN for blanks."""
    if not rows:
        raise HyperloomError(f"'{path}' ends before its values. Copy it again.")
    for line, cells in rows:
        if len(cells) != width:
            raise HyperloomError(
                f"Line {line} of '{path}' has {len(cells)} values where {width} are expected. "
                "Mend it; or copy the file again, if it was cut short."
            )
    _refuse_unclear_marks(path, rows)
    return np.array([_row_values(path, row) for row in rows], float).reshape(-1, width)


def columns_after(path: str, lines: Sequence[str], first: int) -> np.ndarray:
    """The numbers from ``lines[first]`` on, which white space separates."""
    rows = [(at, line.split()) for at, line in enumerate(lines[first:], first + 1) if line.strip()]
    return numbers(path, rows, len(rows[0][1]) if rows else 0)


def entries(lines: Sequence[str], separator: str) -> dict[str, str]:
    """Of a header of ``key: value`` lines."""
    parts = (line.partition(separator) for line in lines)
    return {key.strip(): value.strip() for key, found, value in parts if found and key.strip()}


def _row_values(path: str, row: Row) -> np.ndarray:
    line, cells = row
    try:
        return np.array(cells, float)
    except ValueError:
        values = [cell_value(cell) for cell in cells]
    if None in values:
        raise HyperloomError(
            f"Line {line} of '{path}' has '{cells[values.index(None)][:40]}' where a number "
            "belongs. Mend it, or leave it blank."
        )
    return np.array(values, float)


def _refuse_unclear_marks(path: str, rows: Sequence[Row]) -> None:
    """1,234 beside 987 or 987.6 is over a thousand, and would be read as just over one."""
    cells = [(line, cell) for line, row in rows[:200] for cell in row[-2000:]]
    for mark in ",.":
        marked = [(line, cell) for line, cell in cells if mark in cell]
        if marked and all(GROUPED.fullmatch(cell) for _, cell in marked):
            plain = [value for _, cell in cells if mark not in cell and (value := number(cell))]
            if len(plain) > len(rows[:200]) and 100 < np.nanmedian(plain) < 1000:
                raise HyperloomError(
                    f"Line {marked[0][0]} of '{path}' has '{marked[0][1]}', whose '{mark}' may "
                    "mark decimals or thousands. Save the numbers without marks for thousands."
                )
