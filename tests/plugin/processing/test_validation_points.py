"""What validation points record of their sample reaches the engine from a layer of QGIS."""

import json

import numpy as np
import pytest
from driving import TRUTH, loaded, refusal, run, to_load
from osgeo import gdal
from qgis.core import QgsVectorFileWriter, QgsVectorLayer

FIRST = np.where(np.arange(48)[:, None] < 20, 1, TRUTH)
SECOND = np.where(np.arange(48) % 4 == 0, 1, TRUTH)


def write_map(path, scene, values):
    made = gdal.Translate(str(path), str(scene / "cube.tif"), bandList=[1], noData=0)
    made.GetRasterBand(1).WriteArray(values)
    made.FlushCache()
    return str(path)


@pytest.mark.parametrize("form", ["unsaved edits", "ESRI Shapefile", "CSV"])
def test_points_of_one_map_assess_the_next(scene, tmp_path, project, form):
    path, first = tmp_path / "points.gpkg", write_map(tmp_path / "first.tif", scene, FIRST)
    run("validationpoints", {"INPUT": first, "COUNT": 200, "OUTPUT": to_load(path)})
    layer, right = loaded(path), {code: [] for code in (1, 2, 3, 4)}
    layer.startEditing()
    for point in layer.getFeatures('"point" <= 150'):
        where = point.geometry().asPoint()
        pixel = int(4_000_000 - where.y()) // 10, int(where.x() - 500_000) // 10
        layer.changeAttributeValue(point.id(), layer.fields().indexOf("class"), int(TRUTH[pixel]))
        right[FIRST[pixel]].append(SECOND[pixel] == TRUTH[pixel])
    if form != "unsaved edits":
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = form
        options.layerOptions = ["GEOMETRY=AS_WKT"] if form == "CSV" else []
        copy = QgsVectorFileWriter.writeAsVectorFormatV3(
            layer, str(tmp_path / "copy"), project.transformContext(), options
        )[2]
        layer = project.addMapLayer(QgsVectorLayer(copy, "Copy"))
    given = {
        "INPUT": write_map(tmp_path / "second.tif", scene, SECOND),
        "REFERENCE": layer.id(),
        "METRICS": str(tmp_path / "metrics.json"),
    }
    run("assessaccuracy", {**given, "CLASS_FIELD": "class"})
    adjusted = json.loads((tmp_path / "metrics.json").read_text())["area_adjusted"]
    expected = sum(np.mean(each) * np.mean(code == FIRST) for code, each in right.items())
    assert adjusted["strata"] == "points"
    assert adjusted["overall_accuracy"] == pytest.approx(expected)
    assert "class, stratum" in refusal("assessaccuracy", {**given, "CLASS_FIELD": "klass"})
