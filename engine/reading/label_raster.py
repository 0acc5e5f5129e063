"""A class raster as labelled pixels. It may label a few plots, or every pixel of a huge scene."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from ...algorithms.training import scrambled
from ...errors import HyperloomError
from ..common.legend import MOST_CLASSES, MapClass
from ..common.sources import RasterInput
from ..common.workspace import Workspace
from .class_raster import NO_CLASS, ClassRaster
from .cube import Cube
from .labels import LabelledPixels, Origin
from .training import MOST_PER_CLASS

log = logging.getLogger(__name__)

NO_LABEL = (
    "unclassified", "unlabelled", "unlabeled", "background", "nodata", "no data", "undefined",
    "masked pixels",
)  # fmt: skip
FILL_CODES = (255, 65535)
PLOT = 16  # pixels a side; scattered ones would each cost a window, and hide which patches touch
SPECK, MANY_SPECKS = 9, 100  # a speck has fewer pixels than that


def read_label_raster(
    source: RasterInput, cube: Cube, workspace: Workspace, seed: int
) -> LabelledPixels:
    """Each patch of a class that hangs together, even by a corner, is a group."""
    raster = ClassRaster(source, workspace, cube.grid)
    raster.keep(_are_classes(raster))
    if len(raster.legend) > MOST_CLASSES:
        raise HyperloomError(
            f"{source} has {len(raster.legend)} different values, and the limit is {MOST_CLASSES} "
            "classes. Give class codes, not an image or the ids of polygons."
        )
    patches, sample = _Patches(), _Sample(len(raster.legend), cube.grid.shape[1], seed)
    for strip in raster.strips if len(raster.legend) else ():
        labels = raster.read(strip)
        if cube.mask:
            labels[~cube.mask.read(strip)] = NO_CLASS
        sample.add(strip.top, labels, patches.add(labels))
    if not patches.count:
        raise HyperloomError(
            f"{source} labels no pixel of {cube.source}. Check that the two overlap in QGIS, that "
            "each has the right CRS, and that its classes are neither 0 nor its nodata value."
        )
    whole, sizes, classes = patches.joined()
    log.info("%s labels %s pixels in %s patches.", source, f"{sizes.sum():,}", f"{len(sizes):,}")
    pixels, labels, parts = sample.result()
    if len(pixels) < sizes.sum():
        log.info(
            "Keeping about %s pixels a class at most, in plots of %d x %d all over it.",
            f"{MOST_PER_CLASS:,}", PLOT, PLOT,
        )  # fmt: skip
    kept = ~_are_noise(sizes, classes)[whole[parts]]
    numbers, groups = np.unique(whole[parts[kept]], return_inverse=True)
    title = str(source)[1:-1]
    origins = tuple(Origin(title, number + 1) for number in numbers.tolist())
    return LabelledPixels(
        pixels[kept], labels[kept], groups, origins, raster.legend, False, str(source)
    )


def _are_classes(raster: ClassRaster) -> np.ndarray:
    """Not the codes for no label, which rasters seldom declare as nodata."""

    def is_class(entry: MapClass, count: int) -> bool:
        if not count or entry.unknown or entry.name.casefold() in NO_LABEL:
            return False
        if entry.name != str(entry.code):
            return True
        if entry.code == 0:
            log.info("Taking 0 in %s to mean no label. If it is a class, name it.", raster.source)
            return False
        is_fill = (entry.code < 0 or entry.code in FILL_CODES) and count == raster.counts.max()
        if is_fill:
            log.warning(
                "Taking %d in %s to mean no label. Declare it as nodata; or, if it is a class, "
                "name it in the layer's style.",
                entry.code, raster.source,
            )  # fmt: skip
        return not is_fill

    return np.array(list(map(is_class, raster.legend.classes, raster.counts)), bool)


def _are_noise(sizes: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """A map's specks are its least sure pixels, yet each would count as much as a whole field.

    Where they are most of a class, they are points that someone labelled.
    """
    small = sizes < SPECK
    many = np.bincount(classes, small) > MANY_SPECKS
    minor = 2 * np.bincount(classes, small * sizes) < np.bincount(classes, sizes)
    noise = small & (many & minor)[classes]
    if noise.any():
        log.info("Leaving out %s specks of under %d pixels.", f"{noise.sum():,}", SPECK)
    return noise


class _Patches:
    """Finds the parts of patches in each strip, and joins them at the end."""

    def __init__(self) -> None:
        self.count = 0
        self._sizes: list[np.ndarray] = []
        self._classes: list[np.ndarray] = []
        self._links = [np.empty((2, 0), np.int64)]
        self._above: tuple[np.ndarray, np.ndarray] | None = None

    def add(self, labels: np.ndarray) -> np.ndarray:
        """The next strip's part numbers, which only mean something where there is a label."""
        from skimage.measure import label

        own, found = label(labels, background=NO_CLASS, return_num=True, connectivity=2)
        parts, classes = own.astype(np.int64) + self.count - 1, np.zeros(found + 1, np.uint8)
        classes[own] = labels
        self._classes.append(classes[1:])
        self._sizes.append(np.bincount(own.ravel())[1:].astype(np.int32))
        if self._above:
            for up, down in (np.s_[:, :], np.s_[1:, :-1], np.s_[:-1, 1:]):
                same = (self._above[0][up] == labels[0, down]) & (labels[0, down] != NO_CLASS)
                pairs = np.array([self._above[1][up][same], parts[0, down][same]])
                self._links.append(np.unique(pairs, axis=1))
        self._above, self.count = (labels[-1], parts[-1]), self.count + found
        return parts

    def joined(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The patch of each part, in the order of their first pixels; their sizes and classes."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        first, second = np.concatenate(self._links, axis=1)
        graph = coo_array((np.ones(len(first), bool), (first, second)), (self.count,) * 2)
        count, whole = connected_components(graph, directed=False)
        classes = np.zeros(count, np.uint8)
        classes[whole] = np.concatenate(self._classes)
        return whole, np.bincount(whole, np.concatenate(self._sizes)).astype(np.int64), classes


@dataclass
class _Sample:
    """Of each class, the pixels in the plots with the lowest lots. Strips do not change it."""

    classes: int
    width: int
    seed: int

    def __post_init__(self) -> None:
        self._found = [np.empty((3, 0), np.int64)] * self.classes  # lots, pixels and parts
        self._cutoffs = np.full(self.classes, np.iinfo(np.int64).max)

    def add(self, top: int, labels: np.ndarray, parts: np.ndarray) -> None:
        at = np.flatnonzero(labels != NO_CLASS)
        rows, cols = np.divmod(pixels := at + top * self.width, self.width)
        lots = (scrambled(rows // PLOT * self.width + cols // PLOT, self.seed) >> 2).astype(
            np.int64
        )
        lucky = lots < self._cutoffs[labels.ravel()[at]]
        new, own = np.array([lots, pixels, parts.ravel()[at]])[:, lucky], labels.ravel()[at[lucky]]
        for label in np.unique(own):
            found = np.hstack([self._found[label], new[:, own == label]])
            if found.shape[1] > MOST_PER_CLASS:
                self._cutoffs[label] = np.partition(found[0], MOST_PER_CLASS)[MOST_PER_CLASS]
            self._found[label] = found[:, found[0] < self._cutoffs[label]]

    def result(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Ascending pixels, with their labels and parts."""
        _, pixels, parts = np.hstack(self._found)
        counts, order = [found.shape[1] for found in self._found], np.argsort(pixels)
        return pixels[order], np.repeat(np.arange(self.classes), counts)[order], parts[order]
