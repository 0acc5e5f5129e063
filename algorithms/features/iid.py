"""Intrinsic image decomposition, after Kang, Li, Fang and Benediktsson 2015.

In each set of a few adjacent bands, a pixel I is a reflectance R times a scalar shading. The
shadings minimise

    sum over links of w_ij |R_i - R_j|^2  +  sum over pixels of degree_i |R_i - I_i|^2 / STEPS,

where w falls with the difference in brightness and with the spectral angle. The second sum
rules out R = 0. R keeps the direction of I, so only its length is solved for.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..graph.layer import Layer, fitted_once
from ..graph.pieces import piecewise
from ..graph.stage import Names, Stage, require
from ..graph.tiles import Tile, Window
from ..numerics.lattice import both_ways, edge_lengths, settle
from .band_average import bandaverage
from .contrast import typical_edge

BANDS_TOGETHER = 4
STEPS = 300  # shading is spread about as far as a random walk of this length goes
REACH = 40
WEAKEST_LINK = 1e-4
PIECE = 384


@dataclass(frozen=True, eq=False)
class Reflectance(Stage):
    kind = "iid"
    bounds: tuple[int, ...]  # where each set of bands starts, and where the last one ends
    scales: np.ndarray  # (sets, 2): the typical step in brightness, and in angle

    @property
    def margin(self) -> int:
        return REACH

    def names(self, *inputs: Names) -> Names:
        return tuple(f"Unshaded {name}" for name in inputs[0])

    def scratch(self, *bands: int) -> int:
        return bands[0] + 48

    def check(self, *bands: int) -> None:
        require(self.bounds[:1] == (0,) and self.bounds[-1:] == bands, "the sets of bands")
        require(self.scales.shape == (len(self.bounds) - 1, 2), "the scales of the sets")

    def apply(self, *tiles: Tile) -> np.ndarray:
        tile = tiles[0]

        def solve(part: Window) -> np.ndarray:
            values, valid = tile.values[part.slices], tile.valid[part.slices]
            sets = zip(pairwise(self.bounds), self.scales, strict=True)
            return np.dstack([_unshade(values[..., a:b], valid, *s) for (a, b), s in sets])

        return piecewise(tile, tile.values.shape[2], PIECE, REACH, solve)


@fitted_once
def iid(cube: Layer, *, groups: int = 32) -> Layer:
    """The reflectance of the averaged bands, in the cube's own unit."""
    bands = bandaverage(cube, groups=groups)
    sets = max(1, bands.bands // BANDS_TOGETHER)
    bounds = tuple(index * bands.bands // sets for index in range(sets + 1))
    scales = []
    for start, end in pairwise(bounds):
        split = [
            [Tile(part, tile.valid, tile.window) for part in _polar(tile.values[..., start:end])]
            for tile in bands.sample_tiles()
        ]
        brightness, angle = map(typical_edge, zip(*split, strict=True))
        scales.append((brightness, max(angle, 1e-4)))  # smaller angles are mostly rounding
    return Layer(Reflectance(bounds, np.array(scales)), bands)


def _polar(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lengths, as one band, and unit vectors."""
    lengths = np.sqrt(np.einsum("ijk,ijk->ij", values, values))[..., None]
    return lengths, values / np.maximum(lengths, np.float32(1e-30))


def _unshade(
    values: np.ndarray, valid: np.ndarray, typical_step: float, typical_angle: float
) -> np.ndarray:
    lengths, directions = _polar(values)
    steps, linked = edge_lengths(lengths, valid)
    chords, _ = edge_lengths(directions, valid)  # for small angles, the angles
    unlike = (steps / float(typical_step)) ** 2 + (chords / float(typical_angle)) ** 2
    weights = (np.exp(-np.minimum(unlike / 4, 30)) + WEAKEST_LINK) * linked
    degree = both_ways(weights).sum(axis=1)
    own_share = np.where(degree > 0, np.float32(1 / (STEPS + 1)), np.float32(1))
    moves = both_ways(weights * (1 - chords**2 / 2))  # times the cosines
    moves *= ((1 - own_share) / np.maximum(degree, np.float32(1e-30)))[:, None]
    return directions * settle(moves, own_share[..., None] * lengths, lengths, STEPS)
