"""Tables with a row for each spectrum, or a column."""

from __future__ import annotations

import logging
import re
from pathlib import Path

import numpy as np

from ....errors import HyperloomError
from ...common.legend import tidy
from ...reading.formats.missing import is_blank
from ...reading.formats.table import ROWS_ABOVE_HEADER, Row, filled_to
from ...reading.formats.text import finite
from ..spectrum import Spectrum, in_nanometres, measured
from .cells import readings
from .values import GROUPED, cell_value, numbers, text_of

log = logging.getLogger(__name__)

FEWEST_BANDS = 3
UNIT = r"nm|nanomet\w+|[u\u00b5\u03bc]m|micro\w+|cm-1|wavenumber"
# Such as 550, 550 nm, R's X550, wl_0.55 or Band 3.
BAND_HEADING = re.compile(
    r"(?:(?:x|r|b|w|band|wl|wvl|nm|wave\w*?|refl\w*?)[ _.]?)?"
    rf"(\d[\d.,\s]*?(?:e[+-]?\d+)?)[ _]?\(?({UNIT})?\)?",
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
    rows = _axis_first(rows)
    start = _start_of_axis(rows)
    has_axis = len(rows) - start >= FEWEST_BANDS
    headings = [cells[0] for _, cells in rows[:start] if not _lacks_its_wavelength(cells)]
    if has_axis and headings and AXIS_HEADING.match(headings[-1]):
        return _by_columns(path, rows, start)
    # Metadata above columns of spectra may count upwards too, but do not head the numbers.
    for at, (_, cells) in enumerate(rows[:ROWS_ABOVE_HEADER]):
        may_head = at == start - 1 if has_axis else at < len(rows) - 1
        if may_head and (bands := _band_columns(cells)):
            return _by_rows(path, rows[at:], bands)
    return _by_columns(path, rows, start) if has_axis and _is_axis(rows[start:]) else []


def _lacks_its_wavelength(cells: list[str]) -> bool:
    return is_blank(cells[0]) and all(cell_value(cell) is not None for cell in cells)


def _axis_first(rows: list[Row]) -> list[Row]:
    """With a column of wavelengths moved to the front, and without R's or pandas' row numbers."""
    for at, (_, cells) in enumerate(rows[:ROWS_ABOVE_HEADER]):
        headed = [column for column, cell in enumerate(cells) if AXIS_HEADING.match(cell)]
        axis = min(headed, key=lambda n: cells[n].casefold().startswith("band"), default=0)
        below = [(line, row[axis:] or [""]) for line, row in rows[at + 1 :]] if axis else []
        if axis and not _band_columns(cells) and _is_axis([(n, row[:1]) for n, row in below]):
            first = int(cells[0].casefold() in ("", "index", "id", "fid", "x", "unnamed: 0"))
            return [
                (n, row[axis : axis + 1] + row[first:axis] + row[axis + 1 :])
                for n, row in rows[at:]
            ]
    return rows


def _start_of_axis(rows: list[Row]) -> int:
    """The first row that begins with a number, as do most after it."""
    numeric = [finite(cells[0]) is not None for _, cells in rows]
    start = numeric.index(True) if any(numeric) else len(rows)
    return start if 2 * sum(numeric[start:]) > len(rows) - start else len(rows)


def _is_axis(rows: list[Row]) -> bool:
    positions = _positions([cells[0] for _, cells in rows])
    return _is_ordered(positions) and cell_value(rows[0][1][-1]) is not None


def _positions(cells: list[str]) -> np.ndarray:
    """Beside 850, the mark in 1,650 or 1.650 is that of thousands."""
    values = np.array([finite(cell) for cell in cells], float)
    grouped = np.array([bool(GROUPED.fullmatch(cell)) for cell in cells], bool) & (values < 100)
    return np.where(grouped & (values > 200).any(), 1000 * values, values)


def _is_ordered(positions: np.ndarray) -> bool:
    """Detectors may overlap, and dates be stacked."""
    steps = np.diff(positions)
    onward = max(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0))
    return len(positions) >= FEWEST_BANDS and bool(onward >= 0.75 * len(steps))


def _band_columns(cells: list[str]) -> dict[int, float]:
    """By column, the wavelengths that a header names."""
    found = ((at, BAND_HEADING.fullmatch(cell)) for at, cell in enumerate(cells))
    texts = {at: one[1] for at, one in found if one and finite(one[1]) is not None}
    positions = _positions(list(texts.values()))
    in_any_order = len(set(positions)) >= FEWEST_BANDS and positions.min() > 200 and 0 not in texts
    return (
        dict(zip(texts, positions, strict=True)) if in_any_order or _is_ordered(positions) else {}
    )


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
    if among := [header[at] for at in others if min(bands) < at < max(bands)]:
        log.warning(
            "The column '%s' of '%s' lies among the bands, but names no wavelength.", among[0], path
        )
    headings = _distinct(path, [header[at] for at in others])
    spectra = []
    for (line, cells), row in zip(body, values, strict=True):
        fields = {heading: cells[at] for heading, at in zip(headings, others, strict=True)}
        spectra.append(Spectrum(name_among(fields) or f"line {line}", row, wavelengths, fields))
    return spectra


def _by_columns(path: str, rows: list[Row], start: int) -> list[Spectrum]:
    """Each row above the numbers is a field, and that of the wavelengths' heading the names."""
    above = [cells for _, cells in rows[:start] if any(cells[1:])]
    width = max(map(_filled, [*above[-1:], *(cells for _, cells in rows[start:])]))
    above = [(cells + [""] * width)[:width] for cells in above]
    headed = [cells for cells in above if AXIS_HEADING.match(cells[0])]
    header = next(iter(headed or above), [""] * width)
    # A second heading is the unit, and a row without one lacks its wavelength.
    described = [cells for cells in above if cells not in headed and not is_blank(cells[0])]
    notes = {at for at in range(1, width) if _is_words(rows[start:], at)}
    body = [
        (line, ["" if at in notes else cell for at, cell in enumerate(cells[:width])])
        for line, cells in rows[start:]
    ]
    table = numbers(path, body, width)
    unit = _unit_in(" ".join(cells[0] for cells in headed))
    wavelengths = in_nanometres(_positions([cells[0] for _, cells in body]), unit)
    columns = {name.casefold(): table[:, at] for at, name in enumerate(header)}
    spectra = []
    for at in range(1, width):
        if header[at].casefold() not in NO_SPECTRA and np.isfinite(table[:, at]).any():
            fields = {tidy(cells[0]): cells[at] for cells in described if len(above) > 1}
            name = header[at] or (Path(path).stem if width == 2 else f"column {at + 1}")
            values = measured(table[:, at], columns.get("bbl"))
            spectra.append(Spectrum(name, values, wavelengths, fields))
    return spectra


def name_among(fields: dict[str, str]) -> str:
    folded = {heading.casefold(): value for heading, value in fields.items()}
    return next((folded[heading] for heading in NAME_HEADINGS if folded.get(heading)), "")


def _is_words(rows: list[Row], column: int) -> bool:
    return all(finite(cells[column]) is None for _, cells in rows if column < len(cells))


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
