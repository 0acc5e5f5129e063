"""Polygons, a class raster and a library as one set of labels."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from ..common.class_matching import match_classes
from ..common.legend import Legend, MapClass, class_key, default_color
from .labels import LabelledPixels

log = logging.getLogger(__name__)


def merged(parts: Sequence[LabelledPixels]) -> LabelledPixels:
    """Classes are joined by name, or else by code. A pixel goes to the first part that has it."""
    if len(parts) == 1:
        return parts[0]
    classes: list[MapClass] = []
    labels = {}
    for part in sorted(parts, key=lambda part: part.named):  # the user's own codes come first
        labels[part] = _places(part, classes)[part.labels]
    if all(part.named for part in parts):
        keys = sorted(str(class_key(entry.as_entered)) for entry in classes)
        classes = [replace(c, code=keys.index(str(class_key(c.as_entered))) + 1) for c in classes]
    starts = np.cumsum([0, *(len(part.origins) for part in parts)])
    groups = np.concatenate([part.groups + at for part, at in zip(parts, starts, strict=False)])
    all_labels = np.concatenate([labels[part] for part in parts])
    pixels, first, place = np.unique(
        np.concatenate([part.pixels for part in parts]), return_index=True, return_inverse=True
    )
    if overruled := np.count_nonzero(all_labels != all_labels[first][place]):
        log.info("On %d pixels, the polygons or points overrule the class raster.", overruled)
    return LabelledPixels(
        pixels, all_labels[first], groups[first], sum((part.origins for part in parts), ()),
        Legend(tuple(classes)), any(part.named for part in parts), "The training data together",
    )  # fmt: skip


def _places(part: LabelledPixels, classes: list[MapClass]) -> np.ndarray:
    """Of each of its classes in ``classes``, to which those that are new are added."""
    own = part.legend.classes
    codes = [None if part.named else entry.code for entry in own]
    entered, earlier = [entry.as_entered for entry in own], Legend(tuple(classes))
    matches = match_classes(part.legend.names, codes, earlier, entered)
    places = []
    for entry, match in zip(own, matches, strict=True):
        places.append(len(classes) if match.place is None else match.place)
        if match.place is None:
            classes.append(
                _distinct(entry, classes, is_coded=not part.named or not earlier.classes)
            )
        elif (other := classes[match.place]).name == str(other.code) != entry.name:
            classes[match.place] = replace(entry, code=other.code)
        elif match.by == "code" and entry.name != str(entry.code):
            log.warning(
                "Taking '%s' and '%s' as one class, since both have the code %d.",
                other.name, entry.name, entry.code,
            )  # fmt: skip
    if earlier.classes and (new := [match.name for match in matches if match.place is None]):
        (log.warning if len(new) == len(own) else log.info)(
            "%s adds classes that the other training data lack: %s. To join two classes, give "
            "them the same name.",
            part.title, ", ".join(f"'{name}'" for name in new),
        )  # fmt: skip
    return np.array(places, np.int32)


def _distinct(entry: MapClass, others: list[MapClass], *, is_coded: bool) -> MapClass:
    """With a code and a colour that no other has."""
    codes, colors = {other.code for other in others}, {other.color for other in others}
    code = entry.code if is_coded and entry.code not in codes else max([0, *codes]) + 1
    spare = (color for color in map(default_color, count()) if color not in colors)
    is_free = entry.color not in colors or (is_coded and code == entry.code)
    return replace(entry, code=code, color=entry.color if is_free else next(spare))
