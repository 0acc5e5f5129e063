"""A dataset that the caller has open in rasterio, as a file that threads can open again."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import RasterioError

from ...algorithms.graph.tiles import cover
from ...errors import HyperloomError
from ..common.sources import RasterInput
from ..common.workspace import Workspace
from .band_info import describe_bands
from .pixels import CHUNK_BYTES, rasterio_window
from .rasters import WEB_ADDRESS, check_kind, open_raster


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
    if behind is not dataset and _is_as_stored(behind):
        open_raster(replace(source, path=behind.name)).close()  # refuses a file cut short
    workspace.protect(behind.files)
    path = workspace.scratch_folder() / "copy.tif"
    try:
        _copy(dataset, behind, path, workspace)
    except RasterioError as error:
        raise HyperloomError(
            f"{source} cannot be copied to '{path.parent}': {error.__cause__ or error}. "
            "Check the dataset and the free space there, or save it and give its path."
        ) from error
    # A GeoTIFF has one nodata value, and a dataset may have one for each band.
    nodata = [(n, v, v) for n, v in enumerate(dataset.nodatavals, 1) if v is not None]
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


def _copy(dataset: Any, behind: Any, path: Path, workspace: Workspace) -> None:
    dtype, (rows, cols) = np.result_type(*dataset.dtypes), dataset.shape
    flags = dataset.mask_flag_enums[0]
    with rasterio.open(
        path, "w", "GTiff", cols, rows, dataset.count, dataset.crs, dataset.transform, dtype,
        photometric="minisblack", bigtiff="if_safer",
    ) as copy:  # fmt: skip
        _copy_facts(dataset, behind, copy)
        height = math.ceil(CHUNK_BYTES / (cols * dataset.count * dtype.itemsize))
        for strip in map(rasterio_window, cover((rows, cols), (height, cols))):
            if len(set(dataset.dtypes)) == 1:
                values = dataset.read(window=strip)
            else:
                values = np.array([dataset.read(n, window=strip) for n in dataset.indexes], dtype)
            copy.write(values, window=strip)
            if MaskFlags.per_dataset in flags and MaskFlags.alpha not in flags:
                copy.write_mask(dataset.read_masks(1, window=strip), window=strip)
            workspace.feedback.heartbeat()


def _copy_facts(dataset: Any, behind: Any, copy: Any) -> None:
    """Warping loses what an ENVI header says, so the bands are described by what lies behind."""
    bands = [*describe_bands(behind), *describe_bands(dataset)[behind.count :]][: dataset.count]
    copy.update_tags(**{k: v for k, v in behind.tags().items() if k.startswith("HYPERLOOM")})
    copy.descriptions = [band.name for band in bands]
    copy.scales, copy.offsets = [b.scale for b in bands], [b.offset for b in bands]
    if any(band.alpha for band in bands):
        copy.colorinterp = [ColorInterp.alpha if b.alpha else ColorInterp.undefined for b in bands]
    for band in bands:
        copy.update_tags(band.number, bbl=int(not band.flagged))
        if band.wavelength:
            copy.update_tags(band.number, wavelength=band.wavelength, wavelength_units="nm")
