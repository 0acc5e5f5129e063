"""3-D Gabor features (Shen and Jia 2011) and their low-rank form (He, Li, Plaza and Li 2017).

Every filter answers at every band, which makes thousands of values a pixel. They are scaled to
unit length and projected on their principal axes filter by filter, and never held together.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ..graph.layer import Layer, fitted_once
from ..graph.pieces import padded, pieces
from ..graph.stage import Names, Stage, numbered, require
from ..graph.tiles import Tile, Window
from ..numerics.compiled import kernel
from ..numerics.parallel import each
from .scaling import UnitLength

log = logging.getLogger(__name__)

FREQUENCIES = (1 / 2, 1 / 4, 1 / 8, 1 / 16)  # cycles a pixel, or a band
SPATIAL_SIGMA, SPECTRAL_SIGMA = 3.8, 0.8
RADIUS = 8
SPECTRAL_RADIUS = 4  # beyond it the envelope is below float32's rounding
PIECE = 24  # pixels a side that are filtered at a time, by banded matrix products
FITTING_PIXELS = 4000


@dataclass(frozen=True, eq=False)
class Gabor(Stage):
    kind = "gabor"
    low_rank: bool
    filters: np.ndarray  # (filters, 4): frequency down, across and along the spectrum; a gain
    axes: np.ndarray  # float32 (filters, bands, components)
    offset: np.ndarray  # float32 (components,): the mean pixel's projection

    @property
    def margin(self) -> int:
        return RADIUS

    def names(self, *inputs: Names) -> Names:
        return numbered("Gabor PC", len(self.offset))

    def check(self, *bands: int) -> None:
        require(self.filters.ndim == 2 and self.filters.shape[1] == 4, "the Gabor filters")
        require(self.axes.shape == (len(self.filters), *bands, len(self.offset)), "the Gabor axes")

    def apply(self, *tiles: Tile) -> np.ndarray:
        result = np.zeros((*tiles[0].valid.shape, len(self.offset)), np.float32)

        def work(piece: Window) -> None:
            projected = np.zeros((piece.area, len(self.offset)), np.float32)
            squares = np.zeros(piece.area, np.float32)
            for response, axes in zip(self.responses(tiles[0], piece), self.axes, strict=True):
                projected += response @ axes
                squares += np.einsum("ij,ij->i", response, response)
            projected /= np.sqrt(np.maximum(squares, np.float32(1e-36)))[:, None]
            result[piece.slices] = (projected - self.offset).reshape(*piece.shape, -1)

        each(work, pieces(tiles[0], PIECE))
        return result

    def responses(self, tile: Tile, piece: Window) -> Iterator[np.ndarray]:
        """Each filter's magnitudes on a piece of at most ``PIECE`` a side, as (pixels, bands)."""
        values, known = padded(tile, piece, RADIUS)
        valid = known[..., None].astype(np.float32)
        values = np.pad(values, ((0, 0), (0, 0), (SPECTRAL_RADIUS,) * 2), "edge")
        gaps = None if valid.all() else 1 - valid
        if gaps is not None:
            # A step down to zero would ring in every filter, so gaps count as the local mean.
            envelope = _spatial_taps(0).real.copy()
            share = np.maximum(_filtered(valid, envelope, envelope), np.float32(1e-20))
            local_mean = _filtered(values, envelope, envelope) / share
        for down, across, spectral in self._matrices:
            response = _filtered(values, down, across)
            if gaps is not None:
                response += local_mean * _filtered(gaps, down, across)
            magnitudes = np.empty((piece.area, tile.values.shape[2]), np.float32)
            _spectral_magnitudes(response, spectral, magnitudes)
            yield magnitudes

    @cached_property
    def _matrices(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        bands = self.axes.shape[1]
        matrices = []
        for down, across, along, gain in self.filters:
            spectral = gain * _wave(along, SPECTRAL_SIGMA, SPECTRAL_RADIUS)
            parts = _spatial_taps(down), _spatial_taps(across), spectral
            if self.low_rank:  # a lone band has no slope, and gets plain 2-D filters
                parts = parts[0].real, parts[1].real, parts[2].imag if bands > 1 else parts[2].real
            kind = np.float32 if self.low_rank else np.complex64
            first, second, third = (part.astype(kind, order="C") for part in parts)
            matrices.append((first, second, third))
        return matrices


@fitted_once
def gabor(cube: Layer, *, form: str = "lowrank", components: int = 60) -> Layer:
    """The leading principal components of the unit-length responses to a Gabor bank."""
    filters = low_rank_bank() if form == "lowrank" else full_bank()
    no_axes = np.zeros((len(filters), cube.bands, 0), np.float32)
    stage = Gabor(form == "lowrank", filters, no_axes, np.zeros(0, np.float32))
    pixels = _sample_responses(stage, cube)
    mean = pixels.mean(axis=0, dtype=float).astype(np.float32)
    axes = _leading_axes(pixels - mean, components)
    by_filter = axes.reshape(len(filters), cube.bands, -1)
    return Layer(replace(stage, axes=by_filter, offset=mean @ axes), cube)


def full_bank() -> np.ndarray:
    """13 directions, 45 degrees apart, at each frequency."""
    turns = np.radians([0, 45, 90, 135])
    directions = [(0.0, 0.0, 1.0)] + [
        (math.sin(tilt) * math.sin(turn), math.sin(tilt) * math.cos(turn), math.cos(tilt))
        for tilt in turns[1:]
        for turn in turns
    ]
    return np.array([(*np.multiply(f, way), 1) for f in FREQUENCIES for way in directions])


def low_rank_bank() -> np.ndarray:
    """The 15 filters of the full bank whose cosine-cosine-sine parts differ and are not zero.

    Each has the root of its number of repeats as its gain, which keeps all distances.
    """
    frequencies = np.abs(full_bank()[:, :3]).round(9)
    distinct, repeats = np.unique(frequencies, axis=0, return_counts=True)
    return np.column_stack([distinct, np.sqrt(repeats)])[distinct[:, 2] % 0.5 > 0]


def _wave(frequency: float, sigma: float, radius: int) -> np.ndarray:
    steps = np.arange(-radius, radius + 1)
    envelope = np.exp(-0.5 * (steps / sigma) ** 2)
    return envelope / envelope.sum() * np.exp(2j * np.pi * frequency * steps)


@cache
def _spatial_taps(frequency: float) -> np.ndarray:
    """A matrix that filters a piece's side, given that side with its margins."""
    wave = _wave(frequency, SPATIAL_SIGMA, RADIUS)
    return np.array([np.pad(wave, (row, PIECE - 1 - row)) for row in range(PIECE)], np.complex64)


@kernel
def _spectral_magnitudes(spectra: np.ndarray, taps: np.ndarray, magnitudes: np.ndarray) -> None:
    """Filter (pixels, bands) along the bands, which have margins, and take the modulus."""
    for pixel in range(len(spectra)):
        spectrum, result = spectra[pixel], magnitudes[pixel]
        for band in range(len(result)):
            total = taps[0] * spectrum[band]
            for step in range(1, 2 * SPECTRAL_RADIUS + 1):
                total += taps[step] * spectrum[band + step]
            result[band] = np.sqrt(total.real * total.real + total.imag * total.imag)


def _filtered(values: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    """From (rows, cols, bands) with margins to (pixels, bands) without."""
    rows, cols, bands = values.shape
    shorter = down[: rows - 2 * RADIUS, :rows] @ values.reshape(rows, -1)
    return (across[: cols - 2 * RADIUS, :cols] @ shorter.reshape(-1, cols, bands)).reshape(
        -1, bands
    )


def _sample_responses(stage: Gabor, cube: Layer) -> np.ndarray:
    """Unit-length responses of about ``FITTING_PIXELS`` pixels, as (pixels, filters * bands)."""
    tiles = cube.sample_tiles()
    share = FITTING_PIXELS / sum(np.count_nonzero(tile.valid) for tile in tiles)
    rng = cube.scene.rng()
    jobs = [
        (tile, piece, np.flatnonzero(tile.valid[piece.slices] & (rng.random(piece.shape) < share)))
        for tile in tiles
        for piece in pieces(tile, PIECE)
    ]
    pixels = np.concatenate(
        each(lambda job: np.hstack([part[job[2]] for part in stage.responses(*job[:2])]), jobs)
    )
    return UnitLength().transform(pixels)


def _leading_axes(centred: np.ndarray, components: int) -> np.ndarray:
    """Principal axes in columns. The covariance would be too large, so they are found at random."""
    from sklearn.utils.extmath import randomized_svd

    wanted = min(components, *centred.shape)
    _, lengths, axes = randomized_svd(centred, wanted, n_oversamples=30, n_iter=4, random_state=0)
    count = max(1, int(np.count_nonzero(lengths > 1e-5 * math.sqrt(len(centred)))))
    if count < components:
        log.info("Using %d components, not %d: the data hold no more.", count, components)
    return axes[:count].T.astype(np.float32, order="C")
