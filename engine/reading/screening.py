"""Open a cube: choose its bands, find its data, and warn about what looks wrong."""

from __future__ import annotations

import logging
import operator
from dataclasses import replace
from typing import cast

import numpy as np

from ...algorithms.graph.scene import sampled_scene
from ...algorithms.graph.tiles import Window
from ...errors import HyperloomError
from ..common.legend import LEGEND_TAG
from ..common.sources import RasterInput, VectorInput
from ..common.workspace import Terms, Workspace
from .band_info import LARGEST_VALUE, Band
from .band_list import format_bands, parse_bands
from .cube import Cube, CubeLayer, CubeReader, Pixels
from .gaps import warn_of_fill, warn_of_holes
from .mask import open_mask
from .survey import Survey, survey
from .unimported import check_cube

log = logging.getLogger(__name__)

SCREENED_VALUES = 4_000_000
REMEMBERED = 128 * 2**20  # bytes
PROBABILITIES = "a probability raster"


def open_unscreened(
    source: RasterInput, workspace: Workspace, mask: RasterInput | VectorInput | None = None
) -> CubeReader:
    """With all of its bands."""
    known = survey(source)
    workspace.protect(known.files)
    made_by = known.tags.get("HYPERLOOM_TOOL", "")
    if not made_by:
        check_cube(source, known.path, known.files, known.bands, known.tags)
    # Our own features mark nodata with NaN, and zero is an ordinary value in them.
    zero_is_nodata = made_by in ("", "importmat", "importproduct", "exampledata")
    area = open_mask(mask, known.grid, workspace)
    cube = Cube(
        source, known.path, known.grid, known.bands, known.bands, area, zero_is_nodata,
        files=(*known.files, *(area.files if area else ())), result=_kind_of_result(known),
        files_tell_all=known.files_tell_all and (not area or area.files_tell_all),
    )  # fmt: skip
    return _with_true_alpha(CubeReader.open(cube, workspace))


def screened_layer(reader: CubeReader, terms: Terms, bands: str = "", seed: int = 0) -> CubeLayer:
    """The cube without its unusable bands, or with exactly those of the list ``bands``."""
    once = read_once(reader)
    cube = _screened(once, bands, terms)
    rows, cols = cube.grid.shape
    log.info("%s has %d x %d pixels; using %d bands.", cube.source, cols, rows, len(cube.bands))
    return layer_of(CubeReader(cube, once.pixels), seed)


class _Remembered:
    """Keeps the sample's raw blocks from their screening until they are converted."""

    def __init__(self, behind: Pixels) -> None:
        self.behind, self.count = behind, behind.count
        self.read_mask, self.band_masks = behind.read_mask, behind.band_masks
        self._kept: dict[Window, np.ndarray] = {}

    def read(self, window: Window) -> np.ndarray:
        for known, values in list(self._kept.items()):
            if all(map(operator.le, known[:2] + window[2:], window[:2] + known[2:])):
                return values[window.within(known).slices].copy()
        values = self.behind.read(window)
        if sum(kept.nbytes for kept in list(self._kept.values())) + values.nbytes <= REMEMBERED:
            self._kept[window] = values.copy()
        return values


def read_once(reader: CubeReader) -> CubeReader:
    """For ``sample_of`` and then ``layer_of``, which look at the same blocks."""
    return CubeReader(reader.cube, cast(Pixels, _Remembered(reader.pixels)))


def layer_of(reader: CubeReader, seed: int) -> CubeLayer:
    """Choose the sample to fit on. Refuses a cube with no valid pixel."""
    cube, tiles = reader.cube, {}

    def count_valid(window: Window) -> int:
        tile = reader.read(window)
        tiles[window] = tile if tile.valid.any() else None
        return int(tile.valid.sum())

    scene = sampled_scene(cube.grid.shape, seed, count_valid)
    shares = [tile.valid.mean() if tile else 0 for tile in tiles.values()]
    covered = replace(cube, coverage=float(np.mean(shares or [1])))
    blocks = [tiles.get(window) or reader.read(window) for window in scene.sample_windows]
    plain = reader.pixels.behind if isinstance(reader.pixels, _Remembered) else reader.pixels
    layer = CubeLayer(scene, CubeReader(covered, plain), blocks)
    if not any(tile.valid.any() for tile in layer.sample_tiles()):
        raise _no_data(cube)
    return layer


def _kind_of_result(known: Survey) -> str:
    names = [band.name for band in known.bands]
    if LEGEND_TAG in known.tags:
        return "a class map" if len(names) == 1 else PROBABILITIES
    if "HYPERLOOM_TOOL" in known.tags and names in (["Confidence"], ["Novelty"]):
        return f"a {names[0].lower()} raster"
    return ""


def _with_true_alpha(reader: CubeReader) -> CubeReader:
    """GDAL calls the fourth band of any 8-bit image alpha, though it is often near infrared."""
    cube = reader.cube
    if not any(band.alpha for band in cube.all_bands):
        return reader
    visible = sample_of(reader)[0]
    opaque = np.mean(visible == np.nanmax(visible, axis=0, initial=-np.inf), axis=0) > 0.5
    bands = tuple(replace(b, alpha=bool(b.alpha and opaque[b.number - 1])) for b in cube.all_bands)
    return CubeReader(replace(cube, all_bands=bands, bands=bands), reader.pixels)


def _screened(reader: CubeReader, bands: str, terms: Terms) -> Cube:
    cube = reader.cube
    chosen = parse_bands(bands, len(cube.all_bands), terms.bands) if bands else ()
    values, good = sample_of(reader)
    reasons = unusable_bands(cube.all_bands, values, good)
    if chosen:
        if empty := [number for number in chosen if reasons.get(number) == "empty"]:
            raise HyperloomError(
                f"{terms.bands} includes {format_bands(empty)}, which hold no data in "
                f"{cube.source}. No pixel would be valid: leave them out."
            )
        why = f"not in {terms.bands}"
        reasons = {b.number: why for b in cube.all_bands if b.number not in chosen}
    numbers = chosen or [band.number for band in cube.all_bands if band.number not in reasons]
    for reason in dict.fromkeys(reasons.values()):
        listed = format_bands(sorted(number for number in reasons if reasons[number] == reason))
        log.info("Dropped bands (%s): %s.", reason, listed)
    if not numbers:
        raise HyperloomError(
            f"Every band of {cube.source} is {' or '.join(sorted(set(reasons.values())))}. "
            f"Check the file, or name the bands to use in {terms.bands}."
        )
    used = np.array(numbers) - 1
    cube = replace(
        cube,
        bands=tuple(cube.all_bands[index] for index in used),
        dropped=tuple((cube.all_bands[number - 1], why) for number, why in sorted(reasons.items())),
    )
    warn_of_holes(cube, good, f"To map them, leave those bands out with {terms.bands}")
    warn_of_fill(CubeReader(cube, reader.pixels), values, good)
    _warn_if_no_image(cube)
    return cube


def _warn_if_no_image(cube: Cube) -> None:
    if cube.result:
        log.warning(
            "%s is %s, not an image. Check that it is the right layer.", cube.source, cube.result
        )
    elif sum(not band.alpha for band in cube.all_bands) == 1:
        log.warning(
            "%s has only one band. If it is a class map, a confidence raster or another result, "
            "give the image instead: accuracy measured on a result means nothing.",
            cube.source,
        )


def _no_data(cube: Cube) -> HyperloomError:
    if cube.mask:
        return HyperloomError(
            f"{cube.mask.role} leaves no valid pixel of {cube.source}. "
            "Check that they overlap, and their CRS."
        )
    return HyperloomError(f"{cube.source} has no valid pixel. Check the file and its nodata value.")


def sample_of(reader: CubeReader) -> tuple[np.ndarray, np.ndarray]:
    """Raw pixels with data in any band, and which of their values are good: (pixels, bands)."""
    cube = reader.cube
    ranges = cube.nodata_ranges(cube.all_bands)
    found: dict[Window, tuple[np.ndarray, np.ndarray]] = {}

    def count_present(window: Window) -> int:
        allowed = reader.allowed(window)
        if not allowed.any():
            return 0
        values = reader.raw(window, allowed)
        values = values.reshape(allowed.size, -1) if allowed.all() else values[allowed]
        good = (values < LARGEST_VALUE) & (values > -LARGEST_VALUE)
        for low, high in ranges:
            good &= ~((values >= low) & (values <= high))
        zero_is_data = not cube.zero_is_nodata or len(cube.all_bands) == 1
        present = np.flatnonzero((good if zero_is_data else good & (values != 0)).any(axis=1))
        if len(present):
            # A small scene is one window, and is judged in full.
            whole = window.shape == cube.grid.shape
            step = 1 if whole else 1 + 20 * len(present) * values.shape[1] // SCREENED_VALUES
            found[window] = values[present[::step]], good[present[::step]]
        return len(present)

    if sampled_scene(cube.grid.shape, 0, count_present).is_small:
        count_present(Window.whole(cube.grid.shape))
    if not found:
        raise _no_data(cube)
    values, good = zip(*found.values(), strict=True)
    return np.concatenate(values), np.concatenate(good)


def unusable_bands(bands: tuple[Band, ...], values: np.ndarray, good: np.ndarray) -> dict[int, str]:
    """Reasons by band number. Bands are judged first, so that a dead one costs no pixels."""
    reasons = {}
    shares = good.mean(axis=0)
    for band, share in zip(bands, shares, strict=True):
        if share == 0:
            reasons[band.number] = "empty"
        elif band.flagged:
            reasons[band.number] = "flagged as bad"
        elif share < shares.max() / 2:
            reasons[band.number] = "mostly empty"
        elif band.alpha:
            reasons[band.number] = "transparency"
    valid = good[:, [band.number not in reasons for band in bands]].all(axis=1)
    if valid.sum() > 1:
        kept = values if valid.all() else values[valid]
        for band, constant in zip(bands, (kept == kept[0]).all(axis=0), strict=True):
            if constant:
                reasons.setdefault(band.number, "constant")
    return reasons
