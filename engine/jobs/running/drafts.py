"""What the panel's previews of one cube keep for each other. No tool's result depends on it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ....algorithms.automatic.classify import AutomaticFit
from ....algorithms.graph.layer import Layer
from ....algorithms.graph.schedule import margins
from ....algorithms.ground import ground_in_common
from ....algorithms.training import Training
from ...mapping.viewport import Viewport
from ...models.fit import Fit
from ...reading.cube import CubeLayer
from ...reading.labels import LabelledPixels
from ...reading.training import TrainingData, valid_at

MOST_NEW_PLACES = 5  # with more, the features of the earlier labels' ground are a poor guide
LEAST_IN_COMMON = 0.88  # of the ground; with less, a draft may differ in one pixel in ten
STEADY_FROM = 24  # places


@dataclass(eq=False)
class Drafts:
    exact: Fit | None = None  # the last that `classify` would have made
    viewport: Viewport | None = None
    _choices: AutomaticFit | None = None
    _checked: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    _valid: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    _known: dict[Layer, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    def on_valid_pixels(self, found: LabelledPixels, cube: CubeLayer) -> LabelledPixels:
        """Reads only the new ones, since a compressed cube is slow to read all over."""
        new = np.setdiff1d(found.pixels, self._checked, assume_unique=True)
        self._valid = np.concatenate([self._valid, new[valid_at(cube, new)]])
        self._checked = np.concatenate([self._checked, new])
        return found.subset(np.isin(found.pixels, self._valid))

    def exact_for(self, training: Training) -> Fit | None:
        if self.exact is None:
            return None
        old = self.exact.data.training
        parts = ("pixels", "labels", "groups", "names")
        same = all(np.array_equal(getattr(old, name), getattr(training, name)) for name in parts)
        return self.exact if same else None

    def on_earlier_ground(self, data: TrainingData) -> TrainingData | None:
        """With the features and values of the last exact fit, if its labels were nearly these."""
        if self.exact is None:
            return None
        earlier, training = self.exact.data, data.training
        new = np.unique(training.groups[~np.isin(training.pixels, earlier.training.pixels)])
        if len(new) > MOST_NEW_PLACES or not set(training.names) <= set(earlier.training.names):
            return None
        if ground_in_common(training, earlier.cube.scene) < LEAST_IN_COMMON:
            return None
        self.recall()
        scene = earlier.cube.scene
        return replace(data, cube=earlier.cube, training=replace(training, scene=scene))

    def choices_for(self, training: Training) -> AutomaticFit | None:
        """Those of the last exact fit. With few places one more can upset them, so then none."""
        places = len(np.unique(training.groups))
        return self._choices if places >= max(STEADY_FROM, 3 * training.classes) else None

    def settle(self, fit: Fit, choices: AutomaticFit) -> None:
        if self.viewport and not (self.exact and self.exact.data.cube is fit.data.cube):
            self.viewport.features.clear()
        self.exact, self._choices, self._known = fit, choices, {}

    def note(self, *layers: Layer) -> None:
        """The values round the labels. The end of a run frees them, to keep the tools exact."""
        self._known |= {layer: layer.known for layer in margins(layers)}

    def recall(self) -> None:
        for layer, known in self._known.items():
            layer.known = known
