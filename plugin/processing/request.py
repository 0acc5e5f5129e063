"""From Processing's parameter values to the worker's."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...catalog.common import LABELS, LIBRARY
from ...catalog.declaration import Kind, Parameter
from ...catalog.tools.assess import SAMPLE_FIELDS
from .datums import datum_shift
from .rasters import (
    RasterExport,
    describe_raster,
    grid_of,
    grid_of_header,
    is_header,
    shown_classes,
)
from .vectors import VectorExport, file_of, is_null, is_one_of_several
from .wording import called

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
        self._grid: Any = None  # of the first raster, on which the engine works
        self._warnings: list[str] = []
        self.layer_ids: list[str] = []  # of the project's layers among the inputs
        self.given = {p.name: self._as_offered(p, parameters.get(p.name)) for p in declared}
        self._values = {p.name: self._value(p, parameters.get(p.name)) for p in declared}

    def values(self, folder: Path, feedback: Any) -> dict[str, Any]:
        """The parameters as JSON data, with layers exported into ``folder`` where need be."""

        def finished(value: Any, name: str) -> Any:
            if isinstance(value, list):
                return [finished(item, f"{name}_{place}") for place, item in enumerate(value)]
            if isinstance(value, (VectorExport, RasterExport)):
                return value.write(folder / name, feedback)
            return value

        for text in self._warnings:
            feedback.pushWarning(text)
        return {name: finished(value, name) for name, value in self._values.items()}

    def _as_offered(self, parameter: Parameter, given: Any) -> Any:
        """As a dialog could offer it again."""
        if isinstance(given, list):
            return [self._as_offered(parameter, item) for item in given]
        value = self._plain(given)
        if parameter.kind in HINTS and isinstance(value, str):  # a list gives layers by their files
            layer = QgsProcessingUtils.mapLayerFromString(value, self._context, False)
            value = value if layer is None or layer.project() is None else layer
        return value.id() if isinstance(value, QgsMapLayer) else value

    def _value(self, parameter: Parameter, given: Any) -> Any:
        value = self._plain(given)
        if value is None:
            return None
        if parameter.is_output:
            return self._destination(parameter, value)
        if parameter == LIBRARY:
            return self._file_behind(value)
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

    def _file_behind(self, value: Any) -> Any:
        """A script may give a library that is open as a layer."""
        layer = value
        if isinstance(value, str):
            layer = QgsProcessingUtils.mapLayerFromString(value, self._context, False)
        if not isinstance(layer, QgsVectorLayer) or os.path.exists(str(value)):
            return value
        if not file_of(layer) or layer.isModified():
            raise QgsProcessingException(
                f"{called(LIBRARY)} is read from its file, and '{layer.name()}' is not the same as "
                "one. Save its edits, or export it as a GeoPackage."
            )
        return file_of(layer)

    def _destination(self, parameter: Parameter, value: Any) -> str:
        if value == QgsProcessing.TEMPORARY_OUTPUT or str(value).startswith("memory:"):
            name = ".".join([parameter.name, *parameter.extensions[:1]])
            return QgsProcessingUtils.generateTempFilename(name)
        if str(value).startswith(("ogr:", "postgres:")):
            raise QgsProcessingException(
                f"{called(parameter)} is a table in a database, but Hyperloom writes whole "
                "files. Choose 'Save to File'."
            )
        return str(value)

    def _layer(self, parameter: Parameter, given: Any) -> Any:
        layer = value = self._plain(given)
        if isinstance(value, str):
            if is_header(value):
                self._grid = self._grid or grid_of_header(value)
                return value
            hint = HINTS[parameter.kind]
            layer = QgsProcessingUtils.mapLayerFromString(value, self._context, True, hint)
            # One of the project's, of the wrong kind, would reach the engine as a bare id.
            layer = layer or QgsProcessingUtils.mapLayerFromString(value, self._context, False)
            if layer is None:
                return value  # the engine reads it, or says why not
        is_raster = isinstance(layer, QgsRasterLayer)
        wrong = (Kind.VECTOR, Kind.VECTORS) if is_raster else (Kind.RASTER,)
        if is_raster and parameter.kind in wrong and LABELS in self._algorithm.tool.parameters:
            raise QgsProcessingException(
                f"{called(parameter)} is not a vector layer. To train on a class raster, give it "
                f"as {called(LABELS)}."
            )
        if not isinstance(layer, (QgsRasterLayer, QgsVectorLayer)) or parameter.kind in wrong:
            wanted = {Kind.RASTER: "a raster", Kind.LAYER: "a raster or vector"}
            raise QgsProcessingException(
                f"{called(parameter)} is not {wanted.get(parameter.kind, 'a vector')} layer. "
                "Choose one, or save a web layer as a local file first."
            )
        # Processing opened this one from its path, so QGIS knows no more than the file does.
        store = self._context.temporaryLayerStore()
        from_path = isinstance(value, str) and store.mapLayer(layer.id()) is not None
        if not from_path:
            self.layer_ids.append(layer.id())
        if is_raster:
            return self._described(parameter, layer, from_path)
        return self._vector(parameter, given, layer, from_path)

    def _described(self, parameter: Parameter, layer: Any, from_path: bool) -> Any:
        has_classes = parameter == LABELS
        if parameter.kind is Kind.RASTER and self._grid is None and not has_classes:
            self._grid = grid_of(layer)
        elif (parameter.kind is Kind.LAYER or has_classes) and self._has_chosen_shift(layer):
            if from_path:
                layer.loadDefaultStyle()
            return RasterExport(layer, self._grid, self._context.transformContext())
        described = describe_raster(layer, _title(parameter, layer, from_path))
        if has_classes and not from_path:
            described["classes"] = shown_classes(layer)
        return described

    def _has_chosen_shift(self, layer: Any) -> bool:
        """The engine is told where QGIS's grids are, but not what the project chose."""
        if self._grid is None or not layer.isValid():
            return False
        return self._context.transformContext().hasTransform(layer.crs(), self._grid.crs)

    def _vector(self, parameter: Parameter, given: Any, layer: Any, from_path: bool) -> Any:
        if not layer.isValid():
            raise QgsProcessingException(
                f"QGIS cannot open the layer '{layer.name()}'. Repair its data source."
            )
        if from_path:
            layer.loadDefaultStyle()
        narrowed = isinstance(given, QgsProcessingFeatureSourceDefinition)
        if narrowed and parameter.kind is Kind.VECTOR:  # a selection, a limit or an expression
            name = parameter.name
            source = self._algorithm.parameterAsSource({name: given}, name, self._context)
        else:
            source = QgsProcessingUtils.variantToSource(layer, self._context)
        if from_path and not narrowed and is_one_of_several(layer):
            if self._has_chosen_shift(layer):
                self._warnings.append(
                    f"The project's datum transformation is not used for '{layer.source()}', "
                    "which holds several layers. To use it, merge them into one."
                )
            return {"kind": "vector", "path": layer.source()}
        # The engine finds coordinates in more tables than QGIS does.
        is_bare = from_path or not (layer.isSpatial() or layer.isModified())
        file = file_of(layer) if is_bare and not narrowed else ""
        shift = None
        if self._grid is not None and layer.isSpatial():
            shift = datum_shift(layer.crs(), self._grid.crs, self._context.transformContext())
        # Reference data are the one kind of layer that may be a sample.
        optional = SAMPLE_FIELDS if parameter.kind is Kind.LAYER else ()
        title = _title(parameter, layer, from_path)
        return VectorExport(layer, source, self._fields, optional, title, file=file, shift=shift)


def _title(parameter: Parameter, layer: Any, from_path: bool) -> str:
    """What the user knows a layer by. Empty if that is its path."""
    if not from_path:
        return layer.name()
    # As between the steps of a model.
    is_temporary = Path(QgsProcessingUtils.tempFolder()) in Path(layer.source()).parents
    return parameter.label if is_temporary else ""
