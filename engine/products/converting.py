"""A window of the result: the product's bands in order, masked, and on the map grid."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ...algorithms.graph.tiles import Window
from ...algorithms.numerics.parallel import each, spans
from .buffering import Read
from .product import Flags, Product, Stored

# What a pixel is.
CLEAR, CLOUDY, EMPTY = 0, 1, 2
CACHED_BYTES = 2**20  # axes are exchanged in pieces that fit a core's cache
BANDS_AT_ONCE = 16

Values = Mapping[Stored, np.ndarray]


class Converter:
    def __init__(self, product: Product, readers: Mapping[Stored, Read], most_pixels: int) -> None:
        self.product, self._readers, self._most_pixels = product, readers, most_pixels
        self.dtype = np.result_type(*{band.stored.dtype for band in product.bands})
        # A dark pixel can hold 0 in some bands, and one band of nodata would cost the whole pixel.
        self._zero_is_shared = product.fill == 0 and product.zero_can_be_data
        self.nodata = _nodata(self.dtype, None if self._zero_is_shared else product.fill)
        # For each array of the cube: the bands of the result that it fills, and from which.
        self._taken: dict[Stored, tuple[list[int], list[int]]] = {}
        for place, band in enumerate(product.bands):
            places, indices = self._taken.setdefault(band.stored, ([], []))
            places.append(place)
            indices.append(band.index)
        self._runs = [
            (stored, *run) for stored, taken in self._taken.items() for run in _runs(*taken)
        ]
        self._clear, self._faulty = 0, np.zeros(len(product.bands))

    @property
    def faulty_shares(self) -> np.ndarray:
        """For each band, of the clear pixels so far, by the product's own quality layer."""
        return self._faulty / max(self._clear, 1)

    def __call__(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """The values as (bands, rows, cols), and what each pixel is."""
        if self.product.lookup is None:
            return self._as_stored(window)
        return self._gridded(self.product.lookup[window.slices])

    def _as_stored(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        product = self.product
        arrays = each(lambda read: read(window), self._readers.values())
        raw = dict(zip(self._readers, arrays, strict=True))
        values = np.empty((len(product.bands), *window.shape), self.dtype)
        state = np.empty(window.shape, np.uint8)

        def work(rows: slice) -> np.ndarray:
            part = {stored: array[:, rows] for stored, array in raw.items()}
            state[rows] = self._convert(part, values[:, rows])
            return self._count_faults(part, state[rows] == CLEAR)

        # With a file for each band, a thin strip would cost more in calls than it saves.
        height = max(1, CACHED_BYTES // values[:, 0].nbytes, len(raw) // 8)
        self._faulty += sum(each(work, spans(window.shape[0], height)))
        self._clear += int(np.count_nonzero(state == CLEAR))
        return values, state

    def _convert(self, raw: Values, values: np.ndarray) -> np.ndarray:
        product = self.product
        for stored, places, indices in self._runs:
            values[places] = raw[stored][indices]
        empty = equal(values[len(values) // 4], product.fill)  # which mostly settles it
        if empty.any():
            empty &= equal(values, product.fill).all(axis=0)
        empty |= _flagged(product.gaps, raw)
        cloudy = _flagged(product.clouds, raw)
        if self._zero_is_shared and self.dtype.kind == "u" and values.max() == self.nodata:
            np.minimum(values, int(self.nodata) - 1, out=values)
        if product.saturated is not None:
            values[values == product.saturated] = self.nodata
        if (hidden := empty | cloudy).any():
            np.copyto(values, self.dtype.type(self.nodata), where=hidden)
        return np.where(empty, EMPTY, np.where(cloudy, CLOUDY, CLEAR))

    def _count_faults(self, raw: Values, clear: np.ndarray) -> np.ndarray:
        counts = np.zeros(len(self._faulty))
        for stored, flags in self.product.defects:
            places, indices = self._taken.get(stored, ([], []))
            faulty = flags.test(raw[flags.stored])
            for at in np.flatnonzero(faulty.any(axis=(1, 2))[indices]):
                counts[places[at]] = np.count_nonzero(faulty[indices[at]] & clear)
        return counts

    def _gridded(self, lookup: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = np.empty((len(self.product.bands), *lookup.shape), self.dtype)
        state = np.full(lookup.shape, EMPTY, np.uint8)
        filled = lookup >= 0
        if not filled.any():
            values.fill(self.nodata)
            return values, state
        rows, cols = np.divmod(lookup, self.product.stored_shape[1])
        # One strip holds all that a window takes, unless the swath is folded or far finer.
        height = max(1, self._most_pixels // (int(np.ptp(cols[filled])) + 1))
        strips = (rows - rows[filled].min()) // height
        for done, strip in enumerate(np.unique(strips[filled])):
            cells = filled & (strips == strip)
            window = Window.around(rows[cells], cols[cells])
            stored, states = self._as_stored(window)
            pixels = np.where(cells, (rows - window.top) * window.shape[1] + cols - window.left, 0)
            state[cells] = states.take(pixels[cells])
            self._gather(stored, pixels, cells, values, is_first=not done)
            del stored  # before the next strip is read
        return values, state

    def _gather(
        self, stored: np.ndarray, pixels: np.ndarray, cells: np.ndarray, into: np.ndarray,
        *, is_first: bool,
    ) -> None:  # fmt: skip
        """Fill ``cells``, and at first the others with nodata."""
        others, nodata = ~cells, self.dtype.type(self.nodata)

        def work(bands: slice) -> None:
            for source, target in zip(stored[bands], into[bands], strict=True):
                if is_first:
                    source.take(pixels, out=target, mode="clip")  # the mode that needs no copy
                    np.copyto(target, nodata, where=others)
                else:
                    np.copyto(target, source.take(pixels), where=cells)

        each(work, spans(len(stored), BANDS_AT_ONCE))


def equal(values: np.ndarray, fill: float) -> np.ndarray:
    if np.isnan(fill):
        return np.isnan(values)
    # A float would make NumPy convert every integer to compare it.
    return np.asarray(values == (int(fill) if fill % 1 == 0 and abs(fill) < 2**31 else fill))


def _runs(places: list[int], indices: list[int]) -> Iterator[tuple[slice, slice]]:
    """The same pairs as slices, which copy the values once where lists would twice."""
    step = 1 if indices[0] <= indices[-1] else -1
    breaks = np.flatnonzero((np.diff(places) != 1) | (np.diff(indices) != step)) + 1
    for start, end in pairwise([0, *breaks, len(places)]):
        stop = indices[end - 1] + step
        yield (
            slice(places[start], places[end - 1] + 1),
            slice(indices[start], stop if stop >= 0 else None, step),
        )


def _flagged(layers: Sequence[Flags], raw: Values) -> np.ndarray:
    return np.logical_or.reduce([flags.test(raw[flags.stored]) for flags in layers])


def _nodata(dtype: np.dtype, fill: float | None) -> float:
    """The product's own, if its type can hold that."""
    if dtype.kind == "f":
        return fill if fill is not None and abs(fill) <= float(np.finfo(dtype).max) else np.nan
    limits = np.iinfo(dtype)
    if fill is not None and fill % 1 == 0 and limits.min <= fill <= limits.max:
        return fill
    return limits.min or limits.max
