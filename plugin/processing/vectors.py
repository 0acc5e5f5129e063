"""Hand the engine exactly the features that QGIS shows."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

from ..runtime.process import stop_if_cancelled
from .garbling import is_garbled
from .legend import LegendReader

# Names of our own, so that the user's "fid" or "geom" is an ordinary field.
ID_COLUMN, GEOMETRY_COLUMN = "hyperloom_id", "hyperloom_geometry"


def is_null(value: Any) -> bool:
    """NULL is a QVariant with Qt 5, and None with Qt 6."""
    return value is None or (isinstance(value, QVariant) and value.isNull())


def file_of(layer: Any) -> str:
    """Its source, if that is a file which the engine can read as QGIS does."""
    source = layer.source()
    is_file = layer.providerType() == "ogr" and os.path.exists(source.split("|")[0])
    return source if is_file and re.fullmatch(r"[^|]+(\|layername=[^|]+)?", source) else ""


def is_one_of_several(layer: Any) -> bool:
    """QGIS opens the first of several, such as one folder of a KML, and says nothing."""
    if layer.providerType() != "ogr" or "|" in layer.source():
        return False
    parts = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(layer.source())
    return len({p.name() for p in parts if p.wkbType() != QgsWkbTypes.Type.NoGeometry}) > 1


class VectorExport:
    """Made in the main thread, and written in any."""

    def __init__(
        self,
        layer: Any,
        source: Any,
        fields: Sequence[str],
        optional: Sequence[str],
        title: str,
        *,
        file: str,
        shift: Any,
    ) -> None:
        """A ``file`` is left for the engine to read as a shell would, unless it needs a ``shift``.

        That is a transformation into the raster's CRS. The ``optional`` fields go along with
        ``fields``, if the layer has them.
        """
        self._layer = layer  # the source reads from it, so it must stay alive
        self._source, self._file, self._shift = source, file, shift
        uri = layer.source()
        self._title = title or uri
        self._origin = uri if os.path.exists(uri.split("|")[0]) else None
        self._encoding = layer.dataProvider().encoding()
        self._is_delimited = layer.providerType() == "delimitedtext"
        found = [source.fields().lookupField(name.strip()) for name in fields]
        if max(found, default=-1) >= 0:
            found += [source.fields().lookupField(name) for name in optional]
        self._columns = list(dict.fromkeys(index for index in found if index >= 0))
        if self._columns:
            self._legend = LegendReader(layer, source.fields().at(self._columns[0]).name())

    def write(self, stem: Path, feedback: Any) -> dict[str, Any]:
        """Export to a GeoPackage if need be. The keys are those of the worker's protocol."""
        described: dict[str, Any] = {"kind": "vector", "path": self._file}
        if self._title != self._file:
            described["title"] = self._title
        if self._shift or not self._file:
            path = stem.with_suffix(".gpkg")
            texts = self._export(path, feedback)
            garbled = sorted(text for text in texts if is_garbled(text, self._encoding))
            # Nobody chose an encoding for a bare file, and the engine is better at finding it.
            if not (garbled and self._file):
                described.update(path=str(path), title=self._title, origin=self._origin)
            if garbled and not self._file:
                feedback.pushWarning(self._garbled(garbled[0]))
        if self._columns:
            features = self._features(feedback)
            described["colors"], described["labels"] = self._legend.read(features, self._columns[0])
        return described

    def _garbled(self, example: str) -> str:
        remedy = (
            "Add it again, and under Encoding"
            if self._is_delimited
            else "In its properties, under Source > Data source encoding,"
        )
        return (
            f"Class names of '{self._title}' look garbled, as in '{example}', and those that look "
            f"alike are taken as one class. {remedy} choose the encoding that it was saved in, "
            "such as UTF-8, windows-1252 or windows-1251."
        )

    def _features(self, feedback: Any) -> Iterator[Any]:
        # The engine repairs invalid shapes, so they must neither stop the run nor be skipped.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        for feature in self._source.getFeatures(QgsFeatureRequest(), unchecked):
            stop_if_cancelled(feedback)
            yield feature

    def _export(self, path: Path, feedback: Any) -> set[str]:
        """Returns the texts in the class field."""
        fields = QgsFields()
        fields.append(typed_field(ID_COLUMN, QVariant.LongLong))  # so that reports name QGIS's ids
        for index in self._columns:
            field = self._source.fields().at(index)
            fields.append(typed_field(field.name(), field.type()))
        if not self._columns:  # left empty, for the engine to list when it misses the class field
            for name in {name.lower(): name for name in self._source.fields().names()}.values():
                fields.append(typed_field(name, QVariant.String))
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.fileEncoding = "GPKG", "UTF-8"
        options.layerOptions = [
            f"FID={ID_COLUMN}",
            f"GEOMETRY_NAME={GEOMETRY_COLUMN}",
            "SPATIAL_INDEX=NO",
        ]
        crs = self._shift.destinationCrs() if self._shift else self._source.sourceCrs()
        transforms, lost = QgsCoordinateTransformContext(), 0
        texts: set[str] = set()
        writer = QgsVectorFileWriter.create(
            str(path), fields, QgsWkbTypes.Type.Unknown, crs, transforms, options
        )
        try:
            self._check(writer)
            for feature in self._features(feedback):
                copy = QgsFeature(fields)
                for place, value in enumerate([feature.id(), *(feature[i] for i in self._columns)]):
                    copy.setAttribute(place, value)
                texts.update(value for value in copy.attributes()[1:2] if isinstance(value, str))
                try:
                    copy.setGeometry(self._placed(feature.geometry()))
                except QgsCsException:
                    lost += 1
                writer.addFeature(copy)
                self._check(writer)
        finally:
            del writer  # the only way to close the file
        if lost:
            feedback.pushWarning(
                f"{lost} features of '{self._title}' have no place in the raster's CRS, and are "
                "skipped. Check that the layer has the right CRS."
            )
        return texts

    def _placed(self, geometry: Any) -> Any:
        geometry.convertToStraightSegment()
        if self._shift:
            geometry.transform(self._shift)
        return geometry

    def _check(self, writer: Any) -> None:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise QgsProcessingException(
                f"'{self._title}' could not be copied for the engine: {writer.errorMessage()}. "
                "Check that the disk with the temporary folder has space."
            )


def typed_field(name: str, kind: Any) -> Any:
    """QGIS 3.38 deprecated the only kind of type that earlier versions take."""
    return QgsField(name, kind if Qgis.QGIS_VERSION_INT < 33800 else QMetaType.Type(kind))
