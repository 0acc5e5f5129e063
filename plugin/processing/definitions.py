"""The catalog's parameters in Processing's terms.

Enums are spelled as class, enum, member: the one form that both QGIS 3.22 and QGIS 4 accept.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qgis.core import (
    Qgis,
    QgsProcessing,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputFile,
    QgsProcessingOutputFolder,
    QgsProcessingOutputNumber,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorDestination,
)

from ...catalog.declaration import Kind, Parameter

SOURCE = QgsProcessing.SourceType
MADE_BY_DEFAULT = ("REPORT", "SUSPECTS")  # in a dialog, though they are optional
CLASSES = {
    Kind.RASTER: QgsProcessingParameterRasterLayer,
    Kind.VECTOR: QgsProcessingParameterFeatureSource,
    Kind.VECTORS: QgsProcessingParameterMultipleLayers,
    Kind.LAYER: QgsProcessingParameterMapLayer,
    Kind.FIELD: QgsProcessingParameterField,
    Kind.FILE: QgsProcessingParameterFile,
    Kind.INTEGER: QgsProcessingParameterNumber,
    Kind.NUMBER: QgsProcessingParameterNumber,
    Kind.BOOLEAN: QgsProcessingParameterBoolean,
    Kind.TEXT: QgsProcessingParameterString,
    Kind.CHOICE: QgsProcessingParameterEnum,
    Kind.CHOICES: QgsProcessingParameterEnum,
    Kind.RASTER_OUT: QgsProcessingParameterRasterDestination,
    Kind.VECTOR_OUT: QgsProcessingParameterVectorDestination,
    Kind.FILE_OUT: QgsProcessingParameterFileDestination,
    Kind.FOLDER_OUT: QgsProcessingParameterFolderDestination,
}
PRODUCT_CLASSES = {
    Kind.INTEGER: QgsProcessingOutputNumber,
    Kind.NUMBER: QgsProcessingOutputNumber,
    Kind.BOOLEAN: QgsProcessingOutputBoolean,
    Kind.RASTER_OUT: QgsProcessingOutputRasterLayer,
    Kind.VECTOR_OUT: QgsProcessingOutputVectorLayer,
    Kind.FILE_OUT: QgsProcessingOutputFile,
    Kind.FOLDER_OUT: QgsProcessingOutputFolder,
}


def parameter_definition(parameter: Parameter, others: Sequence[Parameter] = ()) -> Any:
    if any(other.name == parameter.parent and other.kind is Kind.LAYER for other in others):
        # A list of fields crashes QGIS 3.22 when its layer is a raster, so the name is typed.
        parameter = replace(parameter, kind=Kind.TEXT)
    default = parameter.default
    definition = CLASSES[parameter.kind](
        parameter.name,
        parameter.label,
        defaultValue=list(default) if isinstance(default, tuple) else default,
        # A model saved before a box existed has no value for it, and has to stay valid.
        optional=parameter.optional or parameter.kind is Kind.BOOLEAN,
        **_options(parameter),
    )
    definition.setHelp(parameter.help)
    if parameter.advanced:
        definition.setFlags(definition.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    if parameter.kind is Kind.CHOICES:
        own = {"class": f"{__package__}.choices.ChoicesWrapper"}
        boxes = {"useCheckBoxes": True, "columns": 2}
        definition.setMetadata({"widget_wrapper": own if Qgis.QGIS_VERSION_INT < 39900 else boxes})
    elif parameter.name == "CLASS_FIELD":
        # Failing this, the dialog asks. Left to itself it would pick the first field, "fid".
        definition.setGuiDefaultValueOverride("class")
    return definition


def output_definition(product: Parameter) -> Any:
    return PRODUCT_CLASSES.get(product.kind, QgsProcessingOutputString)(product.name, product.label)


def _options(parameter: Parameter) -> dict[str, Any]:
    kind = parameter.kind
    options: dict[str, Any] = {}
    if kind is Kind.VECTOR:
        options["types"] = [SOURCE.TypeVectorAnyGeometry]
    elif kind is Kind.VECTORS:
        options["layerType"] = SOURCE.TypeVectorAnyGeometry
    elif kind is Kind.LAYER:
        options["types"] = [SOURCE.TypeRaster, SOURCE.TypeVectorAnyGeometry]
    elif kind is Kind.FIELD:
        options["parentLayerParameterName"] = parameter.parent
    elif kind in (Kind.INTEGER, Kind.NUMBER):
        types = QgsProcessingParameterNumber.Type
        limits = {"minValue": parameter.minimum, "maxValue": parameter.maximum}
        options = {name: limit for name, limit in limits.items() if limit is not None}
        options["type"] = types.Integer if kind is Kind.INTEGER else types.Double
    elif kind in (Kind.CHOICE, Kind.CHOICES):
        options["options"] = list(parameter.choices)
        options.update(allowMultiple=kind is Kind.CHOICES, usesStaticStrings=True)
    elif kind in (Kind.FILE, Kind.FILE_OUT):
        # An output whose filter names HTML is listed in the Results Viewer.
        patterns = " ".join(f"*.{extension}" for extension in parameter.extensions)
        filters = [f"{parameter.extensions[0].upper()} files ({patterns})"] if patterns else []
        if kind is Kind.FILE:  # QGIS's own "*.*" refuses a name with no dot, such as "python"
            filters.append("All files (*)")
        options["fileFilter"] = ";;".join(filters)
    if parameter.is_output:
        options["createByDefault"] = not parameter.optional or parameter.name in MADE_BY_DEFAULT
    return options
