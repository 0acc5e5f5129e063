"""Hand the engine exactly the features that QGIS shows."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from ..runtime.process import stop_if_cancelled
from .legend import LegendReader

# Names of our own, so that the user's "fid" or "geom" is an ordinary field.
ID_COLUMN, GEOMETRY_COLUMN = "hyperloom_id", "hyperloom_geometry"


def is_null(value: Any) -> bool:
    """NULL is a QVariant with Qt 5, and None with Qt 6."""
    return value is None or (isinstance(value, QVariant) and value.isNull())


class VectorExport:
    """Made in the main thread, and written in any."""

    def __init__(
        self,
        layer: Any,
        source: Any,
        fields: Sequence[str],
        optional: Sequence[str],
        *,
        as_file: bool,
    ) -> None:
        """With ``as_file``, a plain file is left for the engine to read as a shell would.

        The ``optional`` fields go along with ``fields``, if the layer has them.
        """
        self._layer = layer  # the source reads from it, so it must stay alive
        self._source = source
        self._title, self._uri = layer.name(), layer.source()
        self._is_file = layer.providerType() == "ogr" and os.path.exists(self._uri.split("|")[0])
        plain = re.fullmatch(r"[^|]+(\|layername=[^|]+)?", self._uri)
        self._as_file = as_file and self._is_file and bool(plain)
        found = [source.fields().lookupField(name.strip()) for name in fields]
        if max(found, default=-1) >= 0:
            found += [source.fields().lookupField(name) for name in optional]
        self._columns = list(dict.fromkeys(index for index in found if index >= 0))
        self._legend = LegendReader(layer)

    def write(self, path: Path, feedback: Any) -> dict[str, Any]:
        """Export to a GeoPackage if need be. The keys are those of the worker's protocol."""
        described: dict[str, Any] = {"kind": "vector", "path": self._uri}
        if not self._as_file:
            self._export(path, feedback)
            origin = self._uri if self._is_file else None
            described.update(path=str(path), title=self._title, origin=origin)
        if self._columns:
            features = self._features(feedback)
            described["colors"], described["labels"] = self._legend.read(features, self._columns[0])
        return described

    def _features(self, feedback: Any) -> Iterator[Any]:
        # The engine repairs invalid shapes, so they must neither stop the run nor be skipped.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        for feature in self._source.getFeatures(QgsFeatureRequest(), unchecked):
            stop_if_cancelled(feedback)
            yield feature

    def _export(self, path: Path, feedback: Any) -> None:
        fields = QgsFields()
        fields.append(QgsField(ID_COLUMN, QVariant.LongLong))  # so that reports name QGIS's ids
        for index in self._columns:
            field = self._source.fields().at(index)
            fields.append(QgsField(field.name(), field.type()))
        if not self._columns:  # left empty, for the engine to list when it misses the class field
            for name in {name.lower(): name for name in self._source.fields().names()}.values():
                fields.append(QgsField(name, QVariant.String))
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.fileEncoding = "GPKG", "UTF-8"
        options.layerOptions = [
            f"FID={ID_COLUMN}",
            f"GEOMETRY_NAME={GEOMETRY_COLUMN}",
            "SPATIAL_INDEX=NO",
        ]
        crs, transforms = self._source.sourceCrs(), QgsCoordinateTransformContext()
        writer = QgsVectorFileWriter.create(
            str(path), fields, QgsWkbTypes.Type.Unknown, crs, transforms, options
        )
        try:
            self._check(writer)
            for feature in self._features(feedback):
                copy = QgsFeature(fields)
                for place, value in enumerate([feature.id(), *(feature[i] for i in self._columns)]):
                    copy.setAttribute(place, value)
                geometry = feature.geometry()
                geometry.convertToStraightSegment()
                copy.setGeometry(geometry)
                writer.addFeature(copy)
                self._check(writer)
        finally:
            del writer  # the only way to close the file

    def _check(self, writer: Any) -> None:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise QgsProcessingException(
                f"'{self._title}' could not be copied for the engine: {writer.errorMessage()}. "
                "Check that the disk with the temporary folder has space."
            )
