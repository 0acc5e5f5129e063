"""Any classifying tool on arrays, with the same screening and tiles as on files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...algorithms.numerics.parallel import threads
from ...catalog import all_tools
from ...catalog.common import ARRAY_OPTIONS
from ...errors import HyperloomError
from ..common.feedback import Feedback, Listener
from ..common.workspace import Terms, Workspace
from ..mapping.tiling import Mapper
from ..reading.arrays import labels_of_array, open_array
from ..reading.screening import screened_layer
from ..reading.training import training_data
from .running.job import all_cores, explaining_failures
from .running.parameters import checked
from .running.recipes import method_of

TERMS = Terms(bands="bands", memory="memory_mb", tile_size="tile_size")


@dataclass(frozen=True, eq=False)
class Classification:
    classes: np.ndarray  # (rows, cols) of the labels' codes; 0 on nodata
    probabilities: np.ndarray  # float32 (rows, cols, classes); NaN on nodata
    codes: np.ndarray  # of each band of the probabilities, ascending


def run(
    array: Any, labels: Any, method: Any, given: Mapping[str, Any], listener: Listener
) -> Classification:
    methods = {tool.id: tool for tool in all_tools().values() if tool.classifies}
    if not isinstance(method, str) or method not in methods:
        raise HyperloomError(f"method is {method!r}. Choose from: {', '.join(methods)}.")
    tool = methods[method]
    keywords = [replace(p, name=p.keyword) for p in (*tool.settings, *ARRAY_OPTIONS)]
    values = checked(replace(tool, parameters=tuple(keywords)), given)
    feedback = Feedback(listener)
    with (
        explaining_failures(TERMS),
        feedback.listening(),
        Workspace(feedback, TERMS) as workspace,
        threads(values["threads"] or all_cores(), feedback.heartbeat),
    ):
        reader = open_array(array)
        shape = reader.cube.grid.shape
        found = labels_of_array(labels, shape, reader.pixels.count)
        cube = screened_layer(reader, TERMS, values["bands"], values["seed"])
        data = training_data(found, cube)
        feedback.step("Learning from the training data", 35)
        settings = {setting.keyword: values[setting.keyword] for setting in tool.settings}
        layer = method_of(tool, settings)(data.cube, data.training)

        codes, order = data.legend.codes, np.argsort(data.legend.codes)
        classes = np.zeros(shape, np.int32)
        probabilities = np.empty((*shape, len(codes)), np.float32)
        mapper = Mapper(workspace, values["memory_mb"], values["tile_size"])
        for tile in mapper.computed(layer, mapper.plan(layer), lambda tile: tile):
            at = tile.window.slices
            classes[at] = np.where(tile.valid, codes[tile.values.argmax(axis=2)], 0)
            probabilities[at] = np.where(tile.valid[..., None], tile.values[..., order], np.nan)
    listener({"type": "progress", "percent": 100, "text": "Done"})
    return Classification(classes, probabilities, codes[order].astype(np.int32))
