"""Find a model's bands in another cube."""

from __future__ import annotations

import logging
from collections.abc import Sequence

import numpy as np

from ...errors import HyperloomError
from ..common.workspace import Terms
from ..reading.band_info import Band
from ..reading.band_list import format_bands
from .saving import Model

log = logging.getLogger(__name__)

WIDEST_TOLERANCE = 15.0  # nanometres


def match_bands(
    model: Model, offered: Sequence[Band], title: str, terms: Terms
) -> tuple[Band, ...]:
    """By wavelength; else by position, when the counts agree."""
    wanted = [band.wavelength for band in model.bands]
    by_position: tuple[Band, ...] = ()
    if len(offered) == model.cube_bands:
        by_position = tuple(offered[band.number - 1] for band in model.bands)
    elif len(offered) == len(model.bands):
        by_position = tuple(offered)
    known = [band for band in offered if band.wavelength]
    if not all(wanted) or not known:
        if by_position:
            log.info(
                "Matched the bands by position, since wavelengths are not known on both sides."
            )
            return by_position
        raise HyperloomError(
            f"The model was trained on a cube of {model.cube_bands} bands, and {title} has "
            f"{len(offered)}. Without wavelengths on both sides they cannot be matched: add "
            "wavelengths, or give the same bands in the same order."
        )
    if [band.wavelength for band in by_position] == wanted:
        return by_position  # also right when two dates in one stack repeat their wavelengths
    found = _nearest(np.array(wanted), np.array([band.wavelength for band in known]))
    if min(found) >= 0:
        log.info("Matched the model's %d bands by wavelength.", len(found))
        return tuple(known[place] for place in found)
    lacking = [band for band, place in zip(model.bands, found, strict=True) if place < 0]
    problem = (
        f"{title} has no band near {len(lacking)} of the model's wavelengths, "
        f"such as {lacking[0].wavelength:g} nm"
    )
    if by_position and len(offered) == model.cube_bands:
        log.warning("%s. Matching by position instead: check that it is the same sensor.", problem)
        return by_position
    raise HyperloomError(
        f"{problem}. Resample it to the training cube's bands, or train again with {terms.bands} "
        f"leaving out {format_bands(band.number for band in lacking)}."
    )


def _nearest(wanted: np.ndarray, offered: np.ndarray) -> list[int]:
    """For each wanted wavelength its own offered one, within half a band's spacing, or -1."""
    gaps = np.diff(np.unique(wanted))
    tolerance = np.clip(np.median(gaps) / 2 if len(gaps) else np.inf, 0.5, WIDEST_TOLERANCE)
    distances = np.abs(wanted[:, None] - offered)
    pairs = np.argwhere(distances <= tolerance)
    found, taken = [-1] * len(wanted), set()
    for mine, theirs in pairs[np.argsort(distances[pairs[:, 0], pairs[:, 1]], kind="stable")]:
        if found[mine] < 0 and theirs not in taken:
            found[mine] = int(theirs)
            taken.add(theirs)
    return found
