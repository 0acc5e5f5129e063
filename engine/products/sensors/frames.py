"""A line camera's raw recording: a scan, or one of its references."""

from __future__ import annotations

import logging

import numpy as np

from ....algorithms.graph.tiles import Window
from ....algorithms.numerics.parallel import spans
from ....errors import HyperloomError
from ...reading.band_info import agree, describe_bands
from ...reading.band_statements import Statement, statements_about
from ...reading.formats.envi import items
from ...reading.formats.text import finite
from ...reading.formats.wavelengths import SHORTEST
from ..containers.images import Image

log = logging.getLogger(__name__)

VALUES_AT_ONCE = 2**21
CEILINGS = [2**bits - 1 for bits in range(8, 17)]


class Frames:
    def __init__(self, image: Image) -> None:
        self.image, (self.rows, self.cols) = image, image.stored.shape
        self._fields = image.header.fields if image.header else {}
        statements = statements_about(str(self), image.dataset.name, image.dataset, image.header)
        # Some programs name a band by its wavelength alone.
        named = [finite(name) for name in statements[0].facts.get("name", ())]
        if named and all(value and value >= SHORTEST for value in named):
            statements.append(Statement("its band names", {"wavelength": named}, True))
        self.bands = describe_bands(str(self), image.dataset, statements)

    def __str__(self) -> str:
        return f"'{self.image.stored.title}'"

    @property
    def exposures(self) -> np.ndarray:
        """Of each band, or NaN. A camera with two detectors states each one's bands and time."""
        times = np.full(len(self.bands), finite(self._fields.get("tint")) or np.nan)
        for detector in "12":
            time = finite(self._fields.get(f"tint{detector}"))
            span = [int(finite(end) or 0) for end in items(self._fields.get(f"vimg{detector}", ""))]
            if time and len(span) == 2:
                times[max(span[0] - 1, 0) : span[1]] = time
        return np.where(times > 0, times, np.nan)

    def read(self, bands: slice, window: Window) -> np.ndarray:
        """As float32, with NaN for nodata."""
        values = self.image.stored.read(bands, window).astype(np.float32)
        for image, band in zip(values, self.bands[bands], strict=True):
            for nodata in band.nodata:
                image[image == nodata] = np.nan
        return values

    def typical(self) -> float:
        """A value of the middle line, or NaN."""
        line = self._lines(slice(self.rows // 2, self.rows // 2 + 1), slice(0, self.cols))
        known = line[np.isfinite(line) & (line != 0)]
        return float(np.median(known)) if known.size else np.nan

    def mean_for(self, scan: Frames) -> tuple[np.ndarray, np.ndarray]:
        """Over its lines, as (bands, the scan's columns); and each band's saturated share."""
        self._check_bands(scan)
        cols = self._columns_for(scan)
        total, count = np.zeros((2, len(self.bands), cols.stop - cols.start))
        highest, at_highest = -np.inf, np.zeros(len(total))
        for rows in spans(self.rows, max(1, VALUES_AT_ONCE // total.size)):
            values = self._lines(rows, cols)
            total += np.nansum(values, axis=1, dtype=float)
            count += np.isfinite(values).sum(axis=1)
            if (peak := np.fmax.reduce(values, axis=None)) > highest:
                highest, at_highest = peak, np.zeros(len(total))
            at_highest += (values == highest).sum(axis=(1, 2))
        mean = total / np.where(count, count, np.nan)
        saturated = at_highest / (self.rows * total.shape[1]) * (highest in CEILINGS)
        return np.broadcast_to(mean, (len(mean), scan.cols)), saturated

    def _lines(self, rows: slice, cols: slice) -> np.ndarray:
        window = Window(rows.start, cols.start, rows.stop, cols.stop)
        return self.read(slice(0, len(self.bands)), window)

    def _check_bands(self, scan: Frames) -> None:
        pairs = zip(self.bands, scan.bands, strict=False)
        lengths = [(a.wavelength, b.wavelength) for a, b in pairs if a.wavelength and b.wavelength]
        if len(self.bands) != len(scan.bands):
            fault = f"has {len(self.bands)} bands, and {scan} has {len(scan.bands)}"
        elif not all(agree("wavelength", *pair) for pair in lengths):
            fault = f"has other wavelengths than {scan}"
        else:
            return
        raise HyperloomError(
            f"{self} {fault}. Give the reference that was taken with the scan, by the same camera "
            "with the same settings."
        )

    def _columns_for(self, scan: Frames) -> slice:
        """Each column is a detector of its own, so a cropped scan takes only its own."""
        if self.cols in (scan.cols, 1):
            return slice(0, self.cols)
        start = scan._first_column() - self._first_column()
        if not (scan._is_a_crop() and start % 1 == 0 and 0 <= start <= self.cols - scan.cols):
            raise HyperloomError(
                f"{self} has {self.cols} columns and {scan} has {scan.cols}, and neither says how "
                "they lie together. Give the scan before it was cropped or rectified, or crop the "
                "references in the same way."
            )
        log.info("The scan is a crop, which begins at column %d of its references.", start)
        return slice(int(start), int(start) + scan.cols)

    def _is_a_crop(self) -> bool:
        grid = self.image.grid
        if grid.is_georeferenced:
            return not grid.crs and (grid.transform.a, grid.transform.b) == (1, 0)
        return bool(finite(self._fields.get("x_start")))

    def _first_column(self) -> float:
        """From 0. ENVI counts from 1, and cameras write 0 for a whole line."""
        if self.image.grid.is_georeferenced:
            return float(self.image.grid.transform.c)
        return max((finite(self._fields.get("x_start")) or 0) - 1, 0)
