"""What a raster says about its bands, in the many places where programs put it."""

from __future__ import annotations

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path

from rasterio.enums import ColorInterp
from rasterio.io import DatasetReader

from ..common.legend import tidy

# Nanometres in each unit.
UNITS = {"n": 1.0, "nm": 1.0, "nano": 1.0, "um": 1e3, "\u03bcm": 1e3, "micr": 1e3, "mm": 1e6}
NOT_LENGTHS = ("inde", "wave", "ghz", "mhz")
IN_NAME = re.compile(
    r"(\d+(?:\.\d+)?)\s*(nm|nanomet\w+|[u\u00b5\u03bc]m|micro\w+)\b", re.IGNORECASE
)


@dataclass(frozen=True)
class Band:
    number: int  # from 1
    name: str
    wavelength: float | None  # nanometres
    flagged: bool  # as bad, in `bbl`
    alpha: bool
    scale: float
    offset: float
    nodata: float | None


def describe_bands(dataset: DatasetReader) -> tuple[Band, ...]:
    header = _plain_keys({**dataset.tags(), **dataset.tags(ns="ENVI")})
    listed = {key: _list(header.get(key, ""), dataset.count) for key in ("wavelength", "bbl")}
    divisor = _number(header.get("reflectance_scale_factor")) or 1.0
    from_stac = _stac_wavelengths(dataset)
    # Each of these properties asks GDAL about every band.
    names, roles, nodata = dataset.descriptions, dataset.colorinterp, dataset.nodatavals
    scales, offsets = dataset.scales, dataset.offsets
    bands = []
    for index, number in enumerate(dataset.indexes):
        tags = _plain_keys({**dataset.tags(number), **dataset.tags(number, ns="ENVI")})
        name = tidy(names[index] or "")
        units = tags.get("wavelength_units") or header.get("wavelength_units", "")
        in_name = IN_NAME.search(name)
        wavelength = (
            _nanometres(tags.get("wavelength") or listed["wavelength"][index], units)
            or _nanometres(dataset.tags(number, ns="IMAGERY").get("CENTRAL_WAVELENGTH_UM"), "um")
            or (_nanometres(in_name[1], in_name[2]) if in_name else from_stac[index])
        )
        flagged = _number(tags.get("bbl") or listed["bbl"][index]) == 0
        # A gain already gives physical values; the factor is then a second word for the same.
        scale = scales[index] if scales[index] not in (0, 1) else 1 / divisor
        alpha = roles[index] is ColorInterp.alpha
        name = name or f"Band {number}"
        bands.append(
            Band(number, name, wavelength, flagged, alpha, scale, offsets[index], nodata[index])
        )
    return tuple(bands)


def _plain_keys(tags: dict[str, str]) -> dict[str, str]:
    return {key.lower().replace(" ", "_"): value for key, value in tags.items()}


def _list(text: str, count: int) -> list[str]:
    items = text.strip("{}[] \r\n,").split(",")
    return items if len(items) == count else [""] * count


def _number(text: object) -> float | None:
    try:
        number = float(str(text).strip("{} "))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _nanometres(value: object, units: str) -> float | None:
    number, unit = _number(value), units.strip().casefold()[:4]
    if number is None or number <= 0 or unit in NOT_LENGTHS:
        return None
    # Without a unit: no imaging spectrometer works below 100 nm or above 100 µm.
    return round(number * UNITS.get(unit, 1e3 if number < 100 else 1.0), 6)


def _stac_wavelengths(dataset: DatasetReader) -> list[float | None]:
    """From a STAC item beside the file."""
    try:
        item = json.loads(Path(dataset.name).with_suffix(".stac.json").read_bytes())
        found = [_nanometres(b["center_wavelength"], "um") for b in item["properties"]["eo:bands"]]
    except (OSError, ValueError, KeyError, TypeError):
        found = []
    return found if len(found) == dataset.count else [None] * dataset.count
