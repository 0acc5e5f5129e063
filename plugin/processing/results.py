"""Put a tool's layers in the project: styled, named and placed."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QThread

from ...catalog.common import SUSPECTS
from ...catalog.declaration import Kind, Parameter, Tool
from .datums import drop_undefined_crs
from .offers import remember_example
from .placing import place

HINTS = {
    Kind.RASTER_OUT: QgsProcessingUtils.LayerHint.Raster,
    Kind.VECTOR_OUT: QgsProcessingUtils.LayerHint.Vector,
}


class Arrival:
    """The layers of one run. Processing loads them one by one, in an order of its own."""

    def __init__(self, tool: Tool, inputs: list[str]) -> None:
        """``inputs`` are the ids of the project's layers that the run read."""
        self._tool, self._inputs = tool, inputs
        self._names: dict[Parameter, str] = {}  # unless QGIS prefers that of a file
        self._ids: dict[Parameter, str] = {}
        # An older QGIS runs a model's steps outside the main thread, and so far from the desktop.
        in_main = QThread.currentThread() == QgsApplication.instance().thread()
        active = utils.iface.activeLayer() if utils.iface and in_main else None
        self._active = [active.id()] if active else []

    def expect(self, output: Parameter, name: str) -> None:
        self._names[output] = name

    def receive(self, output: Parameter, layer: Any) -> None:
        self._ids[output], project = layer.id(), layer.project()
        if len(self._ids) < len(self._names) or project is None:
            return
        layers = {each: project.mapLayer(self._ids[each]) for each in self._names}
        for result in layers.values():
            self._rename(result, project)
        place(project, {each.label: result for each, result in layers.items()}, self._inputs)
        if self._tool.id == "exampledata":
            remember_example(project, {each.name: found for each, found in self._ids.items()})
        # Points to label and training polygons are there to be edited. Else drawing goes on.
        to_edit = [self._ids[o] for o in layers if o.kind is Kind.VECTOR_OUT and o != SUSPECTS]
        wanted = map(project.mapLayer, [*to_edit, *self._active, *self._inputs[::-1]])
        if utils.iface and (active := next((each for each in wanted if each is not None), None)):
            utils.iface.setActiveLayer(active)

    def _rename(self, layer: Any, project: Any) -> None:
        """The layers of a second run are "Class map 2" and "Confidence 2"."""
        earlier = project.mapLayers().items()
        taken = [other.name() for key, other in earlier if key not in self._ids.values()]
        names = [layer.name()]
        if layer.name() in self._names.values():
            names = list(self._names.values())
        elif layer.name() not in taken:
            return
        pattern = re.compile(rf"(?:{'|'.join(map(re.escape, names))})(?: ([0-9]{{1,3}}))?")
        numbers = [int(found[1] or 1) for found in map(pattern.fullmatch, taken) if found]
        if numbers:
            layer.setName(f"{layer.name()} {max(numbers) + 1}")


class Receiver(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, arrival: Arrival, output: Parameter) -> None:
        super().__init__()
        self._arrival, self._output = arrival, output

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        layer.reload()  # it may be the layer of an earlier run to the same file
        # Processing loads results without the style that lies beside them.
        style = Path(layer.source().split("|")[0]).with_suffix(".qml")
        if style.is_file():
            layer.loadNamedStyle(str(style))
        drop_undefined_crs(layer)
        self._arrival.receive(self._output, layer)
        layer.triggerRepaint()


# A post-processor that Python has collected is skipped without a word.
_receivers: list[Receiver] = []


def load_results(
    tool: Tool, parameters: dict[str, Any], results: dict[str, Any], inputs: list[str], context: Any
) -> None:
    """Only after success, or QGIS would go on to load an older file of the same name."""
    _receivers[:] = [receiver for receiver in _receivers if not sip.isdeleted(receiver)]
    arrival = Arrival(tool, inputs)
    for output in (*tool.parameters, *tool.products):
        if output.kind not in HINTS or not results.get(output.name):
            continue
        given = parameters.get(output.name)
        if output in tool.products:
            project, name = context.project(), output.label
        elif isinstance(given, QgsProcessingOutputLayerDefinition):
            project, name = given.destinationProject, given.destinationName or output.label
        else:
            continue
        if project is not None:
            hint = HINTS[output.kind]
            details = QgsProcessingContext.LayerDetails(name, project, output.name, hint)
            details.forceName = output in tool.products
            arrival.expect(output, name)
            _receivers.append(receiver := Receiver(arrival, output))
            details.setPostProcessor(receiver)
            context.addLayerToLoadOnCompletion(results[output.name], details)
