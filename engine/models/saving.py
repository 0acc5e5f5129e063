"""What a saved model holds, beside its stages."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...algorithms.graph.compute import read
from ...algorithms.graph.layer import Layer, from_array
from ...algorithms.graph.schedule import margins
from ...algorithms.training import Seeds
from ...algorithms.transfer.novelty import Novelty
from ...algorithms.transfer.radiometry import Radiometry
from ...version import __version__
from ..common.legend import MOST_CLASSES, Legend
from ..common.workspace import Terms
from ..reading.rasters import MOST_BANDS
from .archive import read_archive, refusing_damage, write_archive
from .fit import Fit
from .graph import Graph, flatten, rebuild

MOST_LAYERS = 500
LONGEST_REACH = 2000


@dataclass(frozen=True)
class ModelBand:
    number: int
    name: str
    wavelength: float | None


@dataclass(frozen=True, eq=False)
class Model:
    tool: str
    legend: Legend
    bands: tuple[ModelBand, ...]  # those that it reads
    cube_bands: int  # how many the training cube had in all
    value_range: tuple[float, float]
    graph: Graph
    # Files of version 1 know nothing of their scene.
    radiometry: Radiometry | None = None
    unknown_share: float = 0.0  # of the training scene

    def over(self, cube: Layer, seeds: Layer) -> tuple[Layer, Layer | None]:
        """Its probabilities, and its novelty if it has any."""
        layers = rebuild(self.graph, {"cube": cube, "seeds": seeds})
        return layers[-1], next((one for one in layers if isinstance(one.stage, Novelty)), None)


def value_range(cube: Layer) -> tuple[float, float]:
    """The 2nd and 98th percentiles over all bands."""
    low, high = np.percentile(cube.sample(2000), [2, 98])
    return float(low), float(high)


def save_model(
    path: Path, fit: Fit, *, tool: str, settings: Mapping[str, Any], terms: Terms
) -> None:
    cube = fit.whole
    sources = [layer for layer in margins([fit.probabilities]) if isinstance(layer, Seeds)]
    graph = flatten(
        fit.probabilities, {fit.data.cube: "cube", **dict.fromkeys(sources, "seeds")}, fit.novelty
    )
    radiometry = fit.radiometry
    remembered = {field.name: getattr(radiometry, field.name) for field in fields(radiometry)}
    document = {
        "written_by": __version__,
        "tool": tool,
        "settings": settings,
        "classes": [entry.as_entry() for entry in fit.data.legend.classes],
        "cube_bands": len(cube.cube.all_bands),
        "bands": [asdict(ModelBand(b.number, b.name, b.wavelength)) for b in cube.cube.bands],
        "value_range": value_range(cube),
        "layers": graph.layers,
        "unknown_share": fit.unknown_share,
        "radiometry": {name: len(graph.arrays) + at for at, name in enumerate(remembered)},
    }
    write_archive(path, document, [*graph.arrays, *remembered.values()], terms)


def load_model(path: Path) -> Model:
    document, arrays = read_archive(path)
    with refusing_damage(path):
        bands = tuple(
            ModelBand(int(b["number"]), str(b["name"]), float(b["wavelength"] or 0) or None)
            for b in document["bands"]
        )
        low, high = map(float, document["value_range"])
        model = Model(
            str(document["tool"]),
            Legend.from_entries(document["classes"]),
            bands,
            int(document["cube_bands"]),
            (low, high),
            Graph(document["layers"], arrays),
        )
        if document["version"] > 1:
            radiometry = Radiometry(**{k: arrays[at] for k, at in document["radiometry"].items()})
            share = float(document["unknown_share"])
            model = replace(model, radiometry=radiometry, unknown_share=share)
        _try_out(model)
    return model


def _try_out(model: Model) -> None:
    """Run the model on a few made-up pixels, so that a fault shows now and not part way."""
    if not all(1 <= band.number <= model.cube_bands <= MOST_BANDS for band in model.bands):
        raise ValueError("its band numbers are out of range")
    if len(model.graph.layers) > MOST_LAYERS or len(model.legend) > MOST_CLASSES:
        raise ValueError("it has too many layers or classes")
    pixels = np.linspace(*model.value_range, 4 * len(model.bands)).reshape(2, 2, -1)
    cube = from_array(pixels)
    result, novelty = model.over(cube, Seeds(cube.scene))
    if (novelty is None) != (model.radiometry is None):
        raise ValueError("its novelty is missing, or the scene that goes with it")
    reaches = margins([result, novelty or result]).values()
    if not all(isinstance(reach, int) and 0 <= reach <= LONGEST_REACH for reach in reaches):
        raise ValueError("its margins are out of range")
    values = read(result).values
    if values.shape != (2, 2, len(model.legend)) or not np.isfinite(values).all():
        raise ValueError("its stages do not give one probability for each class")
    if model.radiometry:
        model.radiometry.check(len(model.bands), len(model.legend))
    if novelty and not np.isfinite(read(novelty).values).all():
        raise ValueError("its novelty is no number")
