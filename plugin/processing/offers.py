"""What a dialog offers when it opens. QGIS would offer the active layer, whatever it is.

The last run's values are kept in the project, so they last as long as its layers do.
"""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import Any

from qgis.core import QgsRasterLayer, QgsVectorLayer

from ...catalog.common import INPUT, LABELS, LIBRARY, SUBSET, SUSPECTS, TRAINING, TRAINING_DATA
from ...catalog.declaration import Kind, Parameter, Tool
from .placing import MAPS, PREVIEW, result_of

SCOPE = "hyperloom"
LEARNING = "learning"  # the record that all tools share which learn from training data
SHARED = (INPUT, *TRAINING_DATA, *SUBSET)
LAYERS = (Kind.RASTER, Kind.VECTOR, Kind.LAYER)


def remember(project: Any, tool: Tool, values: Mapping[str, Any]) -> None:
    """``values`` has layers as ids or paths. Advanced ones are out of sight, so are not kept."""
    records: dict[str, dict[str, Any]] = {}
    for parameter in tool.parameters:
        if not parameter.advanced:
            value = values[parameter.name]
            record = records.setdefault(_record_of(tool, parameter), {})
            # Only whether an output was wanted: its file is not to be replaced unasked.
            record[parameter.name] = bool(value) if parameter.is_output else value
    for name, record in records.items():
        _write(project, name, record)


def remember_example(project: Any, ids: Mapping[str, str]) -> None:
    field = {"CLASS_FIELD": "name"}
    _write(project, LEARNING, {"INPUT": ids.get("CUBE"), "TRAINING": ids.get("TRAINING"), **field})
    _write(project, "assessaccuracy", {"REFERENCE": ids.get("VALIDATION"), **field})


def offers(project: Any, tool: Tool, active: Any) -> dict[str, Any]:
    """By parameter, leaving out those that keep their default."""
    layers = [node.layer() for node in project.layerTreeRoot().findLayers() if node.layer()]
    found: dict[str, Any] = {}
    for parameter in tool.parameters:
        value = _read(project, _record_of(tool, parameter)).get(parameter.name)
        if parameter.kind is Kind.VECTORS:
            value = [item for item in value or () if _exists(project, item)] or None
        elif parameter.kind in (*LAYERS, Kind.FILE) and not _exists(project, value):
            value = None
        if parameter.parent and parameter.parent not in found:
            value = None  # it went with its layer
        if value is not None:
            found[parameter.name] = value
    # Polygons are optional, but the usual thing, unless the last run did without.
    wants_polygons = not {LABELS.name, LIBRARY.name} & found.keys()
    for parameter in tool.parameters:
        is_usual = parameter.required or (parameter == TRAINING and wants_polygons)
        if parameter.kind in LAYERS and is_usual:
            # After another run, it is the new map that wants assessing.
            newest = _first([layer for layer in layers if result_of(layer) == parameter.label])
            if value := newest or found.get(parameter.name) or _guess(project, parameter, active):
                found[parameter.name] = value
    return found


def _guess(project: Any, parameter: Parameter, active: Any) -> str | None:
    layers = [active, *project.layerTreeRoot().layerOrder()]
    if parameter.label == INPUT.label:
        images = [layer for layer in layers if may_be_a_cube(layer)]
        last = project.mapLayer(_read(project, LEARNING).get("INPUT") or "")
        by_bands = sorted(images, key=lambda layer: -layer.bandCount())
        return _first([layer for layer in (active, last) if layer in images] + by_bands)
    if parameter.kind is Kind.RASTER:
        return None
    vectors = (layer for layer in layers if isinstance(layer, QgsVectorLayer) and layer.isSpatial())
    return _first([layer for layer in vectors if result_of(layer) != SUSPECTS.label])


def may_be_a_cube(layer: Any) -> bool:
    is_file = isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal"
    return is_file and layer.bandCount() > 1 and result_of(layer) not in (*MAPS, PREVIEW)


def _first(layers: list[Any]) -> str | None:
    return layers[0].id() if layers else None


def _exists(project: Any, value: Any) -> bool:
    if not isinstance(value, str):
        return False
    return project.mapLayer(value) is not None or os.path.exists(value.split("|")[0])


def _record_of(tool: Tool, parameter: Parameter) -> str:
    return LEARNING if TRAINING in tool.parameters and parameter in SHARED else tool.id


def _write(project: Any, name: str, record: Mapping[str, Any]) -> None:
    project.writeEntry(SCOPE, f"last/{name}", json.dumps(record, default=str))


def _read(project: Any, name: str) -> dict[str, Any]:
    try:
        return dict(json.loads(project.readEntry(SCOPE, f"last/{name}", "{}")[0]))
    except (ValueError, TypeError):
        return {}
