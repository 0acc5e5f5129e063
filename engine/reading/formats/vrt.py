"""What lies behind each band of a VRT, from the XML as GDAL writes it."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from html import unescape

import numpy as np
from rasterio.io import DatasetReader

from . import stored
from .raw_size import refuse_if_short
from .text import finite


@dataclass(frozen=True)
class Part:
    path: str
    band: int  # from 1; 0 for its mask
    altered: bool = False  # whether the VRT computes other values from it
    masked: bool = False  # whether the VRT leaves out what its mask hides


def parts_of(dataset: DatasetReader) -> list[list[Part]]:
    """For each band."""
    xml = _xml(dataset)
    if warped := _paths(dataset, "SourceDataset", xml):
        mapping = {int(to): int(of) for of, to in re.findall(r'src="(\d+)" dst="(\d+)"', xml)}
        same = {number: number for number in dataset.indexes}
        taken = mapping or same
        return [[Part(warped[0], taken[n], masked=True)] if n in taken else [] for n in same]
    found = []
    for text in _bands(dataset):
        derived = "VRTDerivedRasterBand" in text.partition(">")[0]
        parts = []
        for _, source in re.findall(r"<(\w+Source)\b[^>]*>(.*?)</\1>", text, re.DOTALL):
            band = _value("SourceBand", source) or "1"
            altered = derived or "<LUT" in source or "<Exponent" in source
            altered |= finite(_value("ScaleRatio", source)) not in (None, 1)
            altered |= finite(_value("ScaleOffset", source)) not in (None, 0)
            parts += [
                Part(path, int(band) if band.isdigit() else 0, altered, "<UseMaskBand" in source)
                for path in _paths(dataset, "SourceFilename", source)
            ]
        found.append(parts)
    return found


def check_raw_bands(title: str, dataset: DatasetReader) -> None:
    """Those that the VRT lays out by itself in a file with no header."""
    rows, cols = dataset.shape
    for text, dtype in zip(_bands(dataset), dataset.dtypes, strict=True):
        if "VRTRawRasterBand" in text.partition(">")[0]:
            start, along, down = (
                int(_value(f"{name}Offset", text) or 0) for name in ("Image", "Pixel", "Line")
            )
            last = start + max(along, 0) * (cols - 1) + max(down, 0) * (rows - 1)
            for path in _paths(dataset, "SourceFilename", text):
                if (size := stored.size_of(path)) is not None:
                    end = last + np.dtype(dtype).itemsize
                    refuse_if_short(f"'{path}', part of {title},", size, end)


def _xml(dataset: DatasetReader) -> str:
    return "".join(dataset.tags(ns="xml:VRT").values())


def _bands(dataset: DatasetReader) -> list[str]:
    plain = re.sub(r"<MaskBand>.*?</MaskBand>", "", _xml(dataset), flags=re.DOTALL)
    found = plain.split("<VRTRasterBand")[1:]
    return found if len(found) == dataset.count else [""] * dataset.count


def _value(tag: str, xml: str) -> str:
    found = re.search(f"<{tag}>([^<]*)<", xml)
    return found[1].strip() if found else ""


def _paths(dataset: DatasetReader, tag: str, xml: str) -> list[str]:
    own = stored.gdal_path(dataset.name)
    own = os.path.realpath(own) if os.path.islink(own) else own
    paths = []
    for attributes, escaped in re.findall(f"<{tag}([^>]*)>([^<]*)<", xml):
        name = unescape(escaped)
        if 'relativeToVRT="1"' in attributes and not os.path.isabs(name):
            # In a subdataset's name, it is the quoted file that is relative.
            before, file, after = name.split('"') if name.count('"') == 2 else ("", name, "")
            file = file if os.path.isabs(file) else stored.beside(own, file)
            name = f'{before}"{file}"{after}' if before else file
        if not re.match(r"<|(https?|ftp)://", name):  # a VRT written out, or one for GDAL to fetch
            paths.append(name)
    return paths
