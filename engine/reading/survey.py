"""All that is known of a raster without its pixels, through any VRTs to the files behind them."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rasterio.enums import MaskFlags
from rasterio.io import DatasetReader

from ...errors import HyperloomError
from ..common.grid import Grid
from ..common.sources import RasterInput
from .band_info import Band, describe_bands
from .band_inheritance import SourceBand, inherited
from .band_statements import statements_about
from .formats import stored
from .formats.envi import Header, data_files, header_beside
from .formats.raw_order import warn_of_wrong_order
from .formats.vrt import Part, check_raw_bands, parts_of
from .pixels import mask_bands
from .rasters import data_file, grid_of, open_raster, open_whole

log = logging.getLogger(__name__)

DEEPEST = 16  # VRTs within VRTs
ORDERS_CHECKED = 4  # of a mosaic's files, which are all made alike
# Others may read files that they do not list: chunks in a folder, a database's journal.
LISTING_DRIVERS = ("GTiff", "ENVI", "VRT", "JP2OpenJPEG", "HFA", "EHdr", "netCDF", "HDF5Image")


@dataclass(frozen=True)
class Survey:
    path: str  # what GDAL opens
    grid: Grid
    bands: tuple[Band, ...]
    files: tuple[str, ...]  # on disk, all that it is read from
    tags: Mapping[str, str]
    header: Header | None
    has_mask: bool
    gains: tuple[tuple[float, float], ...]  # and offsets, as GDAL sees them
    files_tell_all: bool  # whether any change to it shows in `files`

    def as_source(self, part: Part) -> SourceBand | None:
        if not 0 < part.band <= len(self.bands):
            return None
        return SourceBand(self.bands[part.band - 1], part.altered, self.gains[part.band - 1])


def survey(source: RasterInput) -> Survey:
    """Refuses a raster that would be misread, and warns of what is in doubt."""
    return _Surveyor(source).visit(source, 0)


def survey_dataset(source: RasterInput, dataset: DatasetReader) -> Survey:
    """Of a dataset that the caller has open, which may be in no file."""
    return _Surveyor(source).describe(source, stored.gdal_path(dataset.name), dataset, 0)


class _Surveyor:
    def __init__(self, whole: RasterInput) -> None:
        self._whole, self._orders_left = whole, ORDERS_CHECKED
        self._parts: dict[str, Survey] = {}

    def visit(self, source: RasterInput, depth: int) -> Survey:
        if depth > DEEPEST:
            raise HyperloomError(f"{self._whole} is a VRT that holds itself. Build it again.")
        # A part may be in sensor geometry, or lack a grid: the VRT gives it one.
        with (open_whole if depth else open_raster)(source) as dataset:
            return self.describe(source, data_file(source), dataset, depth)

    def describe(
        self, source: RasterInput, path: str, dataset: DatasetReader, depth: int
    ) -> Survey:
        title, header = str(source), _header_of(source, path, dataset)
        bands = describe_bands(title, dataset, statements_about(title, path, dataset, header))
        files = [path, *dataset.files, *([header.path] if header else [])]
        if header and dataset.driver == "ENVI":
            if header.oddity and depth:
                raise HyperloomError(
                    f"The header of {source} {header.oddity}, so the VRT would be misread. Save "
                    "the header as plain text with short lines, and build the VRT again."
                )
            self._orders_left -= 1
            if self._orders_left >= 0:
                warn_of_wrong_order(title, path, header)
        flags, listed = dataset.mask_flag_enums, _lists_its_files(path, dataset)
        if dataset.driver == "VRT":
            check_raw_bands(title, dataset)
            behind = [[(part, self._part(part, depth)) for part in of] for of in parts_of(dataset)]
            sources = [[found.as_source(part) for part, found in pairs] for pairs in behind]
            bands = inherited(title, bands, [list(filter(None, of)) for of in sources])
            surveys = {part.path: found for pairs in behind for part, found in pairs}
            files += [file for found in surveys.values() for file in found.files]
            listed &= all(found.files_tell_all for found in surveys.values())
            _warn_of_lost_masks(title, behind, flags)
        on_disk = tuple(filter(os.path.isfile, dict.fromkeys(map(stored.on_disk, files))))
        has_mask = any(mask_bands(dataset))
        grid, gains = (
            grid_of(source, dataset),
            (*zip(dataset.scales, dataset.offsets, strict=True),),
        )
        return Survey(path, grid, bands, on_disk, dataset.tags(), header, has_mask, gains, listed)

    def _part(self, part: Part, depth: int) -> Survey:
        if part.path not in self._parts:
            title = f"{part.path}, part of {self._whole.title or self._whole.path}"
            self._parts[part.path] = self.visit(RasterInput(part.path, title), depth + 1)
        return self._parts[part.path]


def _lists_its_files(path: str, dataset: DatasetReader) -> bool:
    # An odd ENVI header is read through a copy in memory, which GDAL would list.
    files = [path] if dataset.driver == "ENVI" else dataset.files or [path]
    return dataset.driver in LISTING_DRIVERS and all(
        map(os.path.isfile, map(stored.on_disk, files))
    )


def _header_of(source: RasterInput, path: str, dataset: DatasetReader) -> Header | None:
    header = header_beside(path) if dataset.driver in ("ENVI", "GTiff", "JP2OpenJPEG") else None
    if header is None or dataset.driver == "ENVI":
        return header
    # A raw cube and its conversion often share a name. The header then describes the raw one.
    if not header.is_of_a_tiff and set(data_files(header.path)) - {path}:
        return None
    if header.shape != (*dataset.shape, dataset.count):
        log.warning(
            "Ignoring '%s', since its samples, lines or bands are not those of %s.",
            header.path, source,
        )  # fmt: skip
        return None
    return header


def _warn_of_lost_masks(
    title: str,
    behind: Sequence[Sequence[tuple[Part, Survey]]],
    flags: Sequence[Sequence[MaskFlags]],
) -> None:
    for pairs, own in zip(behind, flags, strict=True):
        if {MaskFlags.all_valid, MaskFlags.nodata} & set(own):
            for part, found in pairs:
                if found.has_mask and not part.masked and part.band:
                    log.warning(
                        "%s does not pass on the mask of '%s', so what that hides is read as "
                        "data. Build the VRT again with gdalbuildvrt, or give a mask.",
                        title, part.path,
                    )  # fmt: skip
                    return
