"""Tables with a row for each spectrum, or a column."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ....errors import HyperloomError
from ...common.legend import tidy
from ...reading.formats.table import ROWS_ABOVE_HEADER, Row, filled_to
from ...reading.formats.text import finite
from ..spectrum import Spectrum, in_nanometres, measured
from .cells import readings
from .values import cell_value, numbers, text_of

FEWEST_BANDS = 3
UNIT = r"nm|nanomet\w+|[u\u00b5\u03bc]m|micro\w+|cm-1|wavenumber"
# Such as 550, 550 nm, R's X550, wl_0.55 or Band 3.
BAND_HEADING = re.compile(
    rf"(?:(?:x|r|b|w|band|wl|wvl|nm|wave\w*?|refl\w*?)[ _.]?)?(\d[\d.,]*)[ _]?\(?({UNIT})?\)?",
    re.IGNORECASE,
)
AXIS_HEADING = re.compile(
    rf"\W*(wave|wvl|wl\b|wl_|lambda|\u03bb|bands?\b|{UNIT})|.*\(({UNIT})\)", re.IGNORECASE
)
NAME_HEADINGS = ("name", "spectra names", "sample name", "file name", "spectrum", "sample", "id")
NO_SPECTRA = ("fwhm", "bbl", "band")  # headings of columns


class NoSpectraError(HyperloomError):
    """It may be a table of something else."""


def read_table(path: str) -> list[Spectrum]:
    for rows in readings(path, text_of(path)):
        if spectra := _spectra_of(path, rows):
            return spectra
    raise NoSpectraError(
        f"'{path}' holds no spectra that Hyperloom can find. In a table, give each spectrum a row "
        "under a header of wavelengths, or a column beside a first column of wavelengths."
    )


def _spectra_of(path: str, rows: list[Row]) -> list[Spectrum]:
    for column in (1, 0):  # R and pandas put row numbers first
        start = _start_of_axis(rows, column)
        heading = rows[start - 1][1] if start else []
        is_headed = len(heading) > column and AXIS_HEADING.match(heading[column])
        if len(rows) - start >= FEWEST_BANDS and is_headed:
            return _by_columns(path, rows, start, column)
    # Metadata above columns of spectra may count upwards too, but not for the whole table.
    has_axis = len(rows) - start >= FEWEST_BANDS and (finite(rows[-1][1][0]) or 0) > 0
    for at, (_, cells) in enumerate(rows[:ROWS_ABOVE_HEADER]):
        may_head = at == start - 1 if has_axis else at < len(rows) - 1
        if may_head and (bands := _band_columns(cells)):
            return _by_rows(path, rows[at:], bands)
    return _by_columns(path, rows, start, 0) if has_axis and _is_axis(rows[start:]) else []


def _start_of_axis(rows: list[Row], column: int) -> int:
    """The first row with a number in this column, as have most after it."""
    numeric = [column < len(cells) and finite(cells[column]) is not None for _, cells in rows]
    start = numeric.index(True) if any(numeric) else len(rows)
    if column:  # the values of metadata may be numbers
        start = max([start, *(at + 1 for at, is_number in enumerate(numeric) if not is_number)])
    return start if 2 * sum(numeric[start:]) > len(rows) - start else len(rows)


def _is_axis(rows: list[Row]) -> bool:
    positions = np.array([finite(cells[0]) for _, cells in rows], float)
    return _is_ordered(positions) and cell_value(rows[0][1][-1]) is not None


def _is_ordered(positions: np.ndarray) -> bool:
    """Detectors may overlap, and dates be stacked."""
    steps = np.diff(positions)
    onward = max(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0))
    return len(positions) >= FEWEST_BANDS and bool(onward >= 0.75 * len(steps))


def _band_columns(cells: list[str]) -> dict[int, float]:
    """By column, the wavelengths that a header names."""
    found = {at: BAND_HEADING.fullmatch(cell) for at, cell in enumerate(cells)}
    bands = {
        at: at_nm for at, one in found.items() if one and (at_nm := finite(one[1])) is not None
    }
    positions = np.array(list(bands.values()))
    in_any_order = len(set(positions)) >= FEWEST_BANDS and positions.min() > 200 and 0 not in bands
    return bands if in_any_order or _is_ordered(positions) else {}


def _by_rows(path: str, rows: list[Row], bands: dict[int, float]) -> list[Spectrum]:
    header = rows[0][1]
    body = [row for row in rows[1:] if row[1] != header]  # tables are often joined end to end
    for line, cells in body:
        if len(cells) <= max(bands):
            raise HyperloomError(
                f"Line {line} of '{path}' has {len(cells)} cells, and its header {len(header)}. "
                "Mend it; or copy the file again, if it was cut short."
            )
    body = [(row[0], filled_to(f"'{path}'", row, len(header))) for row in body]
    picked = [(line, [cells[at] for at in bands]) for line, cells in body]
    values = measured(numbers(path, picked, len(bands)))
    wavelengths = in_nanometres(np.array(list(bands.values())), _unit_in(header[min(bands)]))
    others = [at for at in range(len(header)) if at not in bands]
    headings = _distinct(path, [header[at] for at in others])
    spectra = []
    for (line, cells), row in zip(body, values, strict=True):
        fields = {heading: cells[at] for heading, at in zip(headings, others, strict=True)}
        spectra.append(Spectrum(name_among(fields) or f"line {line}", row, wavelengths, fields))
    return spectra


def _by_columns(path: str, rows: list[Row], start: int, axis: int) -> list[Spectrum]:
    """Each row above the numbers is a field, and that of the wavelengths' heading the names."""
    body = [(line, cells[axis:]) for line, cells in rows[start:]]
    above = [cells[axis:] for _, cells in rows[:start] if any(cells[axis + 1 :])]
    width = max(_filled(cells) for cells in [*above[-1:], *(cells for _, cells in body)])
    table = numbers(path, [(line, cells[:width]) for line, cells in body], width)
    above = [(cells + [""] * width)[:width] for cells in above]
    headed = [cells for cells in above if AXIS_HEADING.match(cells[0]) or not cells[0]]
    header = next(iter(headed[-1:] or above[:1]), [""] * width)
    columns = {name.casefold(): table[:, at] for at, name in enumerate(header) if at}
    wavelengths = in_nanometres(table[:, 0], _unit_in(header[0]))
    spectra = []
    for at in range(1, width):
        if header[at].casefold() not in NO_SPECTRA:
            fields = {
                tidy(cells[0]): cells[at] for cells in above if cells[0] and cells is not header
            }
            if not headed and header[0] and len(above) > 1:
                fields[tidy(header[0])] = header[at]
            name = header[at] or (Path(path).stem if width == 2 else f"column {axis + at + 1}")
            values = measured(table[:, at], columns.get("bbl"))
            spectra.append(Spectrum(name, values, wavelengths, fields))
    return spectra


def name_among(fields: dict[str, str]) -> str:
    folded = {heading.casefold(): value for heading, value in fields.items()}
    return next((folded[heading] for heading in NAME_HEADINGS if folded.get(heading)), "")


def _filled(cells: list[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell), default=0)


def _distinct(path: str, headings: list[str]) -> list[str]:
    headings = [tidy(heading) or f"column {at}" for at, heading in enumerate(headings, 1)]
    if repeated := [heading for heading in headings if headings.count(heading) > 1]:
        raise HyperloomError(f"'{path}' has several columns '{repeated[0]}'. Rename all but one.")
    return headings


def _unit_in(heading: str) -> str:
    found = re.search(UNIT, heading, re.IGNORECASE)
    return found[0] if found else ""
