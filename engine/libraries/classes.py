"""Which class each spectrum of a library has."""

from __future__ import annotations

import logging
import re
from dataclasses import dataclass

import numpy as np

from ...errors import HyperloomError
from ..common.legend import MOST_CLASSES, Legend, class_key, classes_of
from ..reading.formats.missing import spellings_of_missing
from .opening import FOLDER_FIELD
from .spectrum import Categories, Library

log = logging.getLogger(__name__)

NAME, PREFIX = "name", "prefix"
MOST_LISTED = 60
# As in oak00012, tile 3, plot_7 and R's or pandas' sand.1
COUNTER = re.compile(r"(?<=[^\W\d_])[\s_.#-]*\d+(?:\.asd|\.sed|\.sig)?$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Classes:
    field: str
    labels: np.ndarray  # for each spectrum, an index into the legend; -1 for none
    legend: Legend
    named: bool  # whether the field holds text, so that its codes are our own


def classes_in(library: Library, field: str | None, called: str, likely: str = "") -> Classes:
    """``called`` is the user's name for ``field``. Without one, ``likely`` is tried first."""
    columns = _columns(library)
    field = (
        _find(library, columns, field, called)
        if field
        else _guess(library, columns, called, likely)
    )
    known = next((c for key, c in library.categories.items() if _same(key, field)), Categories())
    values = columns[field]
    blanks = {*spellings_of_missing(values, in_a_table=False), *known.unclassified}
    values = [None if str(value) in blanks else value for value in values]
    keys = {class_key(value) for value in values} - {None}
    if not keys:
        raise HyperloomError(
            f"The field '{field}' of {library.title} is empty. Fill in the classes."
        )
    if len(keys) > MOST_CLASSES:
        raise HyperloomError(
            f"The field '{field}' of {library.title} has {len(keys):,} different values, and the "
            f"limit is {MOST_CLASSES} classes. Give a coarser field as {called}; or put a table "
            "beside it, under the same name, with the 'name' and 'class' of the spectra to use."
        )
    if all(re.fullmatch(r"-?\d+[.,]\d+", str(key)) for key in keys if isinstance(key, str)) and any(
        isinstance(key, str) for key in keys
    ):
        raise HyperloomError(
            f"The field '{field}' of {library.title} holds fractions, so it is probably the wrong "
            f"field. Give one of whole numbers or names as {called}."
        )
    classes = classes_of(values, known.colors, known.names)
    label_of: dict[object, int] = {key: label for label, key in enumerate(classes)}
    labels = np.array([label_of.get(class_key(value), -1) for value in values], np.int32)
    if blank := int(np.sum(labels < 0)):
        log.warning("Skipped %d spectra of %s with no class in '%s'.", blank, library.title, field)
    if field == NAME and _count(columns[PREFIX]) < len(classes):
        log.warning(
            "Each name in %s is a class of its own. To join those that differ only in a last "
            "number, give '%s' as %s.",
            library.title, PREFIX, called,
        )  # fmt: skip
    named = any(isinstance(key, str) for key in classes)
    return Classes(field, labels, Legend(tuple(classes.values())), named)


def _columns(library: Library) -> dict[str, list[object]]:
    """Its own fields, and those that follow from the names."""
    spectra = library.spectra
    fields = dict.fromkeys(key for spectrum in spectra for key in spectrum.fields)
    columns = {key: [spectrum.fields.get(key) for spectrum in spectra] for key in fields}
    if not _count(columns.get(FOLDER_FIELD, ["none"])):
        del columns[FOLDER_FIELD]
    derived: dict[str, list[object]] = {
        NAME: [spectrum.name for spectrum in spectra],
        PREFIX: [COUNTER.sub("", spectrum.name) for spectrum in spectra],
    }
    for key, values in derived.items():
        # In a folder of several formats, only some spectra have a field of that name.
        own = next((other for other in columns if _same(other, key)), key)
        given = columns.pop(own, values)
        columns[key] = [b if a is None else a for a, b in zip(given, values, strict=True)]
    return columns


def _find(library: Library, columns: dict[str, list[object]], field: str, called: str) -> str:
    alike = [field] if field in columns else [key for key in columns if _same(key, field)]
    if len(alike) != 1:
        raise HyperloomError(f"{library.title} has no field '{field}'. {_offer(columns, called)}")
    return alike[0]


def _guess(library: Library, columns: dict[str, list[object]], called: str, likely: str) -> str:
    own = [key for key in columns if key not in (NAME, PREFIX, "comment", "material", "instrument")]
    usual = [key for wanted in (likely, FOLDER_FIELD, "class") for key in own if _same(key, wanted)]
    if usual:
        return usual[0]
    if own:
        raise HyperloomError(
            f"{library.title} does not show which field holds the class. {_offer(columns, called)}"
        )
    return NAME


def _offer(columns: dict[str, list[object]], called: str) -> str:
    listed = ", ".join(f"{key} ({_count(columns[key])})" for key in list(columns)[:MOST_LISTED])
    return f"Give one of these as {called}; the number of its classes is in brackets: {listed}."


def _count(values: list[object]) -> int:
    return len(set(map(class_key, values)) - {None})


def _same(one: str, other: str) -> bool:
    return one.strip().casefold() == other.strip().casefold()
