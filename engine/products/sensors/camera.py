"""A line camera's scan, turned into reflectance with its white and dark references."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....algorithms.graph.tiles import Window
from ....errors import HyperloomError
from ...reading.formats.envi import DATA_SUFFIXES, TIFF_SUFFIXES
from ...reading.formats.product_names import DARK_NAMES, WHITE_NAMES, reference_of
from ..containers.files import File, files_on_disk
from ..containers.images import open_image
from ..download import Download
from ..product import Product, StoredBand
from .frames import Frames

log = logging.getLogger(__name__)

SUFFIXES = (*DATA_SUFFIXES, ".hyspex", *TIFF_SUFFIXES)
IS_REFERENCE = re.compile(r"(white|dark|whitedark)(ref_|reference)", re.IGNORECASE)
# Headwall's radiance, reflectance and orthoimage, and Specim's reflectance.
IS_PROCESSED = re.compile(r"^REFLECTANCE_|^raw.*_(rd|rf|or)(_|\.|$)")
MOST_SATURATED, MOST_DEAD = 0.01, 0.1  # of a good band's white


def data_file(given: File, files: Sequence[File]) -> File:
    """The cube, if ``given`` is its header."""
    names = [f"{given.place[:-4]}{suffix}".casefold() for suffix in SUFFIXES]
    cubes = (file for file in files if file.place.casefold() in names)
    return next(cubes, given) if given.name.lower().endswith(".hdr") else given


def scans_among(files: Sequence[File], given: Sequence[Path] = ()) -> list[File]:
    """Those with a reference beside them; or, if references are ``given``, every other cube."""
    references = [file for file in files if IS_REFERENCE.match(file.name)]
    if not references and not given:
        return []
    headers = {file.place[:-4].casefold() for file in files if file.name.lower().endswith(".hdr")}
    stems = {os.path.splitext(path.name)[0] for path in given}
    scans = []
    for file in files:
        stem, suffix = os.path.splitext(file.place.casefold())
        has_header = suffix in SUFFIXES and bool({stem, stem + suffix} & headers)
        beside = [other.name for other in references if other.folder == file.folder]
        # Headwall's references have one name for all scans, so there a GeoTIFF is a result.
        patterns = [*WHITE_NAMES, *DARK_NAMES] if has_header else [WHITE_NAMES[0], DARK_NAMES[0]]
        if (
            (has_header or suffix in TIFF_SUFFIXES)
            and (given or reference_of(file.name, tuple(patterns), beside))
            and not (IS_REFERENCE.match(file.name) or IS_PROCESSED.search(file.name))
            and not {file.name, os.path.splitext(file.name)[0]} & stems
        ):
            scans.append(file)
    return scans


def read(download: Download) -> Product:
    choices, called = download.choices, download.choices.called
    scan = Frames(download.image(download.main))
    white = _reference(download, choices.white, WHITE_NAMES)
    dark = _reference(download, choices.dark, DARK_NAMES)
    if not white:
        raise HyperloomError(
            f"{scan} is a camera's scan with no white reference beside it. Give one as "
            f"{called.white}."
        )
    if not dark:
        log.warning("Without %s, dark pixels come out too bright.", called.dark)
    bright, saturated = white.mean_for(scan)
    black = dark.mean_for(scan)[0] if dark else np.zeros_like(bright)
    span = np.where(bright > black, bright - black, np.nan)
    dead = np.isnan(span).mean(axis=1)
    if dead.mean() > 0.5:
        raise HyperloomError(
            f"{white} is no brighter than {dark or 'zero'}. Check that {called.white} and "
            f"{called.dark} are not exchanged."
        )
    _refuse_if_processed(scan, np.nanmedian(black), np.nanmedian(span))
    gain = (_exposure_ratio(scan, white, dark)[:, None] / span).astype(np.float32)
    counts, black = scan.image.stored, black.astype(np.float32)

    def reflectance(bands: slice, window: Window) -> np.ndarray:
        values, cols = scan.read(bands, window), window.slices[1]
        values -= black[bands, None, cols]
        values *= gain[bands, None, cols]
        return values

    stored = replace(counts, dtype=np.dtype(np.float32), read=reflectance)
    flaws = np.where(saturated > MOST_SATURATED, "saturated white", "")
    flaws = np.where(dead > MOST_DEAD, "white no brighter than dark", flaws)
    if (saturated > MOST_SATURATED).any():
        log.warning(
            "Up to %.0f%% of a band of %s is saturated, so reflectance is too high there. Such "
            "bands are flagged as bad. A shorter exposure would save them.",
            100 * saturated.max(), white,
        )  # fmt: skip
    bands = tuple(
        StoredBand(stored, at, band.wavelength, band.width, bad=str(flaw) or band.flagged * "bbl")
        for at, (band, flaw) in enumerate(zip(scan.bands, flaws, strict=True))
    )
    log.info("The white reference is %s, and the dark one %s.", white, dark or "zero")
    quantity = "reflectance, relative to the white panel"
    return Product("a raw scan", quantity, scan.image.grid, bands, np.nan)


def _reference(download: Download, given: Path | None, patterns: tuple[str, ...]) -> Frames | None:
    """The one that was given, or else the one that the camera saved beside the scan."""
    if not given:
        beside = {f.name: f for f in download.nearby if f.folder == download.main.folder}
        name = reference_of(download.main.name, patterns, list(beside))
        return Frames(download.image(beside[name])) if name else None
    if not given.is_file():
        raise HyperloomError(f"The reference '{given}' is not a file. Check the path.")
    files = files_on_disk(given.parent, download.workspace, deep=False, including=given)
    file = data_file(next(file for file in files if file.name == given.name), files)
    return Frames(open_image(file, files, download.workspace))


def _refuse_if_processed(scan: Frames, black: float, span: float) -> None:
    """Counts are never far below the dark, as reflectance from 0 to 1 is."""
    least_count = max(black / 2, span / 1000 * (scan.image.stored.dtype.kind == "f"))
    is_named_so = IS_PROCESSED.search(scan.image.stored.title)
    if is_named_so or scan.typical() < least_count:
        raise HyperloomError(
            f"By its {'name' if is_named_so else 'low values'}, {scan} holds no raw counts. Give "
            "the raw scan; or, if this is reflectance, give it to the other tools as it is."
        )


def _exposure_ratio(scan: Frames, white: Frames, dark: Frames | None) -> np.ndarray:
    """For each band: a white panel is often taken with less light than the sample."""
    if dark and (np.abs(dark.exposures / scan.exposures - 1) > 0.01).any():
        log.warning("%s was exposed for another time than the scan, so it may not fit.", dark)
    ratio = np.nan_to_num(white.exposures / scan.exposures, nan=1)
    if (ratio != 1).any():
        log.info("Allowed for the white's exposure, %.3g times the scan's.", ratio[ratio != 1][0])
    return ratio
