"""Put a tool's layers in the project, styled."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
)
from qgis.PyQt import sip

from ...catalog.declaration import Kind, Tool

HINTS = {
    Kind.RASTER_OUT: QgsProcessingUtils.LayerHint.Raster,
    Kind.VECTOR_OUT: QgsProcessingUtils.LayerHint.Vector,
}


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Processing loads results without the style that lies beside them."""

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        layer.reload()  # it may be the layer of an earlier run to the same file
        style = Path(layer.source().split("|")[0]).with_suffix(".qml")
        if style.is_file():
            layer.loadNamedStyle(str(style))
        layer.triggerRepaint()


# A post-processor that Python has collected is skipped without a word.
_stylers: list[Styler] = []


def load_results(
    tool: Tool, parameters: dict[str, Any], results: dict[str, Any], context: Any
) -> None:
    """Only after success, or QGIS would go on to load an older file of the same name."""
    _stylers[:] = [styler for styler in _stylers if not sip.isdeleted(styler)]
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
            _stylers.append(styler := Styler())
            details.setPostProcessor(styler)
            context.addLayerToLoadOnCompletion(results[output.name], details)
