"""A raster of class codes, ours or another program's, read a strip at a time."""

from __future__ import annotations

import json
import logging
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import compress

import numpy as np
from rasterio.crs import CRS
from rasterio.enums import ColorInterp
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from rasterio.vrt import WarpedVRT

from ...algorithms.graph.tiles import Window, cover
from ...errors import HyperloomError
from ..common.grid import Grid
from ..common.legend import (
    LARGEST_CODE,
    LEGEND_TAG,
    Legend,
    MapClass,
    default_color,
    is_color,
    tidy,
)
from ..common.projection import use_installed_grids
from ..common.sources import RasterInput
from ..common.workspace import Workspace
from .band_info import missing_values
from .class_names import described_classes
from .first_band import read_first_band
from .rasters import open_dataset
from .survey import survey

log = logging.getLogger(__name__)

MOST_CODES = 256
STRIP_PIXELS = 2**20
NO_CLASS = -1


class ClassRaster:
    """With ``onto``, its nearest pixels on that grid."""

    def __init__(self, source: RasterInput, workspace: Workspace, onto: Grid | None = None) -> None:
        self.source, self._heartbeat = source, workspace.feedback.heartbeat
        known = survey(source)
        workspace.protect(known.files)
        dataset = workspace.enter_context(open_dataset(known.path, source.options))
        self._missing = missing_values(source, known.bands[0])
        if any(role is not ColorInterp.alpha for role in dataset.colorinterp[1:]):
            raise HyperloomError(
                f"{source.role} is {source}, which has {dataset.count} bands. Give a class map: "
                "one band of whole numbers."
            )
        own = known.grid
        self.grid, self._dataset = onto or own, dataset
        bare_twins = own.shape == self.grid.shape and not (
            own.is_georeferenced and self.grid.is_georeferenced
        )
        if not bare_twins and not own.matches(self.grid):
            self._dataset = workspace.enter_context(self._warped(dataset, own))
        counts = self._count_codes()
        ours = _our_classes(dataset)
        described = {} if ours else described_classes(known, dataset)
        if described.get(0, ("",))[0].casefold() == "unclassified":  # as in ENVI
            counts.pop(0, None)
        classes, shown = [], {code: (name, color) for code, name, color in source.classes}
        for place, code in enumerate(sorted({*counts, *ours})):
            entry = ours.get(code) or MapClass(code, *described.get(code, ("", "")))
            if code in shown:
                name, color = shown[code]
                entry = replace(entry, name=entry.name if name == str(code) else name, color=color)
            color = entry.color if is_color(entry.color) else default_color(place)
            classes.append(replace(entry, name=tidy(entry.name) or str(code), color=color))
        self.legend = Legend(tuple(classes))  # in code order
        self.counts = np.array([counts[entry.code] for entry in classes], np.int64)

    @property
    def strips(self) -> list[Window]:
        width = self.grid.shape[1]
        return cover(self.grid.shape, (max(1, STRIP_PIXELS // width), width))

    def keep(self, classes: np.ndarray) -> None:
        """From now on, read the classes outside this mask as ``NO_CLASS``."""
        self.legend = Legend(tuple(compress(self.legend.classes, classes)))
        self.counts = self.counts[classes]

    def read(self, window: Window) -> np.ndarray:
        """Indices into the legend, or ``NO_CLASS``."""
        values, valid = self._read(window)
        codes = self.legend.codes
        labels = np.minimum(np.searchsorted(codes, values), len(codes) - 1)
        return np.where(valid & (codes[labels] == values), labels, NO_CLASS)

    def _read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        self._heartbeat()
        try:
            return read_first_band(self._dataset, window, self._missing)
        except RasterioError as error:
            raise HyperloomError(
                f"{self.source} cannot be read in full: {error.__cause__ or error}. "
                "It is damaged or has a wrong CRS: copy it again, or assign the right one."
            ) from error

    def _count_codes(self) -> Counter[int]:
        counts: Counter[int] = Counter()
        for window in self.strips:
            values, valid = self._read(window)
            codes, found = np.unique(values[valid], return_counts=True)
            odd = codes[(codes != np.round(codes)) | (np.abs(codes.astype(float)) > LARGEST_CODE)]
            if len(odd):
                raise HyperloomError(
                    f"{self.source} holds values such as {odd[0]:g}, which are no class codes. "
                    "Give a class map; or, if that value means no data, declare it as nodata."
                )
            counts.update(dict(zip(map(int, codes), found.tolist(), strict=True)))
            if len(counts) > MOST_CODES:
                raise HyperloomError(
                    f"{self.source} has more than {MOST_CODES} different values, so it is "
                    "probably an image. Give a class map."
                )
        return counts

    def _warped(self, dataset: DatasetReader, own: Grid) -> WarpedVRT:
        if not own.is_georeferenced or not self.grid.is_georeferenced:
            raise HyperloomError(
                f"{self.source} differs from the other raster in size, and one of them has no "
                "georeferencing. Give rasters of the same size, or georeference both."
            )
        log.info("%s is on another grid: taking its value at each pixel's centre.", self.source)
        if not own.crs or not self.grid.crs:
            log.warning(
                "%s or the other raster has no CRS. Taking both to be in the same.", self.source
            )
        use_installed_grids()
        either = own.crs or self.grid.crs or CRS.from_epsg(3857)  # GDAL wants one, used or not
        try:
            return WarpedVRT(
                dataset,
                src_crs=own.crs or either,
                src_nodata=None,  # it is taken out afterwards
                crs=self.grid.crs or either,
                transform=self.grid.transform,
                height=self.grid.shape[0],
                width=self.grid.shape[1],
                dtype="float64",
                nodata=np.nan,
                tolerance=1e-4,
            )
        except Exception as error:  # rasterio does not publish the class of PROJ's errors
            raise HyperloomError(
                f"{self.source} cannot be put into the other raster's CRS: {str(error)[:200]}. "
                "Check that both layers have the right CRS."
            ) from error


def open_map(source: RasterInput, workspace: Workspace) -> ClassRaster:
    workspace.feedback.step("Reading the map", 35)
    raster = ClassRaster(source, workspace)
    if not raster.counts.any():
        raise HyperloomError(f"{raster.source} has no classified pixel. Check its nodata value.")
    return raster


def _our_classes(dataset: DatasetReader) -> dict[int, MapClass]:
    """By code, all the classes that the map was trained on, and its Unknown."""
    with suppress(ValueError, KeyError, TypeError):
        ours = Legend.from_entries(json.loads(dataset.tags()[LEGEND_TAG]))
        return {entry.code: entry for entry in ours.classes}
    return {}
