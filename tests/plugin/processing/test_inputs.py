"""What only QGIS knows about a layer reaches the engine."""

import numpy as np
import pytest
from driving import NAMES, TRUTH, is_right, legend, loaded, pixels, refusal, run, to_load
from osgeo import gdal
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
    QgsRasterRange,
    QgsRendererCategory,
    QgsVectorLayer,
)
from shapes import counts, feature, plots, scratch, square, xy

TOOL = "twostage"
COLORS = ["#102030", "#405060", "#708090", "#a0b0c0"]


@pytest.fixture
def training(scene, tmp_path, project):
    return plots(project, scene, tmp_path)


def test_a_filter_and_unsaved_edits(inputs, training):
    training.setSubsetString("name != 'Water'")
    training.startEditing()
    training.deleteFeature(1)
    training.changeAttributeValue(4, training.fields().indexOf("name"), None)
    training.addFeature(feature(training, square(5, 30), name="Soil"))
    _, log = run(TOOL, {**inputs, "TRAINING": training.id()})
    assert "Using 8 of the 9 features of 'Plots'" in log.text
    assert counts(18, 18, 31) in log.text
    assert training.isModified()
    training.rollBack()
    assert training.featureCount() == 9


def test_selected_features_only(inputs, training):
    training.selectByIds([1, 2, 4])
    selection = QgsProcessingFeatureSourceDefinition(training.id(), True)
    assert counts(18, 9) in run(TOOL, {**inputs, "TRAINING": selection})[1].text
    training.removeSelection()
    assert "has no features" in refusal(TOOL, {**inputs, "TRAINING": selection})


def test_a_scratch_layer_with_repeated_fid_and_awkward_shapes(inputs, project):
    shapes = [
        (f"Polygon(({xy((2, 2), (12, 10), (12, 2), (2, 10), (2, 2))}))", "Crop"),  # a bow tie
        (f"CurvePolygon(CircularString({xy((30, 10), (40, 10), (30, 10))}))", "Forest"),
        (
            square(5, 30).replace("Polygon", "PolygonZM").replace(",", " 1 2,")[:-2] + " 1 2))",
            "Soil",
        ),
        (f"MultiPolygon({square(30, 30)[7:]}, {square(40, 40)[7:]})", "Water"),
        ("", "Water"),
    ]
    layer = scratch(project, "MultiSurface", shapes, fid=7, geom="text")
    _, log = run(TOOL, {**inputs, "TRAINING": layer, "CLASS_FIELD": "NAME"})
    assert counts(40, 80, 4, 8) in log.text
    assert "Repaired 1 invalid" in log.text and "1 with no geometry" in log.text


def test_more_training_layers_with_their_unsaved_edits(inputs, training, project):
    points = scratch(project, "Point", [(f"Point({xy((10.5, 10.5))})", None)] * 2)
    points.startEditing()
    points.changeAttributeValue(1, points.fields().indexOf("name"), "Crop")
    areas = scratch(project, "Polygon", [(square(36, 36), "Water")])
    _, log = run(TOOL, {**inputs, "TRAINING": training, "MORE_TRAINING": [points.id(), areas]})
    assert counts(28, 27, 27, 31) in log.text


def test_an_unknown_field_is_refused_with_the_list(inputs, training):
    error = refusal(TOOL, {**inputs, "TRAINING": training, "CLASS_FIELD": "kind"})
    assert "'Plots' has no field 'kind'. Choose from: fid, class, name" in error


@pytest.mark.parametrize("in_project", [True, False])
def test_colours_and_labels_come_from_a_style_on_another_field(inputs, training, in_project):
    looks = [{"color": color} for color in COLORS]
    looks[3] = {"style": "no", "color": "red", "outline_color": COLORS[3]}
    labels = [f"<{name}> & co" for name in NAMES]
    categories = [
        QgsRendererCategory(name, QgsFillSymbol.createSimple(look), label, name != "Soil")
        for name, look, label in zip(NAMES, looks, labels, strict=True)
    ]
    training.setRenderer(QgsCategorizedSymbolRenderer("name", categories))
    given = training.id() if in_project else training.source()
    if not in_project:
        training.saveNamedStyle(given.replace(".gpkg", ".qml"))
        training.project().clear()
    results, _ = run(
        TOOL, {**inputs, "TRAINING": given, "CLASS_FIELD": "class", "OUTPUT": to_load()}
    )
    assert legend(loaded(results["OUTPUT"])) == list(zip([1, 2, 3, 4], labels, COLORS, strict=True))


def test_a_geopackage_of_several_layers_needs_one_named(inputs, tmp_path):
    path = str(tmp_path / "both.gpkg")
    gdal.VectorTranslate(path, inputs["TRAINING"], layerName="all")
    gdal.VectorTranslate(path, inputs["TRAINING"], options="-update -nln two -where class<3")
    assert "several layers: all, two" in refusal(TOOL, {**inputs, "TRAINING": path})
    assert counts(27, 27) in run(TOOL, {**inputs, "TRAINING": path + "|layername=two"})[1].text


def test_crs_assigned_only_in_qgis(inputs, training, project):
    cube = project.addMapLayer(QgsRasterLayer(inputs["INPUT"], "Cube"))
    for layer in (cube, training):
        layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32634"))
    run(TOOL, {**inputs, "INPUT": cube.id(), "TRAINING": training.id()})
    assert is_right(inputs["OUTPUT"])
    assert QgsRasterLayer(inputs["OUTPUT"]).crs().authid() == "EPSG:32634"


def test_nodata_set_and_switched_off_only_in_qgis(inputs, project, tmp_path):
    path = str(tmp_path / "holes.tif")
    dataset = gdal.Translate(path, inputs["INPUT"], noData=2999)
    dataset.GetRasterBand(1).WriteArray(np.full((2, 2), 2999), 10, 10)
    dataset.GetRasterBand(3).WriteArray(np.full((3, 4), 60_000), 30, 10)
    del dataset
    cube = project.addMapLayer(QgsRasterLayer(path, "Cube"))
    for band in range(1, cube.bandCount() + 1):
        cube.dataProvider().setUseSourceNoDataValue(band, False)
    cube.dataProvider().setUserNoDataValue(3, [QgsRasterRange(50_000, float("nan"))])
    run(TOOL, {**inputs, "INPUT": cube.id()})
    expected = np.zeros(TRUTH.shape, bool)
    expected[10:13, 30:34] = True
    assert np.array_equal(pixels(inputs["OUTPUT"]) == 0, expected)


@pytest.mark.parametrize("in_project", [True, False])
def test_an_envi_header_and_a_csv_by_path(inputs, project, tmp_path, in_project):
    gdal.Translate(str(tmp_path / "cube.bil"), inputs["INPUT"], format="ENVI")
    places = [(col, row) for row in (5, 15, 30, 40) for col in (5, 15, 30, 40)]
    rows = [
        f"{xy((c + 0.5, r + 0.5)).replace(' ', ';')};{NAMES[TRUTH[r, c] - 1]}" for c, r in places
    ]
    (tmp_path / "points.csv").write_text("\n".join(["x;y;name", *rows]), "utf-8-sig")
    files = {"INPUT": str(tmp_path / "cube.hdr"), "TRAINING": str(tmp_path / "points.csv")}
    if in_project:  # as a table, since QGIS sees no geometry in it
        assert not project.addMapLayer(QgsVectorLayer(files["TRAINING"], "Table")).isSpatial()
    run(TOOL, {**inputs, **files})
    assert is_right(inputs["OUTPUT"])


@pytest.mark.parametrize("kind", ["polygons", "raster"])
def test_mask(inputs, project, tmp_path, kind):
    expected = np.zeros(TRUTH.shape, bool)
    expected[:30, :30] = True
    if kind == "polygons":
        mask = scratch(project, "Polygon", [(square(0, 0, 30), None)])
    else:
        path = str(tmp_path / "mask.tif")
        gdal.Translate(path, inputs["INPUT"], bandList=[1], srcWin=[0, 0, 30, 30])
        mask = project.addMapLayer(QgsRasterLayer(path, "Mask"))
    run(TOOL, {**inputs, "MASK": mask.id()})
    assert np.array_equal(pixels(inputs["OUTPUT"]) > 0, expected)


def test_a_tile_layer_is_refused(inputs, project, tmp_path):
    uri = f"type=xyz&url={tmp_path.as_uri()}/%7Bz%7D/%7Bx%7D/%7By%7D.png"
    tiles = project.addMapLayer(QgsRasterLayer(uri, "Basemap", "wms"))
    assert "'Basemap' is a web layer" in refusal(TOOL, {**inputs, "INPUT": tiles.id()})


def test_an_output_may_not_replace_a_layer_that_was_exported(inputs, training):
    parameters = {**inputs, "TRAINING": training.id(), "METRICS": training.source()}
    assert "would replace the input" in refusal(TOOL, parameters)


def test_open_options_reach_the_engine(inputs, project, tmp_path):
    """The file's own place is wrong, and the layer was opened by its world file instead."""
    path = str(tmp_path / "moved.tif")
    gdal.Translate(path, inputs["INPUT"], outputBounds=[0, 480, 480, 0])
    (tmp_path / "moved.tfw").write_text("10\n0\n0\n-10\n500005\n3999995\n")
    cube = QgsRasterLayer(f"{path}|option:GEOREF_SOURCES=WORLDFILE,INTERNAL", "Cube")
    run(TOOL, {**inputs, "INPUT": project.addMapLayer(cube).id()})
    assert is_right(inputs["OUTPUT"])
    assert QgsRasterLayer(inputs["OUTPUT"]).extent() == cube.extent()
