"""Tables of points or shapes, as field apps, GPS units, ArcGIS and spreadsheets save them."""

from __future__ import annotations

import csv
import io
import logging
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import shapely

from ....errors import HyperloomError
from . import stored
from .coordinates import DEGREES, GRID, column_pairs, coordinate
from .missing import is_blank

log = logging.getLogger(__name__)

SUFFIXES = (".csv", ".tsv", ".txt", ".psv")
SEPARATORS = ",;\t| "
ROWS_ABOVE_HEADER = 40
LONGEST_CELL = 2**30
SHAPE = re.compile(
    r"\s*(?:SRID=(\d{1,9});)?\s*((?:MULTI)?(?:POINT|LINESTRING|POLYGON|CURVE|SURFACE)"
    r"|CURVEPOLYGON|COMPOUNDCURVE|CIRCULARSTRING|GEOMETRYCOLLECTION)\s*[ZM]{0,2}\s*(?:\(|EMPTY)",
    re.IGNORECASE,
)
SHAPE_NAME = re.compile("wkt|geo|shape", re.IGNORECASE)
GEOJSON = re.compile(r'\s*\{.{0,80}"(?:coordinates|geometries)"', re.DOTALL)

Row = tuple[int, list[str]]  # its line in the file, and its cells


@dataclass(frozen=True, eq=False)
class Table:
    names: list[str]
    rows: list[list[str]]
    shapes: list[str] | None  # as WKT
    points: np.ndarray | None  # (rows, 2) in an unknown CRS, with NaN for none
    degrees: np.ndarray | None  # the same, of columns named longitude and latitude
    crs: str  # if the shapes name one


def parse_table(title: str, text: str, path: str = "") -> Table:
    """``path`` is where to look for a .csvt file that names the coordinate columns."""
    if "\0" in text:
        raise HyperloomError(f"{title} is not plain text. Save it as 'CSV UTF-8'.")
    declared = _declared_pair(path)
    header, rows = _split(title, text, declared)
    names = [" ".join(name.split()) for name in header]
    cells = [filled_to(title, row, len(names)) for row in rows]
    lines = [line for line, _ in rows]
    if (at := _shape_column(names, cells)) is not None:
        codes = {found[1] for row in cells if (found := SHAPE.match(row[at])) and found[1]}
        if len(codes) > 1:
            raise HyperloomError(f"{title} has shapes in several CRSs. Put them all in one.")
        crs = f"EPSG:{codes.pop()}" if codes else ""
        return Table(names, cells, [_as_wkt(row[at]) for row in cells], None, None, crs)
    grid, degrees = column_pairs(names, GRID), column_pairs(names, DEGREES)
    grid = [pair for pair in declared if max(pair) < len(names)] or grid
    if len(grid) != 1 != len(degrees):
        listed = "; ".join(f"{names[x]} and {names[y]}" for x, y in grid + degrees)
        raise HyperloomError(
            f"{title} has several pairs of coordinates: {listed}. Rename the right ones to "
            "X and Y, or to longitude and latitude."
        )
    read = [
        _points(names, cells, lines, pairs[0]) if len(pairs) == 1 else (None, "")
        for pairs in (grid, degrees)
    ]
    usable = [
        found if found is not None and np.isfinite(found).any() else None for found, _ in read
    ]
    faults = [fault for _, fault in read if fault]
    remedy = "Write coordinates as plain numbers, or as degrees, minutes and seconds."
    if cells and usable[0] is None and usable[1] is None:
        raise HyperloomError(f"No row of {title} has coordinates{''.join(faults[:1])}. {remedy}")
    if faults:
        log.warning("Some rows of %s have no readable coordinates%s. %s", title, faults[0], remedy)
    return Table(names, cells, None, usable[0], usable[1], "")


def _split(title: str, text: str, declared: list[tuple[int, int]]) -> tuple[list[str], list[Row]]:
    """By the separator under which some row is a header with coordinates."""
    separators, text = separators_of(text)
    found, widest = [], [""]
    for separator in separators:
        try:
            top = list(islice(rows_of(text, separator, strict=False), ROWS_ABOVE_HEADER + 5))
        except csv.Error:
            continue
        widest = max([widest, *(row for _, row in top[:1] if separator != " ")], key=len)
        for at, (_, names) in enumerate(top[:ROWS_ABOVE_HEADER]):
            below = [row for _, row in top[at + 1 : at + 6]]
            if _is_header(names, below) or (declared and max(declared[0]) < len(names)):
                regular = sum(len(row) == len(names) for row in below)
                found.append((len(names) == 1, separator == " ", -regular, at, separator))
                break
    if not found:
        raise HyperloomError(
            f"{title} has no geometry among its columns ({', '.join(widest)[:300]}). Name the "
            "coordinate columns X and Y, or longitude and latitude; or give shapes in one "
            "named WKT."
        )
    *_, at, separator = min(found)
    try:
        (_, names), *rows = islice(rows_of(text, separator, strict=True), at, None)
    except csv.Error as error:
        raise HyperloomError(unclosed_quote(title, error)) from error
    return names, [row for row in rows if row[1] != names]  # tables are often joined end to end


def separators_of(text: str) -> tuple[str, str]:
    """Those that it may have, and the text without Excel's line that names one."""
    stated = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    separators = stated[1] if stated and stated[1] != '"' else SEPARATORS
    return separators, "\n" + text[stated.end() :] if stated else text


def unclosed_quote(title: str, error: Exception) -> str:
    return (
        f"{title} has a quotation mark that is not closed, or is out of place ({error}). Mend it."
    )


def rows_of(text: str, separator: str, *, strict: bool) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_CELL))  # a polygon is one cell
    padless = re.sub(f'" +(?=[{re.escape(separator)}\n])', '"', text) if separator != " " else text
    lines = io.StringIO(padless)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    return ((reader.line_num, row) for row in reader if any(cell.strip() for cell in row))


def _is_header(names: list[str], below: list[list[str]]) -> bool:
    if any(map(SHAPE.match, names)) or len(names) > 10_000:
        return False
    pairs = column_pairs(names, GRID) + column_pairs(names, DEGREES)
    # Shapes lie under a column so named, or else in the very next row. A title is neither.
    at = _shape_column(names, below)
    named = at is not None and SHAPE_NAME.search(names[at]) and len(names[at]) < 30
    return bool(pairs or named) or _shape_column(names, below[:1]) is not None


def filled_to(title: str, row: Row, count: int) -> list[str]:
    line, cells = row
    if any(cell.strip() for cell in cells[count:]):
        raise HyperloomError(
            f"Line {line} of {title} has {len(cells)} cells, and its header {count}. Put quotation "
            "marks round values that hold the separator, such as decimal commas, names and shapes."
        )
    return (cells + [""] * count)[:count]


def _shape_column(names: list[str], rows: list[list[str]]) -> int | None:
    found = [
        at
        for at in range(len(names))
        if any(
            SHAPE.match(row[at]) or GEOJSON.match(row[at]) for row in rows[:100] if at < len(row)
        )
    ]
    named = [at for at in found if SHAPE_NAME.search(names[at])]
    return next(iter(named or found), None)


def _as_wkt(text: str) -> str:
    if GEOJSON.match(text):  # as Earth Engine exports
        shape = shapely.from_geojson(text, on_invalid="ignore")
        return "" if shape is None else shapely.to_wkt(shape, rounding_precision=-1)
    return re.sub(r"(?i)^\s*SRID=\d+;", "", text).strip()


def _points(
    names: list[str], rows: list[list[str]], lines: list[int], pair: tuple[int, int]
) -> tuple[np.ndarray, str]:
    """And the first cell that cannot be read, if any."""
    points = np.array([[coordinate(row[at]) for at in pair] for row in rows], float).reshape(-1, 2)
    faults = (
        f": line {lines[row]} has '{rows[row][pair[axis]][:40]}' under {names[pair[axis]]}"
        for row, axis in np.argwhere(np.isnan(points))
        if not is_blank(rows[row][pair[axis]])
    )
    fault = next(faults, "")
    points[np.isnan(points).any(axis=1)] = np.nan
    return points, fault


def _declared_pair(path: str) -> list[tuple[int, int]]:
    sidecar = stored.first_bytes(os.path.splitext(path)[0] + ".csvt", 2**16) if path else b""
    types = [cell.strip('" \r\n').lower() for cell in sidecar.decode("latin-1").split(",")]
    spellings = [("coordx", "coordy"), ("point(x)", "point(y)")]
    return [(types.index(x), types.index(y)) for x, y in spellings if x in types and y in types]
