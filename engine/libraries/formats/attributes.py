"""Classes that lie beside the spectra: a table with a row for each, and EnMAP-Box's legend."""

from __future__ import annotations

import json
import logging
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ....errors import HyperloomError
from ...common.legend import tidy
from ...reading.formats.table import Row, filled_to
from ...reading.formats.text import finite
from ..spectrum import Categories, Spectrum
from .cells import readings
from .values import text_of

log = logging.getLogger(__name__)

ROWS_ABOVE_HEADER = 10


def with_attributes(spectra: list[Spectrum], path: str, *, in_order: bool) -> list[Spectrum] | None:
    """Rows are found by a column of the spectra's names; failing that, by their order if allowed.

    None if the table is about something else.
    """
    names = [_key(spectrum.name) for spectrum in spectra]
    tables = readings(path, text_of(path))
    for rows in tables:
        if (found := _name_column(rows, set(names))) is not None:
            header, column = found
            return _joined(spectra, names, path, rows[header:], column)
    fitting = [rows for rows in tables if len(rows) == len(spectra) + 1]
    if not in_order or not fitting:
        return None
    log.warning("No column of '%s' has the spectra's names, so its rows are taken in order.", path)
    return list(map(_with_fields, spectra, _records(path, fitting[0])))


def lists_any(path: str, names: Sequence[str]) -> bool:
    keys = {_key(name) for name in names if finite(name) is None}
    return bool(keys) and any(_name_column(rows, keys) for rows in readings(path, text_of(path)))


def read_categories(path: str) -> dict[str, Categories]:
    try:
        described = json.loads(text_of(path)).items()
        return {
            key: _categories(one["categories"]) for key, one in described if "categories" in one
        }
    except (ValueError, TypeError, AttributeError, LookupError, RecursionError):
        log.warning("'%s' is no legend of EnMAP-Box's, so its colours are not used.", path)
        return {}


def _categories(listed: list[tuple[int, str, Sequence[int] | str]]) -> Categories:
    """A field may hold either the codes or the names."""
    names, colors, unclassified = {}, dict[str, str](), list[str]()
    for code, name, color in listed:
        names[str(code)] = str(name)
        text = color if isinstance(color, str) else "#" + bytes(color[:3]).hex()
        colors |= dict.fromkeys([str(code), str(name)], text)
        if code == 0 and str(name).casefold() == "unclassified":
            unclassified += ["0", name]
    return Categories(names, colors, tuple(unclassified))


def _key(name: str) -> str:
    """ENVI cannot keep a comma in a name, and a table may name a file with its extension."""
    stem, suffix = os.path.splitext(plain := tidy(name.replace(",", " ").replace("-", " ")))
    return (stem if suffix.lower() in (".asd", ".sed", ".sig", ".txt") else plain).casefold()


def _name_column(rows: list[Row], names: set[str]) -> tuple[int, int] | None:
    """The header's row, and the column that names the most spectra."""
    hits = [
        (at, column)
        for at, (_, cells) in enumerate(rows[1:], 1)
        for column, cell in enumerate(cells[:100])
        if _key(cell) in names
    ]
    if not hits:
        return None
    column = Counter(column for _, column in hits).most_common(1)[0][0]
    first = min(at for at, other in hits if other == column)
    filled = [sum(map(bool, cells)) for _, cells in rows[: min(first, ROWS_ABOVE_HEADER)]]
    return next(at for at, count in enumerate(filled) if count >= min(2, max(filled))), column


def _joined(
    spectra: list[Spectrum], names: list[str], path: str, rows: list[Row], column: int
) -> list[Spectrum]:
    records = _records(path, rows)
    keys = [_key(cells[column]) if column < len(cells) else "" for _, cells in rows[1:]]
    if keys == names:
        return list(map(_with_fields, spectra, records))
    wanted, by_name = set(names), dict[str, dict[str, str]]()
    for key, record, (line, _) in zip(keys, records, rows[1:], strict=True):
        if key in wanted and by_name.setdefault(key, record) != record:
            raise HyperloomError(
                f"Line {line} of '{path}' repeats the name '{key}' with other values, and the "
                "rows are not in the spectra's order. Give one row for each spectrum, in order."
            )
    if lacking := [one.name for one, key in zip(spectra, names, strict=True) if key not in by_name]:
        log.info("'%s' has no row for %d spectra, such as '%s'.", path, len(lacking), lacking[0])
    return [
        _with_fields(one, by_name.get(key, {})) for one, key in zip(spectra, names, strict=True)
    ]


def _records(path: str, rows: list[Row]) -> list[dict[str, str]]:
    header = [tidy(name) for name in rows[0][1]]
    cells = (filled_to(f"'{path}'", row, len(header)) for row in rows[1:])
    return [dict(zip(header, row, strict=True)) for row in cells]


def _with_fields(spectrum: Spectrum, record: dict[str, str]) -> Spectrum:
    return replace(spectrum, fields={**spectrum.fields, **record})
