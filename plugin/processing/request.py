"""From Processing's parameter values to the worker's."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...catalog.declaration import Kind, Parameter
from ...catalog.tools.assess import SAMPLE_FIELDS
from .rasters import describe_raster
from .vectors import VectorExport, is_null

HINTS = {
    Kind.RASTER: QgsProcessingUtils.LayerHint.Raster,
    Kind.VECTOR: QgsProcessingUtils.LayerHint.Vector,
    Kind.VECTORS: QgsProcessingUtils.LayerHint.Vector,
    Kind.LAYER: QgsProcessingUtils.LayerHint.UnknownType,
}


class Request:
    """Made in the main thread. ``values`` does the slow part, in any thread.

    Plain values go on as they were given. Processing's own conversions would turn a misspelt
    choice or number into the default, silently.
    """

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any) -> None:
        self._algorithm, self._context = algorithm, context
        declared = algorithm.tool.parameters
        self._fields = [
            str(self._plain(parameters.get(parameter.name)) or "")
            for parameter in declared
            if parameter.kind is Kind.FIELD
        ]
        self._values = {p.name: self._value(p, parameters.get(p.name)) for p in declared}

    def values(self, folder: Path, feedback: Any) -> dict[str, Any]:
        """The parameters as JSON data, with vector layers exported into ``folder``."""

        def finished(value: Any, name: str) -> Any:
            if isinstance(value, list):
                return [finished(item, f"{name}_{place}") for place, item in enumerate(value)]
            if isinstance(value, VectorExport):
                return value.write(folder / f"{name}.gpkg", feedback)
            return value

        return {name: finished(value, name) for name, value in self._values.items()}

    def _value(self, parameter: Parameter, given: Any) -> Any:
        value = self._plain(given)
        if value is None:
            return None
        if parameter.is_output:
            return self._destination(parameter, value)
        if parameter.kind is Kind.VECTORS:
            items = value if isinstance(value, list) else [value]
            return [self._layer(parameter, item) for item in items if self._plain(item) is not None]
        return self._layer(parameter, given) if parameter.kind in HINTS else value

    def _plain(self, value: Any) -> Any:
        """Without Processing's wrappers, and with expressions evaluated. None if blank."""
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        elif isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(self._context.expressionContext())[0]
        if isinstance(value, Path):
            value = str(value)
        return None if is_null(value) or value == "" else value

    def _destination(self, parameter: Parameter, value: Any) -> str:
        if value == QgsProcessing.TEMPORARY_OUTPUT or str(value).startswith("memory:"):
            name = ".".join([parameter.name, *parameter.extensions[:1]])
            return QgsProcessingUtils.generateTempFilename(name)
        if str(value).startswith(("ogr:", "postgres:")):
            raise QgsProcessingException(
                f"{parameter.name} is a table in a database, but Hyperloom writes whole files. "
                "Choose 'Save to File'."
            )
        return str(value)

    def _layer(self, parameter: Parameter, given: Any) -> Any:
        layer = value = self._plain(given)
        if isinstance(value, str):
            hint = HINTS[parameter.kind]
            layer = QgsProcessingUtils.mapLayerFromString(value, self._context, True, hint)
            if layer is None:
                return value  # the engine reads it, as it does an ENVI header, or says why not
        if isinstance(layer, QgsRasterLayer) and parameter.kind in (Kind.RASTER, Kind.LAYER):
            return describe_raster(layer)
        if isinstance(layer, QgsVectorLayer) and parameter.kind is not Kind.RASTER:
            return self._vector(parameter, given, layer)
        wanted = {Kind.RASTER: "a raster", Kind.LAYER: "a raster or vector"}
        raise QgsProcessingException(
            f"{parameter.name} is not {wanted.get(parameter.kind, 'a vector')} layer. "
            "Choose one, or save a web layer as a local file first."
        )

    def _vector(self, parameter: Parameter, given: Any, layer: Any) -> VectorExport:
        if not layer.isValid():
            raise QgsProcessingException(
                f"QGIS cannot open the layer '{layer.name()}'. Repair its data source."
            )
        narrowed = isinstance(given, QgsProcessingFeatureSourceDefinition)
        if narrowed and parameter.kind is Kind.VECTOR:  # a selection, a limit or an expression
            name = parameter.name
            source = self._algorithm.parameterAsSource({name: given}, name, self._context)
        else:
            source = QgsProcessingUtils.variantToSource(layer, self._context)
        # Processing opened this one from its path, so QGIS knows no more than the file does.
        from_path = (
            isinstance(self._plain(given), str)
            and self._context.temporaryLayerStore().mapLayer(layer.id()) is not None
        )
        if from_path:
            layer.loadDefaultStyle()
        # Reference data are the one kind of layer that may be a sample.
        optional = SAMPLE_FIELDS if parameter.kind is Kind.LAYER else ()
        as_file = from_path and not narrowed
        return VectorExport(layer, source, self._fields, optional, as_file=as_file)
