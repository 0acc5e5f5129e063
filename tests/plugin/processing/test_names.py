"""Classes, layers and parameters are called what the user sees in QGIS."""

import pytest
from driving import NAMES, legend, loaded, refusal, run, to_load
from osgeo import gdal
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsEditorWidgetSetup,
    QgsFillSymbol,
    QgsRasterLayer,
    QgsRendererCategory,
    QgsVectorLayer,
)
from shapes import plots, scratch, square

TOOL = "twostage"
FRENCH = ["Culture", "Forêt", "Sol <nu>", "Eau"]
RUSSIAN = ["пашня", "лес", "пустошь", "вода"]


@pytest.fixture
def training(scene, tmp_path, project):
    return plots(project, scene, tmp_path)


def mapped_names(inputs, **change):
    results, _ = run(TOOL, {**inputs, "OUTPUT": to_load(), **change})
    return [label for _, label, _ in legend(loaded(results["OUTPUT"]))]


def set_widget(layer, field, kind, **config):
    layer.setEditorWidgetSetup(layer.fields().indexOf(field), QgsEditorWidgetSetup(kind, config))


def categorise(layer, field, labels):
    categories = [
        QgsRendererCategory(value, QgsFillSymbol.createSimple({}), label)
        for value, label in labels.items()
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))


def test_a_value_map_names_codes_unless_the_legend_does(inputs, training):
    pairs = [{name: str(code)} for code, name in enumerate(FRENCH[:3], 1)]
    set_widget(training, "class", "ValueMap", map=pairs)
    categorise(training, "class", {1: "1", 2: "Bois"})
    names = mapped_names(inputs, TRAINING=training, CLASS_FIELD="class")
    assert names == ["Culture", "Bois", "Sol <nu>", "4"]


def test_a_lookup_table_names_codes(inputs, training, project):
    table = scratch(project, "None", [("", name) for name in FRENCH])
    table.dataProvider().changeAttributeValues({key: {0: key} for key in (1, 2, 3, 4)})
    set_widget(training, "class", "ValueRelation", Layer=table.id(), Key="fid", Value="name")
    assert mapped_names(inputs, TRAINING=training, CLASS_FIELD="class") == FRENCH


def test_text_takes_the_labels_of_its_own_field_only(inputs, training):
    categorise(training, "class", dict(enumerate(FRENCH, 1)))
    assert mapped_names(inputs, TRAINING=training) == NAMES
    categorise(training, "name", dict(zip(NAMES, FRENCH, strict=True)))
    assert mapped_names(inputs, TRAINING=training) == FRENCH


def test_the_style_of_suggested_points_names_no_class(inputs):
    given = {**inputs, "CLASS_FIELD": "class"}
    points = loaded(run("suggestlabels", {**given, "COUNT": 2, "OUTPUT": to_load()})[0]["OUTPUT"])
    points.dataProvider().changeAttributeValues({1: {points.fields().indexOf("class"): 1}})
    assert mapped_names(given, MORE_TRAINING=[points]) == ["1", "2", "3", "4"]


@pytest.mark.parametrize(
    ("saved_in", "read_as"),
    [("cp1251", "UTF-8"), ("cp1251", "ISO-8859-1"), ("utf-8", "windows-1252")],
)
def test_garbled_names_get_a_warning_whose_remedy_works(
    inputs, project, tmp_path, saved_in, read_as
):
    path = tmp_path / "old.shp"
    gdal.VectorTranslate(str(path), inputs["TRAINING"], options="-lco ENCODING= -unsetFieldWidth")
    table = path.with_suffix(".dbf").read_bytes()
    for name, other in zip(NAMES, RUSSIAN, strict=True):
        table = table.replace(name.encode().ljust(20), other.encode(saved_in).ljust(20))
    path.with_suffix(".dbf").write_bytes(table)
    layer = project.addMapLayer(QgsVectorLayer(str(path), "Old"))
    layer.setProviderEncoding(read_as)
    log = run(TOOL, {**inputs, "TRAINING": layer})[1].text
    assert "'Old' look garbled" in log and "Data source encoding" in log
    layer.setProviderEncoding({"cp1251": "windows-1251", "utf-8": "UTF-8"}[saved_in])
    log = run(TOOL, {**inputs, "TRAINING": layer})[1].text
    assert "garbled" not in log and "; ".join(f"{name}: 27" for name in sorted(RUSSIAN)) in log


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("ISO-8859-1", ["Forêt", "jää", "öö", "Þúfa", "São João", "MAÇÃ", "Größe ½", "> 30 °C"]),
        ("windows-1251", [*RUSSIAN, "Ліс", "Сёла"]),
        ("UTF-8", ["水域", "Ελιές", "Łąka", "Đồng lúa"]),
    ],
)
def test_sound_names_are_not_taken_for_garbled(encoding, names):
    from hyperloom.plugin.processing.garbling import is_garbled

    assert [name for name in names if is_garbled(name, encoding)] == []


def test_messages_give_labels_ids_and_the_names_of_layers(inputs, project):
    cube = project.addMapLayer(QgsRasterLayer(inputs["INPUT"], "BANDS of June"))
    area = scratch(project, "Polygon", [(square(100, 100), None)])
    error = refusal(TOOL, {**inputs, "INPUT": cube.id(), "MASK": area.id()})
    assert "'Area to map' (MASK) leaves no valid pixel of 'BANDS of June'" in error
    features = run("pca", {"INPUT": cube.id(), "OUTPUT": "TEMPORARY_OUTPUT"})[0]["OUTPUT"]
    log = run(TOOL, {**inputs, "INPUT": features, "REPORT": "TEMPORARY_OUTPUT"})[1].text
    assert "'Draw validation points' (hyperloom:validationpoints)" in log
    assert "'Cube' has 48 x 48 pixels" in log and features not in log


def test_no_two_parameters_of_a_tool_have_one_label():
    """Messages tell them apart by it."""
    from hyperloom.catalog import all_tools

    for tool in all_tools().values():
        assert len({parameter.label for parameter in tool.parameters}) == len(tool.parameters)
