"""Labelled pixels as training data, on the valid pixels of a cube."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace

import numpy as np

from ...algorithms.graph.compute import read
from ...algorithms.graph.layer import Source
from ...algorithms.graph.tiles import Window, cluster
from ...algorithms.ground import on_labelled_ground
from ...algorithms.numerics.parallel import each
from ...algorithms.training import Seeds, Training
from ...errors import HyperloomError
from ..common.legend import Legend
from .cube import CubeLayer
from .labels import LabelledPixels, Origin

log = logging.getLogger(__name__)

MOST_PER_CLASS = 100_000


@dataclass(frozen=True, eq=False)
class TrainingData:
    cube: CubeLayer  # with its sample on the labelled ground
    training: Training
    legend: Legend  # in the order of the training's labels
    origins: tuple[Origin, ...]  # by group
    named: bool  # whether the class field holds text
    whole: CubeLayer  # sampled all over. Like `cube`, it lacks the bands that a library does


def training_data(found: LabelledPixels, cube: CubeLayer) -> TrainingData:
    data = as_training(_on_valid_pixels(found, cube), cube)
    cube, training = on_labelled_ground(cube, data.training)
    return replace(data, cube=cube, training=training)


def as_training(found: LabelledPixels, cube: CubeLayer) -> TrainingData:
    """Of pixels that are known to be valid. The cube's sample stays where it is."""
    present, first = np.unique(found.labels, return_index=True)
    of_spectra = len(cube.spectra) > 0
    usable = "usable spectrum or pixel" if of_spectra else "valid pixel"
    for label, entry in enumerate(found.legend.classes):
        if label not in present:
            log.warning("The class '%s' has no %s, so it is not mapped.", entry.name, usable)
    if len(present) < 2:
        only = f"only the class '{found.legend.names[present[0]]}'" if len(present) else "no class"
        raise HyperloomError(
            f"{found.title} gives {only}{'' if of_spectra else ' on valid pixels'}. "
            "At least two classes are needed: check that they are the right labels for this area."
        )
    # Numbering classes by their first pixel means that renaming them cannot change the map.
    order = present[np.argsort(first)]
    renumbered = np.zeros(len(found.legend), np.int32)
    renumbered[order] = np.arange(len(order))
    legend = Legend(tuple(found.legend.classes[label] for label in order))
    training = Training(
        cube.scene, found.pixels, renumbered[found.labels], found.groups, legend.names
    )
    for kind, members in (("pixels", ~training.placeless), ("spectra", training.placeless)):
        counts = training.subset(members).counts
        listed = [
            f"{legend.names[k]}: {counts[k]:,}" for k in np.argsort(legend.codes) if counts[k]
        ]
        if listed:
            log.info("Training %s by class: %s.", kind, "; ".join(listed))
    if training.counts.max() > MOST_PER_CLASS:
        log.info(
            "Keeping %s pixels a class at most, spread over its polygons.", f"{MOST_PER_CLASS:,}"
        )
    return TrainingData(
        cube, training.thinned(MOST_PER_CLASS), legend, found.origins, found.named, cube
    )


def seeds_among(found: LabelledPixels, cube: CubeLayer, legend: Legend) -> Seeds:
    """For a run whose classes are already fixed."""
    found = _on_valid_pixels(found, cube)
    places = [legend.find(entry, by_name=found.named) for entry in found.legend.classes]
    unknown = [name for name, at in zip(found.legend.names, places, strict=True) if at is None]
    if len(unknown) == len(places):
        raise HyperloomError(
            f"{found.title} gives no class ({', '.join(unknown)}) among those being mapped "
            f"({', '.join(legend.names)}). Choose the field with the same codes or names."
        )
    if unknown:
        log.warning("Ignoring training classes that are not mapped: %s.", ", ".join(unknown))
    labels = np.array([-1 if place is None else place for place in places], np.int32)[found.labels]
    known = labels >= 0
    training = Training(cube.scene, found.pixels, labels, found.groups, legend.names)
    return training.subset(known).thinned(MOST_PER_CLASS).seeds


def _on_valid_pixels(found: LabelledPixels, cube: CubeLayer) -> LabelledPixels:
    valid = found.pixels < 0
    if not valid.all():
        valid[~valid] = valid_at(cube, found.pixels[~valid])
    if not valid.all():
        lost = len(np.unique(found.groups)) - len(np.unique(found.groups[valid]))
        log.warning(
            "Skipped %d training pixels on nodata%s; %d polygons or points have no other.",
            np.sum(~valid), f" or outside {cube.cube.mask.role}" if cube.cube.mask else "", lost,
        )  # fmt: skip
    return found.subset(valid)


def valid_at(layer: Source, pixels: np.ndarray) -> np.ndarray:
    if layer.scene.is_small:
        return read(layer).valid.ravel()[pixels]
    rows, cols = np.divmod(pixels, layer.scene.shape[1])
    valid = np.zeros(len(pixels), bool)

    def visit(members: np.ndarray) -> None:
        box = Window.around(rows[members], cols[members])
        valid[members] = read(layer, box).valid[rows[members] - box.top, cols[members] - box.left]

    each(visit, cluster(rows, cols, 0, side=128))
    return valid
