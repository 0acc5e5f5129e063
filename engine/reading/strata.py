"""What validation points record of how they were drawn. Each point carries all that it needs."""

from __future__ import annotations

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...catalog.tools.assess import SAMPLE_FIELDS
from ..common.grid import Grid
from ..common.legend import tidy

NUMBER, STRATUM, PIXELS, AREA, TOTAL, WEIGHT, DRAWN_FOR, CHECK = SAMPLE_FIELDS
COUNTS, MEASURES = (STRATUM, PIXELS, TOTAL), (AREA, WEIGHT)
DIGITS = 7  # few enough to pass unchanged through a shapefile or a spreadsheet


@dataclass(frozen=True, eq=False)
class Strata:
    """A value for each feature; NaN or "" where it has none."""

    numbers: np.ndarray
    codes: np.ndarray
    pixels: np.ndarray  # in the point's stratum
    areas: np.ndarray  # of the point's stratum; see `stored_unit`
    totals: np.ndarray  # pixels in all strata
    weights: np.ndarray  # the area of the point's pixel, over the mean of its stratum
    drawn_for: np.ndarray  # the map's fingerprint, a hyphen, and the unit of `areas`
    recorded: np.ndarray  # whether the point was given sizes
    intact: np.ndarray  # whether they are still as written


def stored_unit(grid: Grid, unit: str) -> tuple[str, float]:
    """The unit that points hold areas in, and how many of it make one ``unit`` of this grid.

    Pixels would mean nothing on another grid, so without a CRS it is the coordinates' own square.
    """
    return ("ha", 1.0) if unit == "ha" else ("xy", abs(grid.transform.determinant))


def strata_fields(
    strata: np.ndarray,
    pixel_areas: np.ndarray,
    codes: np.ndarray,
    pixels: np.ndarray,
    areas: np.ndarray,
    drawn_for: str,
) -> dict[str, np.ndarray]:
    """For points in ``strata``, which are indices into ``codes``, ``pixels`` and ``areas``."""
    measures = {AREA: areas[strata], WEIGHT: pixel_areas * pixels[strata] / areas[strata]}
    fields = {
        STRATUM: codes[strata].astype(np.int32),
        PIXELS: pixels[strata],
        TOTAL: np.full(len(strata), pixels.sum()),
        **{k: np.array([float(f"{v:.{DIGITS}g}") for v in each]) for k, each in measures.items()},
        DRAWN_FOR: np.full(len(strata), drawn_for, object),
    }
    return {**fields, CHECK: _checks(fields)}


def read_strata(columns: Mapping[str, Sequence[Any]]) -> Strata | None:
    """None if no field is ours."""
    if not columns:
        return None
    blank = [None] * len(next(iter(columns.values())))
    fields = {
        name: np.array([_number(value) for value in columns.get(name, blank)])
        for name in (NUMBER, *COUNTS, *MEASURES)
    }
    for name in (DRAWN_FOR, CHECK):
        fields[name] = np.array([tidy(v or "").lower() for v in columns.get(name, blank)], object)
    recorded = (fields[DRAWN_FOR] != "") | (fields[CHECK] != "")
    return Strata(
        numbers=fields[NUMBER],
        codes=fields[STRATUM],
        pixels=fields[PIXELS],
        areas=fields[AREA],
        totals=fields[TOTAL],
        weights=fields[WEIGHT],
        drawn_for=fields[DRAWN_FOR],
        recorded=recorded,
        intact=fields[CHECK] == _checks(fields) if recorded.any() else recorded,
    )


def _checks(fields: Mapping[str, np.ndarray]) -> np.ndarray:
    """They begin with a letter, so that no spreadsheet takes one for a number."""
    rows = zip(
        *([f"{value:.15g}" for value in fields[name].tolist()] for name in COUNTS),
        *([f"{value:.{DIGITS}g}" for value in fields[name].tolist()] for name in MEASURES),
        fields[DRAWN_FOR],
        strict=True,
    )
    return np.array([f"c{zlib.crc32(' '.join(row).encode()):08x}" for row in rows], object)


def _number(value: Any) -> float:
    """A CSV file gives text, perhaps with a decimal comma."""
    try:
        number = float(value.replace(",", ".") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        return math.nan
    return number if math.isfinite(number) else math.nan
