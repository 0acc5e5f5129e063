"""Open a cube: choose its bands, find its data, and warn about what looks wrong."""

from __future__ import annotations

import logging
from dataclasses import replace

import numpy as np

from ...algorithms.graph.scene import sampled_scene
from ...algorithms.graph.tiles import Window
from ...algorithms.numerics.parallel import each
from ...errors import HyperloomError
from ..common.sources import RasterInput, VectorInput
from ..common.workspace import Terms, Workspace
from .band_info import Band, describe_bands
from .band_list import format_bands, parse_bands
from .cube import LARGEST_VALUE, Cube, CubeLayer, CubeReader
from .mask import open_mask
from .rasters import grid_of, open_raster

log = logging.getLogger(__name__)

SCREENED_VALUES = 4_000_000


def open_unscreened(
    source: RasterInput, workspace: Workspace, mask: RasterInput | VectorInput | None = None
) -> CubeReader:
    """With all of its bands."""
    with open_raster(source) as dataset:
        workspace.protect(dataset.files)
        grid, bands = grid_of(source, dataset), describe_bands(dataset)
        # Our own features mark nodata with NaN, and zero is an ordinary value in them.
        ours = dataset.tags().get("HYPERLOOM_TOOL", "importmat") not in ("importmat", "exampledata")
        area = open_mask(mask, grid, workspace)
        cube = Cube(source, dataset.name, grid, bands, bands, area, not ours)
    return CubeReader.open(cube, workspace)


def screened_layer(reader: CubeReader, terms: Terms, bands: str = "", seed: int = 0) -> CubeLayer:
    """The cube without its unusable bands, or with exactly those of the list ``bands``."""
    cube = _screened(reader, bands, terms)
    rows, cols = cube.grid.shape
    log.info("%s has %d x %d pixels; using %d bands.", cube.source, cols, rows, len(cube.bands))
    return layer_of(CubeReader(cube, reader.pixels), seed)


def layer_of(reader: CubeReader, seed: int) -> CubeLayer:
    """Choose the sample to fit on. Refuses a cube with no valid pixel."""
    cube, shares = reader.cube, []

    def count_valid(window: Window) -> int:
        count = int(reader.read(window).valid.sum())
        shares.append(count / window.area)
        return count

    scene = sampled_scene(cube.grid.shape, seed, count_valid)
    covered = replace(cube, coverage=float(np.mean(shares or [1])))
    layer = CubeLayer(scene, CubeReader(covered, reader.pixels))
    if not any(tile.valid.any() for tile in layer.sample_tiles()):
        raise _no_data(cube)
    return layer


def _screened(reader: CubeReader, bands: str, terms: Terms) -> Cube:
    cube = reader.cube
    chosen = parse_bands(bands, len(cube.all_bands), terms.bands) if bands else ()
    values, good = _sample(reader)
    reasons = _unusable(cube.all_bands, values, good)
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
    _warn_of_holes(good[:, used], terms)
    cube = replace(
        cube,
        bands=tuple(cube.all_bands[index] for index in used),
        dropped=tuple((cube.all_bands[number - 1], why) for number, why in sorted(reasons.items())),
    )
    warn_of_border(CubeReader(cube, reader.pixels))
    return cube


def unusable_bands(reader: CubeReader) -> dict[int, str]:
    """The reason for each, by band number."""
    return _unusable(reader.cube.all_bands, *_sample(reader))


def _no_data(cube: Cube) -> HyperloomError:
    if cube.mask:
        return HyperloomError(
            f"{cube.mask.role} leaves no valid pixel of {cube.source}. "
            "Check that they overlap, and their CRS."
        )
    return HyperloomError(f"{cube.source} has no valid pixel. Check the file and its nodata value.")


def _sample(reader: CubeReader) -> tuple[np.ndarray, np.ndarray]:
    """Raw pixels with data in any band, and which of their values are good: (pixels, bands)."""
    cube = reader.cube
    ranges = cube.nodata_ranges(cube.all_bands)
    found: dict[Window, tuple[np.ndarray, np.ndarray]] = {}

    def count_present(window: Window) -> int:
        allowed = reader.allowed(window)
        if not allowed.any():
            return 0
        values = reader.raw(window, allowed)[allowed]
        good = np.abs(values) < LARGEST_VALUE
        for low, high in ranges:
            good &= ~((values >= low) & (values <= high))
        zero_is_data = not cube.zero_is_nodata or len(cube.all_bands) == 1
        present = np.flatnonzero((good & ((values != 0) | zero_is_data)).any(axis=1))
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


def _unusable(bands: tuple[Band, ...], values: np.ndarray, good: np.ndarray) -> dict[int, str]:
    """Reasons by band number. Bands are judged first, so that a dead one costs no pixels."""
    reasons = {}
    shares = good.mean(axis=0)
    for band, share, column in zip(bands, shares, values.T, strict=True):
        if share == 0:
            reasons[band.number] = "empty"
        elif band.flagged:
            reasons[band.number] = "flagged as bad"
        elif share < shares.max() / 2:
            reasons[band.number] = "mostly empty"
        # GDAL calls the fourth band of any 8-bit image alpha, though it is often near infrared.
        elif band.alpha and np.mean(column == column.max()) > 0.5:
            reasons[band.number] = "transparency"
    valid = good[:, [band.number not in reasons for band in bands]].all(axis=1)
    if valid.sum() > 1:
        kept = values if valid.all() else values[valid]
        for band, constant in zip(bands, (kept == kept[0]).all(axis=0), strict=True):
            if constant:
                reasons.setdefault(band.number, "constant")
    return reasons


def _warn_of_holes(good: np.ndarray, terms: Terms) -> None:
    partial = np.mean(good.any(axis=1) & ~good.all(axis=1))
    if partial > 0.02:
        log.warning(
            "About %.0f%% of the pixels lack data in only some bands, and are left unmapped. "
            "To map them, leave those bands out with %s, or check the nodata value.",
            100 * partial,
            terms.bands,
        )


def warn_of_border(reader: CubeReader) -> None:
    """Look for valid pixels of one value in all bands, at the corners and sides."""
    cube = reader.cube
    rows, cols = cube.grid.shape
    used = [band.number - 1 for band in cube.bands]

    def fill_value(corner: tuple[int, int]) -> float | None:
        window = Window(*corner, corner[0] + 1, corner[1] + 1)
        tile = reader.read(window)
        raw = reader.raw(window, tile.valid.copy())[0, 0, used]
        return float(raw[0]) if tile.valid.all() and (raw == raw[0]).all() else None

    places = {(row, col) for row in (0, rows // 2, rows - 1) for col in (0, cols // 2, cols - 1)}
    found = [value for value in each(fill_value, sorted(places)) if value is not None]
    for value in sorted(set(found)):
        if found.count(value) >= (1 if len(used) > 3 else 3):
            log.warning(
                "The edge of %s holds %g in every band, which looks like undeclared nodata. "
                "If it is, set %g as the layer's nodata value and run again.",
                cube.source, value, value,
            )  # fmt: skip
