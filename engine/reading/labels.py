"""Labelled features as labelled pixels."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import HyperloomError
from ..common.grid import Grid
from ..common.legend import MOST_CLASSES, Legend, class_key, classes_of
from ..common.sources import VectorInput
from .shapes import pixel_parts, pixels_of, whereabouts
from .vectors import Features, read_features

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Origin:
    """Where a group of pixels came from, so that users can find it again."""

    layer: str
    feature: int
    shape: Any = None  # its shapely geometry, in (col, row) coordinates
    name: str = ""  # of a library's spectrum

    @property
    def layer_name(self) -> str:
        return Path(self.layer).name if Path(self.layer).is_absolute() else self.layer


@dataclass(frozen=True, eq=False)
class LabelledPixels:
    pixels: np.ndarray  # flat indices, ascending; negative for a library's spectra
    labels: np.ndarray  # indices into the legend
    groups: np.ndarray  # indices into origins: one for each polygon, line or point
    origins: tuple[Origin, ...]
    legend: Legend
    named: bool  # whether the field holds text, so that its codes are our own
    title: str  # where they are from, to begin a sentence

    def subset(self, keep: np.ndarray) -> LabelledPixels:
        return replace(
            self, pixels=self.pixels[keep], labels=self.labels[keep], groups=self.groups[keep]
        )


def read_labels(sources: Sequence[VectorInput], field: str, grid: Grid) -> LabelledPixels:
    """The result does not depend on the order of the features. The legend is in code order."""
    layers = [read_features(source, field) for source in sources]
    values = [value for layer in layers for value in layer.values]
    check_field(sources[0], field, values)
    classes = classes_of(
        values,
        {value: color for source in sources[::-1] for value, color in source.colors.items()},
        {value: label for source in sources[::-1] for value, label in source.labels.items()},
    )
    label_of = {key: label for label, key in enumerate(classes)}
    patches = []
    for layer in layers:
        labels = [label_of.get(class_key(value), -1) for value in layer.values]  # type: ignore[arg-type]
        patches += _patches(layer, np.array(labels, int), grid)
    if not patches:
        raise HyperloomError(
            f"No labelled feature of {sources[0]} lies on the raster. "
            f"{whereabouts(layers[0], grid)} "
            "Check that the two overlap in QGIS, and that each has the right CRS."
        )
    patches.sort(key=lambda p: (p.tiny, p.pixels[0], -len(p.pixels), int(p.pixels.sum())))
    pixels, groups = _uncontested(patches)
    labels = np.array([patch.label for patch in patches], np.int32)[groups]
    origins = tuple(patch.origin for patch in patches)
    named = any(isinstance(key, str) for key in classes)
    legend, title = Legend((*classes.values(),)), f"The field '{field}' of {sources[0]}"
    return LabelledPixels(pixels, labels, groups, origins, legend, named, title)


@dataclass(frozen=True, eq=False)
class _Patch:
    pixels: np.ndarray
    tiny: bool  # covers no pixel centre
    label: int
    origin: Origin


def check_field(source: VectorInput, field: str, values: list[object]) -> None:
    keys = [key for key in map(class_key, values) if key is not None]
    distinct = len(set(keys))
    if not values:
        raise HyperloomError(f"{source} has no features. Check its filter and its selection.")
    if not keys:
        raise HyperloomError(f"The field '{field}' of {source} is empty. Fill in the classes.")
    fractions = [v for v in values if isinstance(v, float) and isinstance(class_key(v), str)]
    if fractions:
        raise HyperloomError(
            f"The field '{field}' of {source} holds fractions such as {fractions[0]:g}, so it is "
            "probably the wrong field. Choose one of whole numbers or names."
        )
    if distinct > MOST_CLASSES or (len(keys) >= 80 and distinct > 0.9 * len(keys)):
        raise HyperloomError(
            f"The field '{field}' of {source} has {distinct:,} different values in {len(keys):,} "
            "features, so it is probably the wrong field. Choose the one that holds the class; "
            f"the limit is {MOST_CLASSES} classes."
        )


def _patches(layer: Features, labels: np.ndarray, grid: Grid) -> list[_Patch]:
    parts, owners = pixel_parts(layer, grid)
    title = str(layer.source)[1:-1]
    patches, used = [], set()
    for part, owner in zip(parts, owners, strict=True):
        if labels[owner] >= 0:
            pixels, tiny = pixels_of(part, grid.shape)
            if len(pixels):
                origin = Origin(title, int(layer.ids[owner]), part)
                patches.append(_Patch(pixels, tiny, int(labels[owner]), origin))
                used.add(owner)
    log.info("Using %d of the %d features of %s.", len(used), len(labels), layer.source)
    shaped = np.array(
        [shape is not None and not shape.is_empty for shape in layer.geometries], bool
    )
    skipped = {
        "with no class": np.sum(labels < 0),
        "with no geometry": np.sum((labels >= 0) & ~shaped),
        "outside the raster": np.sum((labels >= 0) & shaped) - len(used),
    }
    if any(skipped.values()):
        counts = ", ".join(f"{count} {why}" for why, count in skipped.items() if count)
        log.warning("Skipped features of %s: %s.", layer.source, counts)
    return patches


def _uncontested(patches: list[_Patch]) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel once, with its first patch, unless patches of different classes claim it."""
    pixels = np.concatenate([patch.pixels for patch in patches])
    groups = np.repeat(np.arange(len(patches), dtype=np.int32), [len(p.pixels) for p in patches])
    order = np.argsort(pixels, kind="stable")
    pixels, groups = pixels[order], groups[order]
    keep = np.r_[True, pixels[1:] != pixels[:-1]]
    repeats = np.flatnonzero(~keep)
    firsts = np.searchsorted(pixels, pixels[repeats])
    labels, tiny = np.array([(patch.label, patch.tiny) for patch in patches]).T
    first, later = groups[firsts], groups[repeats]
    # A sliver that only touches a pixel yields to the polygon that covers its centre.
    contested = np.unique(firsts[(labels[first] != labels[later]) & (tiny[first] == tiny[later])])
    if len(contested):
        log.warning("Dropped %d pixels that different classes both claim.", len(contested))
    keep[contested] = False
    return pixels[keep], groups[keep]
