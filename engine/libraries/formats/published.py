"""The text files of the public collections: ECOSTRESS (once ASTER) and the USGS's splib07."""

from __future__ import annotations

import os
import re
from pathlib import Path

import numpy as np

from ....errors import HyperloomError
from ...reading.formats import stored
from ...reading.formats.text import finite
from ..spectrum import Spectrum, in_nanometres, measured
from .instruments import NoReflectanceError
from .values import columns_after, entries, text_of

USGS_TITLE = re.compile(r"\s*(\S+)\s+Record=\d+:\s*(.*?)\s+(\S+)\s+([A-Z]{4})\s*")
USGS_INSTRUMENTS = ("ASD", "BECK", "NIC4", "AVIRIS")
USGS_TABLE = re.compile(r"wavelengths?|bandpass|resolution|wavenumber|errorbars", re.IGNORECASE)

UsgsAxes = dict[tuple[str, str], list[np.ndarray]]  # by folder and instrument, as they are read


def read_ecostress(path: str) -> list[Spectrum]:
    if ".ancillary." in os.path.basename(path):
        raise HyperloomError(f"'{path}' only describes a sample. Give its '.spectrum.txt' file.")
    lines = text_of(path).split("\n")
    pairs = (at for at, line in enumerate(lines) if _is_pair(line))
    start = next(pairs, len(lines))
    header, table = entries(lines[:start], ":"), columns_after(path, lines, start)
    if len(table) < (finite(header.get("Number of X Values")) or 0) - 1:
        raise HyperloomError(f"'{path}' is cut short, after {len(table)} values. Copy it again.")
    quantity = header.get("Y Units", "")
    if re.match("trans|emis|absor", quantity, re.IGNORECASE):
        raise _other_quantity(path, quantity)
    unit = re.search(r"wavenumber|(?<=\().*(?=\))|$", header.get("X Units", "").casefold())
    wavelengths = in_nanometres(table[:, 0], unit[0] if unit else "")
    name, values = header.get("Name") or Path(path).stem, measured(table[:, 1]) / 100
    labels = ("Name", "Type", "Class", "Subclass", "Particle Size", "Genus", "Species", "Owner")
    fields = {key: header[key] for key in labels if key in header}
    return [Spectrum(name, values, wavelengths, fields, is_fraction=True)]


def is_usgs_table(path: str) -> bool:
    """Whether it holds wavelengths, widths or errors, in the same layout as a spectrum."""
    return bool(USGS_TABLE.search(os.path.basename(path)))


def read_usgs(path: str, axes: UsgsAxes) -> list[Spectrum]:
    lines = text_of(path).split("\n")
    title = USGS_TITLE.fullmatch(lines[0])
    if not title or is_usgs_table(path):
        raise HyperloomError(
            f"'{path}' is a part of the USGS library, but no spectrum. Give the files in its "
            "'Chapter' folders, or a folder of them."
        )
    _, name, instrument, quantity = title.groups()
    if quantity == "TRAN":
        raise _other_quantity(path, "transmission")
    values = measured(columns_after(path, lines, 1)[:, 0])
    family = next((one for one in USGS_INSTRUMENTS if instrument.startswith(one)), instrument)
    key = os.path.dirname(path), family
    if key not in axes:
        axes[key] = _usgs_axes(*key)
    fitting = [axis for axis in axes[key] if len(axis) == len(values)]
    if len(fitting) != 1:
        raise HyperloomError(
            f"'{path}' has no wavelengths of its own. Put the library's one file of "
            f"{len(values)} wavelengths for {family}, named like "
            f"'splib07a_Wavelengths_{family}_...txt', in its folder or the one above."
        )
    fields = {"material": name.split()[0], "instrument": instrument}
    return [Spectrum(" ".join(name.split()), values, fitting[0], fields, is_fraction=True)]


def _usgs_axes(folder: str, family: str) -> list[np.ndarray]:
    """From the nearest folder with any. A library convolved to one sensor has only that one's."""
    for place in (Path(folder), *Path(folder).parents[:2]):
        names = [name for name in stored.files_in(str(place)) if "_wavelength" in name.casefold()]
        if names:
            own = [name for name in names if family in name]
            paths = [str(place / name) for name in own or names[: len(names) == 1]]
            columns = [columns_after(one, text_of(one).split("\n"), 1)[:, 0] for one in paths]
            return [axis for column in columns if (axis := in_nanometres(column)) is not None]
    return []


def _is_pair(line: str) -> bool:
    words = line.split()
    return len(words) == 2 and all(finite(word) is not None for word in words)


def _other_quantity(path: str, quantity: str) -> NoReflectanceError:
    return NoReflectanceError(f"'{path}' holds {quantity.lower()}, not reflectance. Leave it out.")
