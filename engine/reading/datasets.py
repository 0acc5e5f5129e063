"""A dataset that the caller has open in rasterio, as a file that threads can open again."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import ColorInterp
from rasterio.errors import RasterioError

from ...algorithms.graph.tiles import cover
from ...errors import HyperloomError
from ..common.sources import RasterInput
from ..common.workspace import Workspace
from .band_info import Band
from .pixels import CHUNK_BYTES, mask_bands, rasterio_window
from .rasters import WEB_ADDRESS, check_kind
from .survey import Survey, survey, survey_dataset


def as_file(source: RasterInput, workspace: Workspace) -> RasterInput:
    """Its own file if that reads the same; else a copy, as of a warped or an unsaved dataset."""
    dataset, source = source.dataset, replace(source, dataset=None)
    if dataset.mode == "w":
        raise HyperloomError(
            f"{source.role} is {source}, which is open for writing only. Close it and give its "
            "path, or open it with mode 'w+'."
        )
    if _is_as_stored(dataset):
        return source
    check_kind(source, dataset)
    behind = getattr(dataset, "src_dataset", dataset)
    # Warping loses what a header says, so the bands are described by what lies behind.
    if _is_as_stored(behind):
        known = survey(replace(source, path=behind.name))
    else:
        known = survey_dataset(source, behind)
    workspace.protect(known.files)
    path = workspace.scratch_folder() / "copy.tif"
    try:
        _copy(dataset, known, path, workspace)
    except RasterioError as error:
        raise HyperloomError(
            f"{source} cannot be copied to '{path.parent}': {error.__cause__ or error}. "
            "Check the dataset and the free space there, or save it and give its path."
        ) from error
    # A GeoTIFF has one nodata value, and a dataset may have one for each band.
    nodata = [(n, v, v) for n, v in enumerate(dataset.nodatavals, 1) if v is not None]
    nodata += [(band.number, v, v) for band in known.bands for v in band.nodata if v]
    return replace(source, path=str(path), nodata=tuple(nodata))


def _is_as_stored(dataset: Any) -> bool:
    def outline(raster: Any) -> str:
        grid = raster.shape, tuple(raster.transform), raster.crs
        return repr([grid, raster.dtypes, raster.nodatavals])

    if dataset.mode != "r" or hasattr(dataset, "src_dataset") or dataset.options:
        return False
    if re.match(WEB_ADDRESS, dataset.name):
        return False
    try:
        with rasterio.open(dataset.name) as again:
            return outline(again) == outline(dataset)
    except (RasterioError, OSError):
        return False


def _copy(dataset: Any, known: Survey, path: Path, workspace: Workspace) -> None:
    dtype, (rows, cols) = np.result_type(*dataset.dtypes), dataset.shape
    shared, own = mask_bands(dataset)
    with rasterio.open(
        path, "w", "GTiff", cols, rows, dataset.count, dataset.crs, dataset.transform, dtype,
        photometric="minisblack", bigtiff="if_safer",
    ) as copy:  # fmt: skip
        _copy_facts(dataset, known, copy)
        height = math.ceil(CHUNK_BYTES / (cols * dataset.count * dtype.itemsize))
        for strip in map(rasterio_window, cover((rows, cols), (height, cols))):
            if len(set(dataset.dtypes)) == 1:
                values = dataset.read(window=strip)
            else:
                values = np.array([dataset.read(n, window=strip) for n in dataset.indexes], dtype)
            copy.write(values, window=strip)
            if masked := own or [shared] * bool(shared):  # a GeoTIFF has one mask for all
                copy.write_mask(dataset.read_masks(masked, window=strip).min(axis=0), window=strip)
            workspace.feedback.heartbeat()


def _copy_facts(dataset: Any, known: Survey, copy: Any) -> None:
    roles = enumerate(dataset.colorinterp, 1)
    added = [Band(number, alpha=role is ColorInterp.alpha) for number, role in roles]
    bands = [*known.bands, *added[len(known.bands) :]][: dataset.count]
    copy.update_tags(**{k: v for k, v in known.tags.items() if k.startswith("HYPERLOOM")})
    copy.descriptions = [band.label for band in bands]
    copy.scales, copy.offsets = [b.scale for b in bands], [b.offset for b in bands]
    if any(band.alpha for band in bands):
        copy.colorinterp = [ColorInterp.alpha if b.alpha else ColorInterp.undefined for b in bands]
    for band in bands:
        copy.update_tags(band.number, bbl=int(not band.flagged))
        if band.wavelength:
            copy.update_tags(band.number, wavelength=band.wavelength, wavelength_units="nm")
        if band.width:
            copy.update_tags(band.number, fwhm=band.width)
