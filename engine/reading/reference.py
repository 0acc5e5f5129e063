"""Reference data on a map's grid, a strip at a time, since they may cover all of it."""

from __future__ import annotations

import logging

import numpy as np
import shapely

from ...algorithms.graph.tiles import Window
from ...catalog.tools.assess import SAMPLE_FIELDS
from ..common.grid import Grid
from ..common.legend import Legend, class_key, classes_of
from ..common.sources import VectorInput
from .class_raster import NO_CLASS
from .labels import check_field
from .shapes import bounding_window, centres_inside, pixel_parts, pixels_of
from .strata import STRATUM, read_strata
from .vectors import read_features

log = logging.getLogger(__name__)

CONTESTED = -2
SMALL_POLYGON = 16  # pixels; up to here it may well cover no pixel's centre


class ReferenceFeatures:
    """Polygons, lines and points, which mean the same pixels as they do in training data."""

    def __init__(self, source: VectorInput, field: str, grid: Grid) -> None:
        self.source, self.grid = source, grid
        features = read_features(source, field, SAMPLE_FIELDS)
        check_field(source, field, features.values)
        classes = classes_of(features.values, source.colors, source.labels)
        self.legend = Legend(tuple(classes.values()))
        # The legend's codes for text are made up, and must not be matched with a map's.
        self.codes = [key if isinstance(key, int) else None for key in classes]
        label_of: dict[object, int] = {key: label for label, key in enumerate(classes)}
        self.labels = np.array([label_of.get(class_key(v), NO_CLASS) for v in features.values])
        parts, owners = pixel_parts(features, grid)
        self.strata = read_strata(features.extras)
        if self.strata and not self.strata.recorded.any() and field.strip().casefold() == STRATUM:
            self.strata = None  # it is the user's word for a class
        # The (col, row) of each feature with a stratum, labelled or not; NaN if it has no place.
        self.spots = np.full((len(self.labels) if self.strata else 0, 2), np.nan)
        if self.strata:
            centres, at = shapely.get_coordinates(shapely.centroid(parts), return_index=True)
            self.spots[owners[at]] = centres
        labelled = self.labels[owners] != NO_CLASS
        self._parts, self._owners = parts[labelled], owners[labelled]
        self.is_points = bool((shapely.get_dimensions(self._parts) == 0).all())
        self._index = shapely.STRtree(self._parts)
        self._used = np.zeros(len(self.labels), bool)
        self._contested = 0

    def read(self, strip: Window) -> np.ndarray:
        """Indices into the legend, or ``NO_CLASS``, for whole rows of the grid."""
        covered, touched = np.full((2, strip.area), NO_CLASS, np.int16)
        for at in self._index.query(shapely.box(-1, strip.top - 1, strip.right, strip.bottom)):
            pixels, tiny = self._pixels(self._parts[at], strip)
            canvas, label = touched if tiny else covered, self.labels[self._owners[at]]
            agreed = (canvas[pixels] == NO_CLASS) | (canvas[pixels] == label)
            canvas[pixels] = np.where(agreed, label, CONTESTED)
            self._used[self._owners[at]] |= len(pixels) > 0
        labels = np.where(covered == NO_CLASS, touched, covered).reshape(strip.shape)
        self._contested += int(np.sum(labels == CONTESTED))
        return np.maximum(labels, NO_CLASS)

    def log_use(self) -> None:
        """Once every strip has been read."""
        used, blank = self._used.sum(), np.sum(self.labels == NO_CLASS)
        log.info("Using %d of the %d features of %s.", used, len(self._used), self.source)
        if used < len(self._used):
            log.warning(
                "Skipped features of %s: %d with no class, %d outside the map or with no geometry.",
                self.source, blank, len(self._used) - used - blank,
            )  # fmt: skip
        if self._contested:
            log.warning(
                "Dropped %d reference pixels that different classes claim.", self._contested
            )

    def _pixels(self, part: shapely.Geometry, strip: Window) -> tuple[np.ndarray, bool]:
        """Flat indices into the strip, and whether the part only touches them."""
        if part.area <= SMALL_POLYGON:
            pixels, tiny = pixels_of(part, self.grid.shape)
            pixels = pixels - strip.top * strip.right
            return pixels[(pixels >= 0) & (pixels < strip.area)], tiny
        box = bounding_window(part, strip)
        if box is None:
            return np.empty(0, np.int64), False
        rows, cols = np.nonzero(centres_inside(part, box))
        return (rows + box.top - strip.top) * strip.right + cols + box.left, False
