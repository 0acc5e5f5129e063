"""EnMAP-Box's libraries: a feature for each spectrum, whose values are JSON in one field."""

from __future__ import annotations

import json
import logging
import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from ....errors import HyperloomError
from ...reading.formats.causes import why_not_a_vector
from ...reading.formats.plain_vectors import plain_path
from ..spectrum import Spectrum, in_nanometres, measured
from .tables import name_among
from .values import text_of

log = logging.getLogger(__name__)

PICKLE_START = b"\x80"
USUAL_FIELD = "profiles"

Record = dict[str, Any]


class PicklesError(HyperloomError):
    """It is a library, though none that may be opened."""


def read_geopackage(path: str, layer: str = "") -> list[Spectrum]:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    def records(plain: str, name: str) -> list[Record]:
        info, _, _, data = pyogrio.raw.read(
            plain, layer=name, read_geometry=False, datetime_as_string=True
        )
        rows = zip(*(column.tolist() for column in data), strict=True)
        return [dict(zip(info["fields"], row, strict=True)) for row in rows]

    try:
        with warnings.catch_warnings(), plain_path(path) as plain:
            warnings.simplefilter("ignore")
            names = [layer] if layer else [name for name, _ in pyogrio.list_layers(plain)]
            layers = {name: records(plain, name) for name in names}
    except (DataSourceError, DataLayerError, ValueError) as error:
        raise HyperloomError(f"'{path}' {why_not_a_vector(path, error)}") from error
    holding = [name for name, rows in layers.items() if _profile_fields(rows)]
    if len(holding) > 1:
        raise HyperloomError(
            f"'{path}' holds several libraries: {', '.join(holding)}. Name one, as in "
            f"'{path}|layername={holding[0]}'."
        )
    return _spectra(path, layers[holding[0]] if holding else [])


def read_geojson(path: str) -> list[Spectrum]:
    try:
        features = json.loads(text_of(path), strict=False)["features"]
        records = [dict(feature["properties"] or {}) for feature in features]
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise HyperloomError(
            f"'{path}' is no valid GeoJSON: {error}. Mend it, or export the library again."
        ) from error
    return _spectra(path, records)


def _is_profile(value: object) -> bool:
    if isinstance(value, bytes):
        return value.startswith(PICKLE_START) or (value.lstrip()[:1] == b"{" and b'"y"' in value)
    if isinstance(value, str):
        return value.lstrip().startswith("{") and '"y"' in value
    return isinstance(value, dict) and "y" in value


def _profile_fields(records: list[Record]) -> dict[str, int]:
    """How many spectra each holds."""
    names = dict.fromkeys(name for record in records for name in record)
    counts = {name: sum(_is_profile(record.get(name)) for record in records) for name in names}
    return {name: count for name, count in counts.items() if count}


def _spectra(path: str, records: list[Record]) -> list[Spectrum]:
    counts = _profile_fields(records)
    if not counts:
        raise HyperloomError(
            f"'{path}' has no field of spectra. If it holds labelled places, give it as the "
            "training polygons or points."
        )
    field = max(counts, key=lambda name: (name.casefold() == USUAL_FIELD, counts[name]))
    if len(counts) > 1:
        log.warning(
            "'%s' has spectra in the fields %s. Using '%s'.", path, ", ".join(counts), field
        )
    if empty := len(records) - counts[field]:
        log.warning("Skipped %d features of '%s' that hold no spectrum.", empty, path)
    spectra = []
    for number, record in enumerate(records, 1):
        if _is_profile(record.get(field)):
            fields = {key: value for key, value in record.items() if key not in counts}
            name = str(name_among(fields) or f"feature {number}")
            spectra.append(Spectrum(name, *_profile(path, number, record[field]), fields))
    return spectra


def _profile(path: str, number: int, value: Any) -> tuple[np.ndarray, np.ndarray | None]:
    if isinstance(value, bytes) and value.startswith(PICKLE_START):
        raise PicklesError(
            f"'{path}' holds its spectra as Python pickles, as old versions of EnMAP-Box wrote "
            "them. Opening a pickle can run any code, so Hyperloom does not. If you trust the "
            "file, open it in EnMAP-Box and export it as GeoJSON or as an ENVI library."
        )
    with suppress(ValueError, TypeError, KeyError, RecursionError, OverflowError):
        profile = value if isinstance(value, dict) else json.loads(value)
        values = np.array(profile["y"], float)
        x, good = (np.array(profile[k], float) if profile.get(k) else None for k in ("x", "bbl"))
        if values.ndim == 1 and all(one is None or one.shape == values.shape for one in (x, good)):
            unit = str(profile.get("xUnit") or "")
            return measured(values, good), None if x is None else in_nanometres(x, unit)
    raise HyperloomError(
        f"The spectrum of feature {number} in '{path}' is damaged: it needs a list of numbers "
        "'y', and any 'x' or 'bbl' of the same length. Export the library again."
    )
