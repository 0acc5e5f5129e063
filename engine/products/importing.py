"""Write a product as a styled GeoTIFF, a window at a time, and say what was done."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from rasterio.enums import ColorInterp
from rasterio.io import DatasetWriter

from ...algorithms.graph.tiles import Window
from ...errors import HyperloomError
from ..common.workspace import Workspace
from ..reading.band_list import format_bands
from ..reading.pixels import rasterio_window
from ..writing.geotiff import TiffOptions, create_geotiff, wavelength_tags
from ..writing.styles import style_image
from .converting import CLEAR, CLOUDY, EMPTY, Converter, equal
from .download import Choices
from .planning import FEW_BANDS, plan_for, readers
from .product import Product, StoredBand
from .true_colour import Composite

log = logging.getLogger(__name__)

MOST_FAULTS = 0.1  # of a good band's pixels, beyond those of the typical band
GAMMA = 1.5  # reflectance is linear, and a screen is not


@dataclass(frozen=True)
class Destination:
    path: Path
    options: TiffOptions
    memory_mb: int


def least_size(product: Product) -> float:
    """Bytes that the result will hardly go below, unless it is mostly cloud."""
    bands = product.bands
    raw = math.prod(product.stored_shape) * len(bands) * bands[0].stored.dtype.itemsize
    return raw * (0.1 if len(bands) <= FEW_BANDS else 0.5)


def write_product(
    product: Product, to: Destination, choices: Choices, workspace: Workspace
) -> None:
    memory, feedback, bands = to.memory_mb * 2**20, workspace.feedback, product.bands
    plan = plan_for(product, memory, workspace.terms.memory)
    scratch = workspace.scratch_folder(choices.scratch) if plan.to_unpack else Path()
    sources = readers(product, plan, memory, workspace, scratch)
    convert = Converter(product, sources, plan.most_pixels)
    composite, pixels = Composite(bands, product.grid.shape), np.zeros(3, int)
    # Noise keeps a deep cube from packing well, and packing would take most of the time.
    is_deep = len(bands) > FEW_BANDS
    blocks = _Blocks(product, plan.block, convert.nodata)
    with create_geotiff(
        to.path, product.grid, to.options, names=_names(bands), dtype=convert.dtype.name,
        nodata=convert.nodata, block=plan.block, imagery=True,
        held=blocks.held if is_deep else None,
    ) as dataset:  # fmt: skip
        start, end = feedback.percent, 97 if is_deep else 80
        for done, window in enumerate(plan.windows, 1):
            feedback.step("Writing the cube", start + (end - start) * done / len(plan.windows))
            values, state = convert(window)
            if (state == CLEAR).any():
                blocks.note(window, values)
                composite.add(values, state == CLEAR)
                dataset.write(values, window=rasterio_window(window))
            pixels += np.bincount(state.ravel(), minlength=3)
            del values  # before the next window is made
        _report_pixels(product, pixels, choices)
        bands = _flagged(bands, blocks.held.max(axis=(1, 2)), convert.faulty_shares)
        _describe(dataset, product, bands, composite)
        feedback.step("Checking the file" if is_deep else "Building the overviews", 99)
    is_reflectance = "reflectance" in product.quantity
    style_image(to.path, composite.stretches(convert.nodata, is_reflectance=is_reflectance), GAMMA)
    _report_bands(bands, composite)


class _Blocks:
    """Which blocks of each band hold data."""

    def __init__(self, product: Product, side: int, nodata: float) -> None:
        self._side, self._nodata = side, nodata
        counts = (math.ceil(length / side) for length in product.grid.shape)
        self.held = np.zeros((len(product.bands), *counts), bool)

    def note(self, window: Window, values: np.ndarray) -> None:
        side = self._side
        for top, left in np.ndindex(*(math.ceil(length / side) for length in window.shape)):
            block = values[:, top * side : (top + 1) * side, left * side : (left + 1) * side]
            held = ~equal(block[:, 0, 0], self._nodata)  # which settles most blocks
            held[~held] = ~equal(block[~held], self._nodata).all(axis=(1, 2))
            self.held[:, window.top // side + top, window.left // side + left] = held


def _names(bands: Sequence[StoredBand]) -> list[str]:
    return [
        f"{band.name or f'Band {number}'}"
        + (f" ({band.wavelength:.1f} nm)" if band.wavelength else "")
        for number, band in enumerate(bands, 1)
    ]


def _flagged(
    bands: Sequence[StoredBand], has_data: np.ndarray, faults: np.ndarray
) -> tuple[StoredBand, ...]:
    # Lost lines are faulty in every band, and are no reason to drop them all.
    faulty = faults > MOST_FAULTS + np.median(faults)
    found = np.where(has_data, np.where(faulty, "many faulty pixels", ""), "empty")
    return tuple(replace(b, bad=b.bad or str(why)) for b, why in zip(bands, found, strict=True))


def _describe(
    dataset: DatasetWriter, product: Product, bands: Sequence[StoredBand], composite: Composite
) -> None:
    facts = {"PRODUCT": product.title, "QUANTITY": product.quantity, "ACQUIRED": product.acquired}
    dataset.update_tags(**{f"HYPERLOOM_{key}": text for key, text in facts.items() if text})
    dataset.scales, dataset.offsets = [b.scale for b in bands], [b.offset for b in bands]
    for number, band in enumerate(bands, 1):
        # The plain tags are for EnMAP-Box and for GDAL before 3.10.
        plain = wavelength_tags(band.wavelength) | ({"fwhm": band.width} if band.width else {})
        dataset.update_tags(number, bbl=int(not band.bad), **plain)
        lengths = {"CENTRAL_WAVELENGTH_UM": band.wavelength, "FWHM_UM": band.width}
        if microns := {key: f"{nm / 1000:.9g}" for key, nm in lengths.items() if nm}:
            dataset.update_tags(number, ns="IMAGERY", **microns)
    if composite.is_true:
        colours = ColorInterp.red, ColorInterp.green, ColorInterp.blue
        roles = dict(zip(composite.shown, colours, strict=True))
        dataset.colorinterp = [roles.get(at, ColorInterp.undefined) for at in range(len(bands))]


def _report_pixels(product: Product, pixels: np.ndarray, choices: Choices) -> None:
    seen = pixels[CLEAR] + pixels[CLOUDY]
    if not seen:
        raise HyperloomError("The product holds only nodata. Download it again.")
    if not pixels[CLEAR]:
        raise HyperloomError(
            "All of the product is flagged as cloud. Snow and desert can be taken "
            f"for it: to look, import it with {choices.called.keep_clouds}."
        )
    if pixels[EMPTY]:
        log.info("%.1f%% of the grid has no data.", 100 * pixels[EMPTY] / pixels.sum())
    if product.clouds:
        log.log(
            logging.WARNING if pixels[CLOUDY] > seen / 2 else logging.INFO,
            "Masked %.1f%% of the scene as cloud or its shadow. %s keeps those pixels.",
            100 * pixels[CLOUDY] / seen, choices.called.keep_clouds,
        )  # fmt: skip


def _report_bands(bands: Sequence[StoredBand], composite: Composite) -> None:
    for why in dict.fromkeys(band.bad for band in bands if band.bad):
        numbers = format_bands(n for n, band in enumerate(bands, 1) if band.bad == why)
        log.info("Flagged bands as bad (%s): %s. Other tools leave them out.", why, numbers)
    log.info(
        "It is shown in %s colour, from bands %d, %d and %d.",
        "true" if composite.is_true else "false", *(at + 1 for at in composite.shown),
    )  # fmt: skip
