"""The GeoPackage that the panel makes for labels."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFields,
    QgsProcessingUtils,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from ...errors import HyperloomError
from ..processing.vectors import typed_field
from ..runtime.interpreter import home

FIELD = "class"
OURS = "hyperloom/labels"  # a layer's property: the name of its file, if the panel made that


def is_ours(layer: Any) -> bool:
    """By name, since properties go along when a style is pasted onto another layer."""
    return bool(layer.customProperty(OURS) == _file(layer).name)


def new_labels(project: Any, cube: Any) -> Any:
    """An empty layer that is being edited, in a new file. It is not in the project yet."""
    stem = re.sub(r"[^\w.-]+", "_", cube.name()).strip("._")[:80] or "cube"
    for folder in _folders(project, cube):
        names = (f"{stem}_labels{f'_{n}' if n > 1 else ''}.gpkg" for n in count(1))
        path = next(folder / name for name in names if not (folder / name).exists())
        if _create(path, cube.crs()):
            layer = opened(f"{path}|layername=labels", path.stem)
            layer.setCustomProperty(OURS, path.name)
            layer.startEditing()
            return layer
    raise HyperloomError("No folder will take a file of labels. Save the project in one that does.")


def opened(source: str, name: str, provider: str = "ogr") -> Any:
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True  # a cube may have none
    return QgsVectorLayer(source, name, provider, options)


def keep_style(layer: Any) -> None:
    """So that our file opens with its classes in any project."""
    if is_ours(layer):
        layer.saveNamedStyle(str(_file(layer).with_suffix(".qml")))


def save_edits(layer: Any) -> None:
    """Only in our file: whether to save their own is for the user to say."""
    if is_ours(layer) and layer.isModified() and not layer.commitChanges(False):
        raise HyperloomError(
            f"'{layer.name()}' could not be saved: {' '.join(layer.commitErrors())} "
            "Check its disk, then save the layer's edits."
        )


def _file(layer: Any) -> Path:
    return Path(layer.source().split("|")[0])


def _folders(project: Any, cube: Any) -> Iterator[Path]:
    """Beside the project, or beside the cube, but never where files are swept away."""
    if project.absolutePath():
        yield Path(project.absolutePath())
    file = Path(cube.source())
    swept = Path(QgsProcessingUtils.tempFolder()), Path(tempfile.gettempdir())
    if file.is_file() and not any(folder in file.parents for folder in swept):
        yield file.parent
    last = home().with_name("hyperloom_labels")  # the engine's folder is one that users delete
    with suppress(OSError):
        last.mkdir(exist_ok=True)
    yield last


def _create(path: Path, crs: Any) -> bool:
    fields = QgsFields()
    fields.append(typed_field(FIELD, QVariant.String))
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding, options.layerName = "GPKG", "UTF-8", "labels"
    shape, transforms = QgsWkbTypes.Type.MultiPolygon, QgsCoordinateTransformContext()
    writer = QgsVectorFileWriter.create(str(path), fields, shape, crs, transforms, options)
    return bool(writer.hasError() == QgsVectorFileWriter.WriterError.NoError)
