"""The files of field spectrometers: ASD, Spectral Evolution and Spectra Vista."""

from __future__ import annotations

import re
import struct
from pathlib import Path

import numpy as np

from ....errors import HyperloomError
from ...reading.formats import stored
from ..spectrum import Spectrum, in_nanometres, measured
from .values import columns_after, entries, text_of

ASD_COMMENT, ASD_HEADER = slice(3, 160), 484
ASD_TYPES = {0: "<f4", 1: "<i4", 2: "<f8"}
MOST_ASD_BYTES = 2**22


class NoReflectanceError(HyperloomError):
    """A sound file of another quantity, which a folder may hold beside the spectra."""


def read_asd(path: str) -> list[Spectrum]:
    """Even files marked as reflectance store the counts of the target and the white reference."""
    content = stored.first_bytes(path, MOST_ASD_BYTES)
    try:
        first, step, kind = struct.unpack_from("<ffB", content, 191)
        (count,) = struct.unpack_from("<H", content, 204)
        target = np.frombuffer(content, ASD_TYPES[kind], count, ASD_HEADER)
        end = ASD_HEADER + target.nbytes
        if content.startswith(b"ASD"):  # the first version has no reference, and stores the ratio
            taken, white = content[186] == 1, np.ones(count)
        else:
            taken, length = struct.unpack_from("<h16xH", content, end)
            white = np.frombuffer(content, ASD_TYPES[kind], count, end + 20 + length)
        if not (count and first > 0 and step > 0):
            raise ValueError("no wavelengths")
    except (struct.error, KeyError, ValueError) as error:
        raise HyperloomError(f"'{path}' is damaged or cut short. Copy it again.") from error
    if not taken:
        raise _no_white(path)
    comment = content[ASD_COMMENT].partition(b"\0")[0].decode("cp1252", "replace")
    return _one(path, first + step * np.arange(count), _ratio(target, white), comment)


def read_sed(path: str) -> list[Spectrum]:
    lines = text_of(path).split("\n")
    at = _line_of(path, lines, "data:")
    table = columns_after(path, lines, at + 2)
    headings = [heading.strip().casefold() for heading in re.split(r"\t+", lines[at + 1].strip())]
    if len(headings) != table.shape[1]:
        raise HyperloomError(
            f"'{path}' names {len(headings)} columns and has {table.shape[1]}. Export it again."
        )
    header = entries(lines[:at], ":")
    if header.get("Channels", "").isdigit() and len(table) < int(header["Channels"]):
        raise HyperloomError(f"'{path}' is cut short, after {len(table)} values. Copy it again.")

    def column(pattern: str) -> np.ndarray | None:
        return next((table[:, n] for n, h in enumerate(headings) if re.search(pattern, h)), None)

    positions, white, target = map(column, ("^wvl", r"\(ref", r"\(target"))
    values = column(r"^(reflect|tgt\./ref)")
    if values is not None:  # it has corrections that the ratio lacks
        values = values / (1 if column(r"^reflect.*\[1") is not None else 100)
    elif white is not None and target is not None:
        values = _ratio(target, white)
    else:
        raise _no_white(path)
    return _one(
        path, table[:, 0] if positions is None else positions, values, header.get("Comment")
    )


def read_sig(path: str) -> list[Spectrum]:
    lines = text_of(path).split("\n")
    at = _line_of(path, lines, "data=")
    table = columns_after(path, lines, at + 1)
    if table.shape[1] != 4:
        raise HyperloomError(
            f"'{path}' has {table.shape[1]} columns, not the wavelength, reference, target and "
            "reflectance. Export it again."
        )
    return _one(path, table[:, 0], table[:, 3] / 100, entries(lines[:at], "=").get("comm"))


def _line_of(path: str, lines: list[str], mark: str) -> int:
    found = [at for at, line in enumerate(lines) if line.strip().casefold() == mark]
    if not found:
        raise HyperloomError(f"'{path}' ends before its values. Copy it again.")
    return found[0]


def _ratio(target: np.ndarray, white: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.where(white > 0, target / white.astype(float), np.nan)


def _no_white(path: str) -> NoReflectanceError:
    return NoReflectanceError(
        f"'{path}' was measured without a white reference, so it has no reflectance. Divide it by "
        "a measurement of the panel in the maker's program, and export that."
    )


def _one(
    path: str, positions: np.ndarray, values: np.ndarray, comment: str | None
) -> list[Spectrum]:
    fields, wavelengths = {"comment": comment} if comment else {}, in_nanometres(positions)
    return [Spectrum(Path(path).stem, measured(values), wavelengths, fields, is_fraction=True)]
