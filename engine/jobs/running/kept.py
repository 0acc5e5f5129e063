"""What a process keeps from one run for the next: the last cube, and its fits without labels.

Each run still opens the raster and reads its headers. Only if all of that is as before does it
get the earlier layers, so a result never depends on what ran before it.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from ....algorithms.graph.holdings import family, free_samples, held_bytes
from ....algorithms.graph.remembered import Remembered
from ....algorithms.graph.scene import Scene
from ....catalog.common import MEMORY_MB
from ...common.stamps import raster_stamps
from ...common.workspace import Terms
from ...reading.cube import Cube, CubeLayer, CubeReader
from ...reading.mask import Mask, PolygonMask
from ...reading.screening import screened_layer

if TYPE_CHECKING:  # it brings the classifier, which most tools do without
    from .drafts import Drafts


class Kept:
    def __init__(self) -> None:
        self._memory_mb: int = MEMORY_MB.default
        self.drop()

    def drop(self) -> None:
        self._identity: object = None
        self._screened: Remembered[CubeLayer] | None = None
        self._labelled: CubeLayer | None = None  # the same cube, sampled on the labels' ground
        self.drafts: Drafts | None = None  # the panel's, of that cube

    @property
    def size(self) -> int:
        """In bytes."""
        return held_bytes(self._screened, self._labelled, self.drafts)

    def screened_layer(self, reader: CubeReader, terms: Terms, bands: str, seed: int) -> CubeLayer:
        identity = _identity(reader.cube), terms.bands, bands, seed
        if self._screened and identity == self._identity:
            layer = self._screened.value
            layer.cube = layer.reader.cube = replace(layer.cube, files=reader.cube.files)
            layer.reader.pixels = reader.pixels
            return self._screened.again()
        self.drop()
        screened = Remembered.of(lambda: screened_layer(reader, terms, bands, seed))
        if reader.cube.files_tell_all:
            self._identity, self._screened = identity, screened
        return screened.value

    def with_earlier_fits(self, cube: CubeLayer) -> CubeLayer:
        """``cube`` is on the labels' ground. Other labels keep the fits if they choose the same."""
        if not self._screened or cube.reader is not self._screened.value.reader:
            return cube
        if self._labelled and _same_sample(self._labelled.scene, cube.scene):
            # The fits refer to the earlier object, so that takes the place of the new one.
            vars(self._labelled).update(vars(cube), fitted=self._labelled.fitted)
        else:
            self._labelled = cube
        return self._labelled

    def limit(self, memory_mb: int) -> None:
        before, self._memory_mb = self._memory_mb, memory_mb
        if memory_mb < before:
            self.trim()

    def end_run(self) -> None:
        if self._screened:
            vars(self._screened.value.reader).pop("pixels", None)  # the run's own open files
        # These come from windows round this run's labels, and other windows give other values.
        for layer in family(self._screened, self._labelled, self.drafts):
            layer.free_known()

    def trim(self) -> None:
        """Pixels go first, since they are larger than fits and quicker to get again."""
        budget = self._memory_mb * 2**20
        if self.size <= budget:
            return
        self.drafts = None
        if self.size > budget:
            free_samples(self._screened, self._labelled)
        if self.size > budget:
            self.drop()


def _identity(cube: Cube) -> object:
    """As text, in which a nodata value of NaN equals itself."""
    described = replace(cube, mask=None, files=()), _area(cube.mask)
    return repr(described), raster_stamps(cube.files)


def _area(mask: Mask | None) -> object:
    if isinstance(mask, PolygonMask):
        return mask.role, *shapely.to_wkb(mask.polygons)
    return mask and replace(mask, known=replace(mask.known, files=()))


def _same_sample(one: Scene, other: Scene) -> bool:
    same_windows = one == other and len(one.ground) == len(other.ground)
    return same_windows and all(map(np.array_equal, one.ground, other.ground))
