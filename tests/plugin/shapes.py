"""Features on the test scene, by column and row."""

import shutil

from driving import NAMES
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer


def xy(*corners):
    """(col, row) pairs as WKT coordinates."""
    return ", ".join(f"{500_000 + 10 * col} {4_000_000 - 10 * row}" for col, row in corners)


def square(col, row, side=2):
    right, bottom = col + side, row + side
    return f"Polygon(({xy((col, row), (right, row), (right, bottom), (col, bottom), (col, row))}))"


def feature(layer, shape, **values):
    made = QgsFeature(layer.fields())
    made.setGeometry(QgsGeometry.fromWkt(shape))
    for name, value in values.items():
        made[name] = value
    return made


def scratch(project, kind, shapes, **same):
    """A scratch layer from pairs of shape and class name."""
    fields = "field=fid:integer&field=geom:string&field=name:string"
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:32633&{fields}", "Scratch", "memory")
    made = [feature(layer, shape, name=name, **same) for shape, name in shapes]
    assert layer.dataProvider().addFeatures(made)[0]
    return project.addMapLayer(layer)


def counts(*numbers):
    return "; ".join(f"{name}: {n}" for name, n in zip(NAMES, numbers, strict=False)) + "."


def plots(project, scene, folder):
    """A copy of the scene's training layer, in the project."""
    path = shutil.copy(scene / "training.gpkg", folder)
    return project.addMapLayer(QgsVectorLayer(path, "Plots"))
