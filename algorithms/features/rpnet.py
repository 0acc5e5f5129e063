"""The random patches network (Xu, Du, Zhang and Zhang 2018).

Each layer whitens its input to a few components and correlates them with patches cut from them
at random. Nothing is trained.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..graph.combine import stack
from ..graph.layer import Layer, fitted_once
from ..graph.pieces import padded, pieces
from ..graph.stage import Names, Stage, numbered, require
from ..graph.tiles import Tile, Window
from ..numerics.parallel import each
from .pca import Projection, principal_axes
from .scaling import standardised

PIECE = 96


@dataclass(frozen=True, eq=False)
class PatchResponses(Stage):
    """How far each patch's correlation exceeds the mean of all, or zero."""

    kind = "patch_responses"
    patches: np.ndarray  # float32 (patches, bands, side, side)
    depth: int

    @property
    def margin(self) -> int:
        return self.patches.shape[2] // 2

    def names(self, *inputs: Names) -> Names:
        return numbered(f"Layer {self.depth} patch", len(self.patches))

    def check(self, *bands: int) -> None:
        side = 2 * self.margin + 1 if self.patches.ndim == 4 else 0
        require(self.patches.shape[1:] == (*bands, side, side), "the random patches")

    def apply(self, *tiles: Tile) -> np.ndarray:
        from scipy import fft

        result = np.zeros((*tiles[0].valid.shape, len(self.patches)), np.float32)
        size = (fft.next_fast_len(PIECE + 2 * self.margin, real=True),) * 2
        # The mean of the responses is the response to the mean patch.
        filters = fft.rfft2(self.patches - self.patches.mean(axis=0), size).conj()

        def work(piece: Window) -> None:
            values, _ = padded(tiles[0], piece, self.margin)  # zero is the components' mean
            spectra = fft.rfft2(values.transpose(2, 0, 1), size)
            product = filters[:, 0] * spectra[0]
            for band in range(1, len(spectra)):
                product += filters[:, band] * spectra[band]
            responses = fft.irfft2(product, size)[:, : piece.shape[0], : piece.shape[1]]
            result[piece.slices] = np.maximum(responses, 0).transpose(1, 2, 0)

        each(work, pieces(tiles[0], PIECE))
        return result


@fitted_once
def rpnet(
    cube: Layer, *, window: int = 21, components: int = 3, layers: int = 5, patches: int = 20
) -> Layer:
    """The responses of every layer, then the cube's own bands, all standardised."""
    rng = cube.scene.rng()
    found = [cube]
    for depth in range(1, layers + 1):
        white = _whitened(found[-1], components)
        found.append(Layer(PatchResponses(_cut(white, patches, window // 2, rng), depth), white))
    return standardised(stack(*found[1:], cube))


def _whitened(layer: Layer, components: int) -> Layer:
    mean, axes, variances = principal_axes(layer.sample())
    spread = np.sqrt(variances + 1e-6 * variances[0] + 1e-60)
    kept = (axes / spread * (variances > 0))[:, :components].astype(np.float32, order="C")
    return Layer(Projection(mean.astype(np.float32), kept), layer)


def _cut(layer: Layer, count: int, radius: int, rng: np.random.Generator) -> np.ndarray:
    """Patches round valid pixels of the sample, as (count, bands, side, side)."""
    tiles = layer.sample_tiles()
    places = [np.argwhere(tile.valid) for tile in tiles]
    sizes = np.array([len(place) for place in places])
    cut = []
    for index in rng.choice(len(tiles), count, p=sizes / sizes.sum()):
        row, col = places[index][rng.integers(sizes[index])]
        cut.append(padded(tiles[index], Window(row, col, row + 1, col + 1), radius)[0])
    return np.ascontiguousarray(np.transpose(cut, (0, 3, 1, 2)))
