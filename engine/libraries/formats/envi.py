"""ENVI's spectral libraries, which GDAL refuses, and its text export."""

from __future__ import annotations

import os
import re

import numpy as np

from ....errors import HyperloomError
from ...reading.formats import stored
from ...reading.formats.envi import DATA_SUFFIXES, Header, data_files, items
from ...reading.formats.text import finite
from ..spectrum import Spectrum, in_nanometres, measured
from .values import columns_after, text_of

SUFFIXES = (".sli", ".esl", ".spl", ".slb", ".lib")


def data_file(header: Header) -> str:
    found = data_files(header.path, SUFFIXES) or data_files(header.path, DATA_SUFFIXES)
    if not found:
        name = os.path.basename(header.path)[: -len(".hdr")]
        raise HyperloomError(
            f"'{header.path}' is the header of a library whose values are missing. Put "
            f"'{name}.sli' beside it."
        )
    return found[0]


def read_sli(path: str, header: Header) -> list[Spectrum]:
    layout = header.layout
    if layout.bands != 1 or layout.dtype.kind == "c":
        raise HyperloomError(
            f"'{header.path}' has {layout.bands} bands of {layout.dtype.name}, and a spectral "
            "library has one of real numbers. Export the library again."
        )
    if (size := stored.size_of(path)) != layout.size:
        raise HyperloomError(
            f"'{path}' has {size or 0:,} bytes, but its header describes {layout.size:,}: "
            f"{layout.rows} spectra of {layout.cols} values. Copy both files again."
        )
    stored_values = np.frombuffer(
        stored.first_bytes(path, size), layout.dtype, offset=layout.offset
    )
    _refuse_swapped_bytes(header, stored_values)
    positions, widths, good = (_listed(header, key) for key in ("wavelength", "fwhm", "bbl"))
    values = measured(stored_values.reshape(layout.rows, layout.cols), good)
    if (ignored := finite(header.fields.get("data_ignore_value"))) is not None:
        values[np.isclose(values, ignored, rtol=1e-6, atol=0)] = np.nan
    wavelengths = None
    if positions is not None:
        wavelengths = in_nanometres(positions, header.fields.get("wavelength_units", ""))
    if positions is not None and wavelengths is not None and widths is not None:
        widths = np.where(widths > positions, widths, widths * wavelengths / positions)
    names = items(header.fields.get("spectra_names", ""))
    if not any(names):
        names = [f"Spectrum {number}" for number in range(1, layout.rows + 1)]
    if len(names) != layout.rows:
        raise HyperloomError(
            f"'{header.path}' has {len(names)} 'spectra names' for {layout.rows} spectra. Mend the "
            "list: a comma in a name splits it in two."
        )
    return [Spectrum(n, row, wavelengths, {}, widths) for n, row in zip(names, values, strict=True)]


def read_plot(path: str) -> list[Spectrum]:
    lines = text_of(path).split("\n")
    headings = {
        at: found[1]
        for at, line in enumerate(lines)
        if (found := re.fullmatch(r"Column \d+:\s*(.*?)(?:~~[\d,]+)?\s*", line))
    }
    table = columns_after(path, lines, max(headings, default=0) + 1)
    if table.shape[1] != len(headings):
        raise HyperloomError(
            f"'{path}' names {len(headings)} columns and has {table.shape[1]}. Export it again."
        )
    wavelengths, names = in_nanometres(table[:, 0]), list(headings.values())
    return [Spectrum(names[at], measured(table[:, at]), wavelengths) for at in range(1, len(names))]


def _listed(header: Header, key: str) -> np.ndarray | None:
    if not header.fields.get(key, "").strip("{} "):
        return None
    values, count = [finite(item) for item in items(header.fields[key])], header.layout.cols
    if len(values) != count or None in values:
        raise HyperloomError(
            f"The list '{key}' in '{header.path}' has {len(values) - values.count(None)} numbers, "
            f"and each spectrum {count}. Mend the list, or export the library again."
        )
    return np.array(values)


def _refuse_swapped_bytes(header: Header, values: np.ndarray) -> None:
    def typical_step(some: np.ndarray) -> float:
        with np.errstate(all="ignore"):
            steps = np.diff(np.log(np.abs(some.astype(float))))
        return float(np.median(np.nan_to_num(np.abs(steps), nan=0)))

    some = values[:20_000]
    if len(some) > 100 and typical_step(some) > max(0.5, 5 * typical_step(some.byteswap())):
        raise HyperloomError(
            f"The spectra of '{header.path}' are noise in the byte order that it gives, and smooth "
            "in the other. Change its 'byte order' from 0 to 1, or back."
        )
