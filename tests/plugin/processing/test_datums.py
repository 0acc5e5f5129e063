"""Layers in another datum lie where QGIS draws them."""

from pathlib import Path

import numpy as np
import pytest
from driving import TRUTH, is_right, pixels, refusal, run
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsPalettedRasterRenderer,
    QgsPointXY,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor
from shapes import counts, scratch, square
from throwaway_qgis import run_algorithm

SCENE, ED50 = (QgsCoordinateReferenceSystem(f"EPSG:{code}") for code in (32633, 23033))
EAST = 5000  # metres. No program would find this transformation by itself.


@pytest.fixture(autouse=True)
def chosen_transformation(project):
    transforms = QgsCoordinateTransformContext()
    transforms.addCoordinateOperation(ED50, SCENE, f"+proj=affine +xoff={-EAST}", False)
    project.setTransformContext(transforms)


def in_ed50(layer):
    for feature in layer.getFeatures():
        geometry = feature.geometry()
        geometry.translate(EAST, 0)
        layer.dataProvider().changeGeometryValues({feature.id(): geometry})
    layer.setCrs(ED50)  # in QGIS alone
    return layer


def file_in_ed50(source, path):
    moved = f"+proj=affine +xoff={EAST}"
    gdal.VectorTranslate(str(path), source, dstSRS="EPSG:23033", coordinateOperation=moved)
    return str(path)


def raster_in_ed50(project, scene, path, values):
    bounds = [500_000 + EAST, 4_000_000, 500_480 + EAST, 3_999_520]
    made = gdal.Translate(
        str(path), str(scene / "cube.tif"), bandList=[1], outputSRS="EPSG:23033",
        outputBounds=bounds, outputType=gdal.GDT_Byte,
    )  # fmt: skip
    made.GetRasterBand(1).WriteArray(values)
    del made
    return project.addMapLayer(QgsRasterLayer(str(path), path.stem))


def test_training_more_training_and_a_mask(inputs, project, tmp_path):
    given = {
        "TRAINING": file_in_ed50(inputs["TRAINING"], tmp_path / "by_path.shp"),
        "MORE_TRAINING": [in_ed50(scratch(project, "Polygon", [(square(36, 36), "Water")]))],
        "MASK": in_ed50(scratch(project, "Polygon", [(square(0, 0, 47), None)])),
    }
    _, log = run("twostage", {**inputs, **given})
    assert counts(27, 27, 27, 31) in log.text and "by_path.shp'" in log.text
    assert np.array_equal(pixels(inputs["OUTPUT"]) > 0, np.pad(np.ones((47, 47)), (0, 1)))


def test_a_search_area_and_a_cube_given_by_its_header(inputs, project, tmp_path):
    gdal.Translate(str(tmp_path / "cube.bil"), inputs["INPUT"], format="ENVI")
    (cache := tmp_path / "cube.bil.aux.xml").unlink(missing_ok=True)
    area = in_ed50(scratch(project, "Polygon", [(square(10, 10, 8), None)]))
    given = {"INPUT": str(tmp_path / "cube.hdr"), "SEARCH_AREA": area, "COUNT": 2}
    results, _ = run("suggestlabels", {**inputs, **given, "OUTPUT": "TEMPORARY_OUTPUT"})
    places = [point.geometry() for point in QgsVectorLayer(results["OUTPUT"]).getFeatures()]
    assert len(places) == 2 and all(500_100 < p.asPoint().x() < 500_180 for p in places)
    assert not cache.exists()  # it would outlive edits of the header


def test_a_raster_mask_and_reference_data_of_both_kinds(inputs, project, scene, tmp_path):
    inside = np.pad(np.ones((45, 46), int), ((0, 3), (0, 2)))
    mask = raster_in_ed50(project, scene, tmp_path / "mask.tif", inside)
    run("twostage", {**inputs, "MASK": mask.id()})
    mapped = pixels(inputs["OUTPUT"])
    assert np.array_equal(mapped > 0, inside)

    # Its codes are not the map's, so only its names can match.
    truth = raster_in_ed50(project, scene, tmp_path / "truth.tif", 5 - TRUTH)
    names = enumerate(["Water", "Soil", "Forest", "Crop"], 1)
    classes = [QgsPalettedRasterRenderer.Class(code, QColor("red"), name) for code, name in names]
    truth.setRenderer(QgsPalettedRasterRenderer(truth.dataProvider(), 1, classes))
    given = {"INPUT": inputs["OUTPUT"], "CLASS_FIELD": "name"}
    results, log = run("assessaccuracy", {**given, "REFERENCE": truth.id()})
    assert results["OVERALL_ACCURACY"] == pytest.approx((mapped == TRUTH)[mapped > 0].mean())
    assert "MASK.tif" not in log.text and "REFERENCE.tif" not in log.text
    plots = file_in_ed50(inputs["TRAINING"], tmp_path / "plots.gpkg")
    assert run("assessaccuracy", {**given, "REFERENCE": plots})[0]["OVERALL_ACCURACY"] == 1


def test_a_datum_grid_through_qgis_process(environment, scene, tmp_path):
    """Without the grid, the points would miss their pixels by three."""
    nztm, nzmg = (QgsCoordinateReferenceSystem(f"EPSG:{code}") for code in (2193, 27200))
    path, stripes = str(tmp_path / "map.tif"), np.tile(np.arange(48) // 3 % 2 + 1, (48, 1))
    bounds = [1_242_000, 4_849_000, 1_242_048, 4_848_952]
    made = gdal.Translate(
        path, str(scene / "cube.tif"), bandList=[1], outputSRS="EPSG:2193", outputBounds=bounds
    )
    made.GetRasterBand(1).WriteArray(stripes)
    del made
    back, rows = QgsCoordinateTransform(nztm, nzmg, QgsCoordinateTransformContext()), []
    for col in range(4, 44, 3):
        point = back.transform(QgsPointXY(bounds[0] + col + 0.5, bounds[1] - 20.5))
        rows.append(f"{point.asWkt()},{stripes[0, col]}")
    (tmp_path / "points.csv").write_text("\n".join(["WKT,class", *rows]))
    points = str(tmp_path / "points.gpkg")
    gdal.VectorTranslate(points, str(tmp_path / "points.csv"), options="-a_srs EPSG:27200")
    given = {"INPUT": path, "REFERENCE": points, "CLASS_FIELD": "class"}
    assert run_algorithm(environment, "hyperloom:assessaccuracy", **given)["OVERALL_ACCURACY"] == 1


def test_a_grid_that_only_the_users_profile_has(environment, scene, tmp_path):
    """A made-up one, under the name of Britain's, which moves everything by 3 seconds north."""
    folder = Path(environment["QGIS_CUSTOM_CONFIG_PATH"], "profiles/default/proj")
    folder.mkdir(exist_ok=True)
    name = str(folder / "uk_os_OSTN15_NTv2_OSGBtoETRS.tif")
    grid = gdal.GetDriverByName("GTiff").Create(name, 20, 20, 2, gdal.GDT_Float32)
    grid.SetGeoTransform([-12, 1, 0, 65, 0, -1])
    grid.SetProjection(QgsCoordinateReferenceSystem("EPSG:4277").toWkt())
    grid.SetMetadataItem("TYPE", "HORIZONTAL_OFFSET")
    grid.GetRasterBand(1).Fill(3)
    del grid
    rasters = {}
    for role, code, north in (("INPUT", 4258, 53 + 3 / 3600), ("REFERENCE", 4277, 53)):
        rasters[role] = str(tmp_path / f"{code}.tif")
        made = gdal.Translate(
            rasters[role], str(scene / "cube.tif"), bandList=[1], outputSRS=f"EPSG:{code}",
            outputBounds=[-1, north, -0.99, north - 0.01],
        )  # fmt: skip
        made.GetRasterBand(1).WriteArray(TRUTH)
        del made
    results = run_algorithm(environment, "hyperloom:assessaccuracy", **rasters)
    assert results["OVERALL_ACCURACY"] == 1


def test_several_layers_in_another_datum_are_not_cut_down_to_the_first(inputs, tmp_path):
    path = file_in_ed50(inputs["TRAINING"], tmp_path / "both.gpkg")
    gdal.VectorTranslate(path, inputs["TRAINING"], options="-update -nln two")
    assert "several layers" in refusal("twostage", {**inputs, "TRAINING": path})
    run("twostage", {**inputs, "TRAINING": f"{path}|layername=training"})
    assert is_right(inputs["OUTPUT"])
