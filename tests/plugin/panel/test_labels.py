"""Classes and labels, and that none is lost."""

import shutil

import pytest
from driving import pixels
from osgeo import gdal_array
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFillSymbol,
    QgsGeometry,
    QgsPointXY,
    QgsRasterLayer,
    QgsRendererCategory,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from shapes import plots, scratch, square


@pytest.fixture
def refusal():
    from hyperloom.errors import HyperloomError

    return lambda text: pytest.raises(HyperloomError, match=text)


def exported(project, layer, path, crs=None):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    if crs:
        options.ct = QgsCoordinateTransform(layer.crs(), QgsCoordinateReferenceSystem(crs), project)
    QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), project.transformContext(), options)
    return project.addMapLayer(QgsVectorLayer(str(path), path.stem))


def test_the_first_class_makes_a_file_and_no_class_is_made_twice(user, tmp_path):
    user.panel.tool = "pixel"
    user.label("Water", (30, 30))
    user.label(" WATER ", (40, 40))
    user.label('<b>It\'s</b> "x"', (5, 5))
    assert user.counts == {"Water": 2, '<b>It\'s</b> "x"': 1}
    assert user.subject.labels.classes[0].color == "#3b7fc4"
    user.panel.save_labels()
    saved = QgsVectorLayer(str(tmp_path / "Cube_labels.gpkg"))
    assert [one["class"] for one in saved.getFeatures()] == ["Water", "Water", '<b>It\'s</b> "x"']
    assert saved.getFeature(1).geometry().isGeosEqual(QgsGeometry.fromWkt(square(30, 30, 1)))
    assert [entry.label() for entry in saved.renderer().categories()][:2] == list(user.counts)
    assert "Cube_labels_2.gpkg" in user.subject.start_labels().layer.source()


def test_each_change_is_one_step_of_undo(user):
    user.label("Crop", (5, 5), (15, 15))
    user.label("Frest", (30, 5))
    labels, drawing = user.subject.labels, user.panel.drawing
    changes = [
        (lambda: user.panel.click(user.at(15, 15)), {"Crop": 1, "Frest": 2}),
        (lambda: drawing.erase(user.at(5, 5)), {"Crop": 1, "Frest": 1}),
        (lambda: labels.remove_class(labels.named("Crop")), {"Frest": 1}),
    ]
    for change, counts in changes:
        change()
        user.wait()
        assert user.counts == counts
        labels.layer.undoStack().undo()
        user.wait()
        assert user.counts == {"Crop": 2, "Frest": 1}
    classes = list(labels.classes)
    for name in ("Maize", "Frest"):
        user.subject.pick(labels.rename(labels.named("Crop"), name).key)
        user.wait()
        labels.layer.undoStack().undo()
        user.wait()
        assert labels.classes == classes and user.counts == {"Crop": 2, "Frest": 1}
        assert user.subject.picked.name == name.replace("Maize", "Crop")
    labels.rename(labels.named("Frest"), "Forest")
    user.wait()
    assert user.counts == {"Crop": 2, "Forest": 1}
    labels.rename(labels.named("Crop"), "forest")
    user.wait()
    assert user.counts == {"Forest": 3}


def test_a_region_keeps_clear_of_other_labels_and_a_crossed_outline_is_mended(user, refusal):
    user.label("Crop")
    user.panel.drawing.polygon([user.at(*p) for p in ((8, 4), (12, 12), (12, 4), (8, 12))])
    user.label("Other", (6, 8))
    crossed, region = sorted(user.subject.labels.layer.getFeatures(), key=lambda one: one["class"])
    assert crossed.geometry().isGeosValid() and crossed.geometry().area() == pytest.approx(1600)
    assert region.geometry().area() > 1000
    assert region.geometry().intersection(crossed.geometry()).area() < 1e-3
    with refusal("outside 'Cube'"):
        user.panel.drawing.pixel(user.at(60, 5))
    with refusal("three corners"):
        user.panel.drawing.polygon([user.at(1, 1), user.at(2, 2)])


def test_a_users_layer_of_codes_in_degrees_keeps_its_style_and_its_file(user, scene, tmp_path):
    layer = exported(
        user.project, plots(user.project, scene, tmp_path), tmp_path / "a.gpkg", "EPSG:4326"
    )
    own = layer.renderer().symbol().color()
    user.subject.choose_labels(layer, "class")
    user.panel.tool = "pixel"
    user.label("Reeds", (10, 10))
    assert user.counts == {"1": 3, "2": 3, "3": 3, "4": 3, "Reeds": 1}
    assert user.panel.spectra.pixel_counts == {1: 27, 2: 27, 3: 27, 4: 27, 5: 1}
    user.panel.save_labels()
    assert layer.isModified()
    layer.styleManager().setCurrentStyle("default")
    assert layer.renderer().symbol().color() == own


def test_only_the_part_that_is_clicked_changes(user):
    def parts(*corners):
        return QgsGeometry.collectGeometry(
            [QgsGeometry.fromWkt(square(*c)) for c in corners]
        ).asWkt()

    shapes = [(parts((2, 2), (2, 12), (12, 2), (12, 12)), "Crop")]
    user.subject.choose_labels(
        layer := scratch(user.project, "MultiPolygon", shapes, geom="mine"), "name"
    )
    assert user.counts == {"Crop": 4}
    user.label("Weed", (12, 2))
    user.panel.drawing.erase(user.at(2, 12))
    user.wait()
    found = {one["name"]: one for one in layer.getFeatures()}
    assert user.counts == {"Crop": 2, "Weed": 1} and found["Weed"]["geom"] == "mine"
    assert found["Weed"].geometry().isGeosEqual(QgsGeometry.fromWkt(square(12, 2)))
    assert found["Crop"].geometry().isGeosEqual(QgsGeometry.fromWkt(parts((2, 2), (12, 12))))


def test_the_users_colours_survive_a_look_at_another_field(user, scene, tmp_path):
    layer, symbol = (
        plots(user.project, scene, tmp_path),
        QgsFillSymbol.createSimple({"color": "#010203"}),
    )
    layer.setRenderer(
        QgsCategorizedSymbolRenderer("name", [QgsRendererCategory("Soil", symbol, "Soil")])
    )
    for field in ("class", "name"):
        user.subject.choose_labels(layer, field)
    assert user.subject.labels.named("Soil").color == "#010203"


def test_a_bare_image_gets_labels_of_its_own_with_no_crs(user, tmp_path):
    user.label("Crop", (5, 5))
    values, path = pixels(user.cube.source()), str(tmp_path / "bare.tif")
    values[:, :3] = 0
    gdal_array.SaveArray(values, path).FlushCache()
    user.subject.change_cube(user.project.addMapLayer(QgsRasterLayer(path, "Bare")))
    user.wait()
    assert user.subject.labels is None
    user.preview.look_at(user.subject.raster.extent())
    user.panel.tool = "pixel"
    for name, x, y in (("Crop", 5.5, -8.5), ("Water", 40.5, -40.5), ("Water", 9.5, -1.5)):
        user.panel.add_class(name)
        user.panel.click(QgsPointXY(x, y))
    user.wait()
    assert not user.subject.labels.layer.crs().isValid() and "no data: 1." in user.advice
    assert user.preview.layer.raster.extent() == user.subject.raster.extent()
    shown = user.preview.picture
    assert shown.classes[pixels(shown.path)[0, 40, 40] - 1] == "Water"


def test_points_stay_points_and_a_short_field_cuts_no_name(user, tmp_path, refusal):
    source = QgsVectorLayer("Point?crs=EPSG:32633&field=cover:string(6)", "", "memory")
    user.subject.choose_labels(exported(user.project, source, tmp_path / "visits.shp"), "cover")
    user.label("Crop", (5, 5))
    (point,) = user.subject.labels.layer.getFeatures()
    assert point.geometry().asPoint() == user.at(5, 5)
    with refusal("only 6 letters"):
        user.panel.add_class("Crop, wet")
    with refusal("holds points"):
        user.panel.drawing.polygon([user.at(1, 1), user.at(9, 1), user.at(9, 9)])
    user.subject.choose_labels(scratch(user.project, "Polygon", []), "name")
    assert "Make Permanent" in user.news[-1]


@pytest.mark.parametrize("ending", ["crash", "discarded", "saved", "edited elsewhere"])
def test_only_edits_that_were_lost_come_back(user, scene, tmp_path, ending):
    layer = plots(user.project, scene, tmp_path)
    path = layer.source()
    user.subject.choose_labels(layer, "name")
    user.panel.tool = "pixel"
    user.label("Água", (10, 10), (3, 3))  # a new label, and one of Crop
    user.panel.drawing.erase(user.at(27, 27))
    layer.changeGeometry(2, QgsGeometry.fromWkt(square(18, 2, 5)))
    user.wait()
    edited = dict(user.counts)
    assert edited == {"Crop": 2, "Forest": 3, "Soil": 3, "Water": 2, "Água": 2}
    {"discarded": layer.rollBack, "saved": layer.commitChanges}.get(ending, lambda: None)()
    user.project.removeMapLayer(layer)
    if ending == "edited elsewhere":
        other = QgsVectorLayer(path)
        other.dataProvider().changeGeometryValues({1: QgsGeometry.fromWkt(square(0, 0))})
        edited |= {"Crop": 3, "Água": 1}
    user.subject.choose_labels(again := user.project.addMapLayer(QgsVectorLayer(path)), "name")
    user.wait()
    assert user.counts == (dict.fromkeys(list(edited)[:4], 3) if ending == "discarded" else edited)
    assert again.getFeature(2).geometry().area() == (900 if ending == "discarded" else 2500)
    assert again.undoStack().count() == (ending not in ("discarded", "saved"))


def test_a_file_that_cannot_be_edited_is_named(user, scene, tmp_path, refusal):
    layer = user.project.addMapLayer(
        QgsVectorLayer(shutil.copy(scene / "training.gpkg", tmp_path), "Plots")
    )
    layer.setReadOnly(True)
    user.subject.choose_labels(layer, "name")
    with refusal("'Plots' cannot be edited"):
        user.panel.drawing.pixel(user.at(10, 10))
