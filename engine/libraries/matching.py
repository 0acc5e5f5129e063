"""A library as training data for one cube: on the bands that both have, and in its unit."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import HyperloomError
from ..reading.band_list import format_bands
from ..reading.cube import Cube, CubeLayer, CubeReader
from ..reading.labels import LabelledPixels, Origin
from ..reading.screening import layer_of
from .classes import Classes
from .resampling import resampled
from .responses import responses_of
from .scale import BRIGHTEST, UNLIKE_ANGLE, likeness
from .spectrum import Library, Spectrum

log = logging.getLogger(__name__)

NOT_COVERED = "not covered by the library"
FEWEST_BANDS = 2
UNLIKE_BRIGHTNESS = 2.5
OTHER_UNIT = 30  # times as bright as the typical spectrum


def match_library(
    library: Library, classes: Classes, cube: CubeLayer, heartbeat: Callable[[], None]
) -> tuple[CubeLayer, LabelledPixels]:
    """The cube with the spectra and without the bands that they lack, and their classes."""
    chosen = np.flatnonzero(classes.labels >= 0)
    spectra = _without_noise([library.spectra[at] for at in chosen])
    values = _on_bands(library.title, spectra, cube.cube, heartbeat)
    kept, shared = _common_part(library.title, spectra, values, cube.cube)
    cube = _narrowed(cube, shared)
    names = [spectrum.name for spectrum, is_kept in zip(spectra, kept, strict=True) if is_kept]
    values = _scaled(library.title, names, values[kept][:, shared], cube)
    cube.spectra = values.astype(np.float32)
    chosen = chosen[kept]
    # A copy is no witness for its original.
    _, firsts, groups = np.unique(values, axis=0, return_index=True, return_inverse=True)
    origins = tuple(
        Origin(library.title[1:-1], int(chosen[at]) + 1, name=names[at]) for at in firsts
    )
    labelled = LabelledPixels(
        np.arange(-len(chosen), 0), classes.labels[chosen], groups.ravel(), origins,
        classes.legend, classes.named, f"The field '{classes.field}' of {library.title}",
    )  # fmt: skip
    log.info(
        "Using %d of the %d spectra of %s, with the classes in '%s'.",
        len(chosen), len(library.spectra), library.title, classes.field,
    )  # fmt: skip
    return cube, labelled


def _without_noise(spectra: list[Spectrum]) -> list[Spectrum]:
    """Where water vapour leaves no light, ratios go wild and programs write zeros."""
    same_bands = len({len(one.values) for one in spectra}) == 1 < len(spectra)
    zeroed = same_bands and np.all([one.values == 0 for one in spectra], axis=0)

    def cleaned(one: Spectrum) -> Spectrum:
        wild = one.is_fraction & ((one.values > BRIGHTEST) | (one.values < -0.25))
        return replace(one, values=np.where(zeroed | wild, np.nan, one.values))

    return list(map(cleaned, spectra))


def _on_bands(
    title: str, spectra: list[Spectrum], cube: Cube, heartbeat: Callable[[], None]
) -> np.ndarray:
    has_own = any(one.wavelengths is not None for one in spectra)
    if has_own and any(band.wavelength for band in cube.bands):
        responses = responses_of(cube.bands, cube.all_bands)
        log.info("Resampling the library to %s, with %s.", cube.source, responses.basis)
        return resampled(spectra, responses, heartbeat)
    lacking, counts = cube.source if has_own else title, {len(one.values) for one in spectra}
    if counts not in ({len(cube.all_bands)}, {len(cube.bands)}):
        raise HyperloomError(
            f"{lacking} has no wavelengths, and the library's {max(counts)} values a spectrum are "
            f"not the cube's {len(cube.all_bands)} bands. Add the wavelengths: to a table as its "
            "header, and to a cube or an ENVI library as a list 'wavelength' in its .hdr file."
        )
    log.warning(
        "%s has no wavelengths, so the library's values are taken as the cube's bands, in order. "
        "Check that both are of the same sensor.",
        lacking,
    )
    values = np.array([one.values for one in spectra])
    has_all = counts == {len(cube.all_bands)}
    return values[:, [band.number - 1 for band in cube.bands]] if has_all else values


def _common_part(
    title: str, spectra: list[Spectrum], values: np.ndarray, cube: Cube
) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the spectra and of the bands to keep. A spectrum of another range has to go."""
    covered = np.isfinite(values) & np.nan_to_num(values).any(axis=1, keepdims=True)
    counts = covered.sum(axis=1)
    usual = covered[counts > 0].mean(axis=0) >= 0.5 if counts.any() else covered[0]
    kept = covered[:, usual].sum(axis=1) > 0.75 * usual.sum()
    shared = covered[kept].all(axis=0) & kept.any()
    if shared.sum() < min(FEWEST_BANDS, len(cube.bands)):
        ranges = [one.wavelengths for one in spectra], [[band.wavelength for band in cube.bands]]
        raise HyperloomError(
            f"The spectra of {title} ({_span(ranges[0])}) together cover only {shared.sum()} bands "
            f"of {cube.source} ({_span(ranges[1])}). Check the wavelengths of both, and leave out "
            "spectra with many missing values."
        )
    if not kept.all():
        log.warning(
            "Skipped %d spectra that lack a quarter or more of the bands that the others cover, "
            "such as '%s'.",
            np.sum(~kept), spectra[int(kept.argmin())].name,
        )  # fmt: skip
    if (lost := usual & ~shared).any():
        worst = int(np.where(kept, (~covered[:, lost]).sum(axis=1), 0).argmax())
        log.warning(
            "%d bands are dropped because only some spectra lack them, above all '%s'. To keep "
            "the bands, take such spectra out of the library.",
            lost.sum(), spectra[worst].name,
        )  # fmt: skip
    return kept, shared


def _span(lists: Sequence[Any]) -> str:
    known = np.concatenate([np.array([] if one is None else one, float) for one in lists])
    known = known[np.isfinite(known)]
    return f"{known.min():,.0f} to {known.max():,.0f} nm" if len(known) else "no wavelengths"


def _narrowed(layer: CubeLayer, shared: np.ndarray) -> CubeLayer:
    """Always a layer of its own, so that nothing fitted with these spectra outlives the run."""
    cube = layer.cube
    if shared.all():
        return CubeLayer(layer.scene, CubeReader(cube, layer.reader.pixels), layer.blocks())
    lost = [band for band, has in zip(cube.bands, shared, strict=True) if not has]
    (log.warning if len(lost) > len(cube.bands) / 2 else log.info)(
        "Dropped bands (%s): %s.", NOT_COVERED, format_bands(band.number for band in lost)
    )
    dropped = [*cube.dropped, *((band, NOT_COVERED) for band in lost)]
    cube = replace(
        cube,
        bands=tuple(band for band in cube.bands if band not in lost),
        dropped=tuple(sorted(dropped, key=lambda pair: pair[0].number)),
    )
    return layer_of(CubeReader(cube, layer.reader.pixels), layer.scene.seed)


def _scaled(title: str, names: list[str], values: np.ndarray, cube: CubeLayer) -> np.ndarray:
    levels = np.abs(values).mean(axis=1)
    if (odd := levels > OTHER_UNIT * np.quantile(levels, 0.75, method="lower")).any():
        log.warning(
            "%d spectra of %s, such as '%s', are over %d times as bright as most. If they are in "
            "another unit, put all in the same.",
            odd.sum(), title, names[int(odd.argmax())], OTHER_UNIT,
        )  # fmt: skip
    found = likeness(values, cube.sample(2000))
    if found.factor == 1:
        log.info("The library and the cube are on the same scale.")
    else:
        how = "Multiplied" if found.factor > 1 else "Divided"
        size = f"{max(found.factor, 1 / found.factor):,.0f}"
        log.info("%s the library's values by %s, to bring them to the cube's scale.", how, size)
    if not 1 / UNLIKE_BRIGHTNESS < found.brightness < UNLIKE_BRIGHTNESS:
        log.warning(
            "On that scale the pixels are still %.2g times as bright as the library's "
            "spectra. If the cube is in another unit, give it a scale that makes it reflectance.",
            found.brightness,
        )
    if found.angle > UNLIKE_ANGLE:
        log.warning(
            "Nine pixels in ten differ in shape from every spectrum of the library by over %.0f "
            "degrees, so the map may be far off. Check that the cube is surface reflectance, not "
            "radiance or raw counts, and that the library has the scene's materials.",
            found.angle,
        )
    return values * found.factor
