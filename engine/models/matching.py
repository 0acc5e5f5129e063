"""Find a model's bands in another cube."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from ...errors import HyperloomError
from ..common.workspace import Terms
from ..reading.band_info import Band
from ..reading.band_list import format_bands
from .saving import Model

log = logging.getLogger(__name__)

WIDEST_TOLERANCE = 15.0  # nanometres
IDENTICAL = 0.05  # nanometres
# Names that a program made up, and those that only repeat the wavelength.
NUMBERED = re.compile(r"(band|layer|channel)[ _.]?\d+")
WAVELENGTH = re.compile(r"\(?[\d.]+ ?(nm|nanomet\w+|[u\u03bc]m|micro\w+)\)?$|\([\d.]+\)$")

Places = list[int]  # for each of the model's bands, its place among those offered; -1 for none


def match_bands(
    model: Model, offered: Sequence[Band], title: str, terms: Terms
) -> tuple[Band, ...]:
    """By names and wavelengths together, then by either, and last by position."""
    return tuple(offered[place] for place in _Matcher(model, offered, title, terms).places())


class _Matcher:
    def __init__(self, model: Model, offered: Sequence[Band], title: str, terms: Terms) -> None:
        self.model, self.title, self.terms = model, title, terms
        self.wanted, self.offered = (
            np.array([band.wavelength for band in bands], float) for bands in (model.bands, offered)
        )
        gaps = np.diff(np.unique(self.wanted[np.isfinite(self.wanted)]))
        gaps = gaps[gaps >= gaps.max(initial=0) / 10] if _restarts(self.wanted) else gaps
        half_spacing = np.median(gaps) / 2 if len(gaps) else np.inf
        self.tolerance = np.clip(half_spacing, 0.5, WIDEST_TOLERANCE)
        self.distances = np.abs(self.wanted[:, None] - self.offered)  # NaN where either is unknown
        # "Band 3" says something only where a program has shuffled such names with their bands.
        labels = [_key(band.label, numbered=True) for band in offered]
        numbered = set(labels) == {f"band {n + 1}" for n in range(model.cube_bands)}
        self.names = [_key(band.name, numbered=numbered) for band in model.bands]
        self.labels = [_key(band.label, numbered=numbered) for band in offered]
        self.same_name = np.equal.outer(self.names, self.labels) & (np.array(self.labels) != "")
        self.by_position: Places = []
        if len(offered) == model.cube_bands:
            self.by_position = [band.number - 1 for band in model.bands]
        elif len(offered) == len(model.bands):
            self.by_position = list(range(len(offered)))

    def places(self) -> Places:
        rows = np.arange(len(self.wanted))
        is_named = bool(self.same_name.any(axis=1).all())
        if self.by_position:
            apart, alike = (of[rows, self.by_position] for of in (self.distances, self.same_name))
            # In a stack of dates, a nearer wavelength elsewhere is only that of another date.
            limit = self.tolerance if _restarts(self.offered) else IDENTICAL
            if alike.all() and not (apart > limit).any():
                return self.by_position
            if not is_named and (apart <= limit).all() and not self._has_moved_twins(alike):
                return self.by_position
        if is_named:
            costs = np.where(self.same_name, np.nan_to_num(self.distances), np.inf)
            if min(found := self._nearest(costs)) >= 0:
                return self._unless_ambiguous(found, costs, "name")
        if np.isnan(self.distances).all():
            return self._in_order("wavelengths are not known on both sides")
        # A band without a wavelength, such as a height, can only be another without one.
        both_unknown = np.logical_and.outer(np.isnan(self.wanted), np.isnan(self.offered))
        known = self.same_name.any(axis=1, keepdims=True)
        costs = np.where(both_unknown & (self.same_name | ~known), 0, self.distances)
        if min(found := self._nearest(costs)) >= 0:
            return self._unless_ambiguous(found, costs, "wavelength")
        return self._despite_wavelengths(found)

    def _nearest(self, costs: np.ndarray) -> Places:
        """Each takes a band of its own within the tolerance, the closest pairs first."""
        pairs = np.argwhere(costs <= self.tolerance)
        found, taken = [-1] * len(costs), set()
        for mine, theirs in pairs[np.argsort(costs[pairs[:, 0], pairs[:, 1]], kind="stable")]:
            if found[mine] < 0 and theirs not in taken:
                found[mine] = int(theirs)
                taken.add(theirs)
        return found

    def _has_moved_twins(self, alike: np.ndarray) -> bool:
        """Whether a name stands at another band of the same wavelength, as when dates slide."""
        return bool(((self.same_name & (self.distances <= IDENTICAL)).any(axis=1) & ~alike).any())

    def _unless_ambiguous(self, found: Places, costs: np.ndarray, by: str) -> Places:
        """A stack of dates offers each band several times, and only their order tells which."""
        chosen = costs[np.arange(len(found)), found][:, None]
        same = np.abs(np.subtract.outer(self.offered[found], self.offered)) <= IDENTICAL
        twins = (costs <= chosen + IDENTICAL) & (same | np.isnan(self.offered[found])[:, None])
        twins |= (costs == chosen) & np.isnan(self.distances)
        rest = costs.copy()
        rest[:, found] = np.inf
        # Two satellites' wavelengths differ a little, so also look for a whole second set.
        second = _restarts(self.offered) and min(self._nearest(rest)) >= 0
        repeated = twins.sum(axis=1) > 1
        in_order = found == sorted(found) and not np.delete(twins, found, axis=1).any()
        if second or (repeated.any() and not in_order):
            first = self.model.bands[int(repeated.argmax())]
            raise HyperloomError(
                f"Several bands of {self.title} could be the model's '{first.name}', as in a stack "
                f"of dates. Say which to use, and in what order, with {self.terms.bands}; or give "
                "each band a name of its own in both cubes."
            )
        if by == "wavelength" and self._has_moved_twins(
            self.same_name[np.arange(len(found)), found]
        ):
            return self._refuse_moved_names()
        log.info("Matched the model's %d bands by %s.", len(found), by)
        return found

    def _in_order(self, because: str) -> Places:
        if not self.by_position:
            named = self.same_name.any(axis=1)
            lacking = [b.name for b, has in zip(self.model.bands, named, strict=True) if not has]
            hint = f", and none named '{lacking[0]}'" if named.any() and lacking else ""
            raise HyperloomError(
                f"The model was trained on a cube of {self.model.cube_bands} bands, and "
                f"{self.title} has {len(self.offered)}{hint}. Without wavelengths or the same "
                "names on both sides they cannot be matched: add those, or give the same bands in "
                "the same order."
            )
        alike = self.same_name[np.arange(len(self.names)), self.by_position]
        if (self.same_name.any(axis=1) & ~alike).any():
            return self._refuse_moved_names()
        log.info("Matched the bands by position, since %s.", because)
        return self.by_position

    def _refuse_moved_names(self) -> NoReturn:
        pairs = list(zip(self.model.bands, self.same_name.any(axis=1), strict=True))
        lacking = next((f", and lacks '{band.name}'" for band, has in pairs if not has), "")
        raise HyperloomError(
            f"{self.title} has some of the model's band names in other places{lacking}, so it is "
            "unclear which band is which. Give the same bands as the training cube had, or "
            "rename them."
        )

    def _despite_wavelengths(self, found: Places) -> Places:
        lacking = [band for band, place in zip(self.model.bands, found, strict=True) if place < 0]
        example = next((f"{b.wavelength:g} nm" for b in lacking if b.wavelength), lacking[0].name)
        problem = (
            f"{self.title} has no band near {len(lacking)} of the model's wavelengths, "
            f"such as {example}"
        )
        if len(self.offered) == self.model.cube_bands:
            apart = self.distances[np.arange(len(found)), self.by_position]
            # The very same wavelengths elsewhere mean other bands of the same sensor.
            elsewhere = (self.distances <= IDENTICAL).any(axis=1) & (apart > self.tolerance)
            if not (apart > self.tolerance).any():
                return self._in_order("the wavelengths that are known agree")
            if elsewhere.mean() < 0.25:
                log.warning(
                    "%s. Matching by position instead: check that it is the same sensor.", problem
                )
                return self.by_position
        raise HyperloomError(
            f"{problem}. Resample it to the training cube's bands, or train again with "
            f"{self.terms.bands} leaving out {format_bands(band.number for band in lacking)}."
        )


def _key(name: str, *, numbered: bool) -> str:
    """What of a name identifies its band; nothing, if it is only a number or a wavelength."""
    key = WAVELENGTH.sub("", name.casefold()).strip()
    return key if numbered or not NUMBERED.fullmatch(key) else ""


def _restarts(wavelengths: np.ndarray) -> bool:
    """Whether they go back and forth by more than two detectors overlap."""
    known = wavelengths[np.isfinite(wavelengths)]
    steps = np.diff(known)
    if not (steps > 0).any() or not (steps < 0).any():
        return False
    return bool(-steps.min() > np.ptp(known) / 4 or np.mean(steps < 0) > 0.2)
