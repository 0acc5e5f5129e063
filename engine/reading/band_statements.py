"""What each place says about a raster's bands, in their order of precedence."""

from __future__ import annotations

import json
import logging
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rasterio.io import DatasetReader

from ..common.legend import tidy
from .formats import stored
from .formats.envi import Header, items, plain_key
from .formats.text import finite, number
from .formats.wavelengths import in_name, nanometres, width_in_nanometres

log = logging.getLogger(__name__)

# ENVI's keys for each fact. The first that is present counts.
KEYS = {
    "wavelength": ("wavelength",),
    "flagged": ("bbl",),
    "gain": ("data_gain_values", "data_reflectance_gain_values"),
    "offset": ("data_offset_values", "data_reflectance_offset_values"),
    "divisor": ("reflectance_scale_factor",),
    "nodata": ("data_ignore_value",),
    "width": ("fwhm",),
}
FOR_ALL_BANDS = ("gain", "offset", "divisor", "nodata")  # one value may stand for a list


@dataclass(frozen=True)
class Statement:
    place: str
    facts: Mapping[str, Sequence[Any]]  # "name" and those of KEYS: for each band, or None
    is_hint: bool = False  # too loose to contradict another


def statements_about(
    title: str, path: str, dataset: DatasetReader, header: Header | None
) -> list[Statement]:
    count, cached = dataset.count, _plain_keys(dataset.tags(ns="ENVI"))
    common = _plain_keys(dataset.tags()) | cached
    own = _of_each_band(dataset, common.get("wavelength_units", ""))
    hints = [
        Statement("its band names", {"wavelength": list(map(in_name, own["name"]))}, True),
        Statement("the STAC item", {"wavelength": _stac_wavelengths(path, count)}, True),
    ]
    if header is None:
        listed = Statement("its general metadata", _listed(title, "metadata", common, count))
        return [Statement("its bands' own metadata", own), listed, *hints]
    place = f"the header '{os.path.basename(header.path)}'"
    stated = _listed(title, place, header.fields, count)
    names = _names(header.fields, count)
    stated["name"] = names
    hints.insert(0, Statement(place, {"wavelength": list(map(in_name, names))}, True))
    if dataset.driver != "ENVI":
        stated["name"] = [mine or theirs for mine, theirs in zip(own["name"], names, strict=True)]
        listed = Statement("its general metadata", _listed(title, "metadata", common, count))
        return [Statement(place, stated), Statement("its bands' own metadata", own), listed, *hints]
    # All else that GDAL knows of an ENVI file comes from the header, or from the cache beside it.
    cache = f"the cache '{os.path.basename(path)}.aux.xml'"
    if not os.path.exists(f"{path}.aux.xml"):
        return [Statement(place, stated), hints[0], hints[-1]]
    remembered = _listed(title, "", cached, count)
    for fact in remembered.keys() - stated.keys():
        del own[fact]
        log.warning(
            "'%s' is in %s, but no longer in %s, so it is not used for %s. Delete the cache.",
            KEYS[fact][0].replace("_", " "), cache, place, title,
        )  # fmt: skip
    remembered = {fact: values for fact, values in remembered.items() if fact in stated}
    cached_too = [Statement(cache, own), Statement(cache, remembered)]
    return [Statement(place, stated), *cached_too, hints[0], hints[-1]]


def _of_each_band(dataset: DatasetReader, units: str) -> dict[str, Sequence[Any]]:
    tags = [_plain_keys(dataset.tags(n) | dataset.tags(n, ns="ENVI")) for n in dataset.indexes]
    wavelengths, widths = [], []
    for band, found in enumerate(tags, 1):
        centre, unit = found.get("wavelength"), found.get("wavelength_units") or units
        imagery = dataset.tags(band, ns="IMAGERY")
        microns = imagery.get("CENTRAL_WAVELENGTH_UM")
        wavelengths.append(nanometres(centre, unit) or nanometres(microns, "um"))
        widths.append(
            width_in_nanometres(found.get("fwhm"), centre, unit)
            or width_in_nanometres(imagery.get("FWHM_UM"), microns, "um")
        )
    return {
        "name": [tidy(name or "") or None for name in _descriptions(dataset)],
        "wavelength": wavelengths,
        "width": widths,
        "flagged": [_is_bad(found.get("bbl")) for found in tags],
        "gain": [None if scale in (0, 1) else finite(scale) for scale in dataset.scales],
        "offset": [finite(offset) or None for offset in dataset.offsets],
        "divisor": [_positive(found.get("reflectance_scale_factor")) for found in tags],
        "nodata": dataset.nodatavals,
    }


def _descriptions(dataset: DatasetReader) -> Sequence[str | None]:
    try:
        return list(dataset.descriptions)
    except UnicodeDecodeError:
        if dataset.driver != "ENVI":  # whose names are read from its header
            log.warning(
                "The band names of '%s' are not in UTF-8. Rename them to use them.", dataset.name
            )
        return [None] * dataset.count


def _listed(
    title: str, place: str, fields: Mapping[str, str], count: int
) -> dict[str, Sequence[Any]]:
    """From ENVI's keys. Without a ``place`` to name, what cannot be used is passed over."""
    readers: dict[str, Callable[[str], Any]] = {
        "wavelength": lambda text: nanometres(text, fields.get("wavelength_units", "")),
        "flagged": _is_bad,
        "gain": lambda text: finite(text) or None,
        "offset": finite,
        "divisor": _positive,
        "nodata": number,
        "width": finite,
    }
    facts: dict[str, Sequence[Any]] = {}
    for fact, keys in KEYS.items():
        key = next((key for key in keys if fields.get(key, "").strip("{} ")), None)
        if key is None or (key != keys[0] and "data_gain_values" in fields):
            continue
        texts = items(fields[key])
        if fact in FOR_ALL_BANDS and len(texts) != count and number(fields[key]) is not None:
            texts = [fields[key]] * count
        odd = next((text for text in texts if number(text) is None), None)
        if len(texts) == count and odd is None:
            facts[fact] = list(map(readers[fact], texts))
        elif place:
            fault = f"{len(texts)} values for {count} bands" if odd is None else f"'{odd[:20]}'"
            log.warning(
                "Ignoring '%s' of %s: %s gives %s. Write one plain number for each band.",
                key.replace("_", " "), title, place.replace("metadata", "its metadata"), fault,
            )  # fmt: skip
    if (widths := facts.pop("width", None)) and "wavelength" in facts:
        pairs = zip(widths, items(fields["wavelength"]), strict=True)
        units = fields.get("wavelength_units", "")
        facts["width"] = [width_in_nanometres(*pair, units) for pair in pairs]
    return facts


def _names(fields: Mapping[str, str], count: int) -> list[str | None]:
    """As QGIS shows them, such as 'red (650 Nanometers)'."""
    names, wavelengths = (
        found if len(found := items(fields.get(key, ""))) == count else [""] * count
        for key in ("band_names", "wavelength")
    )
    units = re.sub(r"(?i)^(unknown|index)$", "", fields.get("wavelength_units", ""))
    places = [f"{wavelength} {units}".strip() if wavelength else "" for wavelength in wavelengths]
    pairs = zip(names, places, strict=True)
    return [tidy(f"{name} ({at})" if name and at else name or at) or None for name, at in pairs]


def _plain_keys(tags: Mapping[str, str]) -> dict[str, str]:
    return {plain_key(key): value for key, value in tags.items()}


def _is_bad(text: object) -> bool | None:
    return None if finite(text) is None else finite(text) == 0


def _positive(text: object) -> float | None:
    value = finite(text)
    return value if value and value > 0 else None


def _stac_wavelengths(path: str, count: int) -> list[float | None]:
    """From a STAC item beside the file."""
    try:
        item = json.loads(stored.first_bytes(os.path.splitext(path)[0] + ".stac.json", 2**24))
        found = [nanometres(b["center_wavelength"], "um") for b in item["properties"]["eo:bands"]]
    except (ValueError, KeyError, TypeError, RecursionError):
        found = []
    return found if len(found) == count else []
