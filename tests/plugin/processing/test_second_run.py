"""Where results land among earlier ones, and what the next dialog offers."""

import pytest
from driving import loaded, run, to_load
from qgis.core import QgsApplication, QgsRasterLayer, QgsSettings, QgsVectorLayer
from shapes import feature, plots, scratch, square

TOOL = "twostage"


@pytest.fixture
def layers(inputs, project, scene, tmp_path):
    """Parameters that name layers of the project, whose tree has the plots above the cube."""
    cube = project.addMapLayer(QgsRasterLayer(inputs["INPUT"], "Cube"))
    training = plots(project, scene, tmp_path)
    return {"INPUT": cube.id(), "TRAINING": training.id(), "CLASS_FIELD": "name"}


def loading(*names):
    return {name: to_load() for name in names}


def tree(project):
    """From the top down, with hidden layers in brackets."""
    nodes = project.layerTreeRoot().findLayers()
    return [node.name() if node.isVisible() else f"({node.name()})" for node in nodes]


def opened(tool):
    """An algorithm as its dialog has it, and the values that the dialog would show."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"hyperloom:{tool}")
    assert algorithm.createCustomParametersWidget(None) is None
    shown = {
        d.name(): d.createByDefault() if d.isDestination() else d.defaultValueForGui()
        for d in algorithm.parameterDefinitions()
    }
    return algorithm, {name: value for name, value in shown.items() if value}


def test_the_newest_map_is_seen_under_the_vectors_and_above_the_cube(layers, project):
    backdrop = project.addMapLayer(QgsVectorLayer("Polygon", "Countries", "memory"), False)
    project.layerTreeRoot().addLayer(backdrop)
    run(TOOL, {**layers, **loading("OUTPUT", "SUSPECTS")})
    results, _ = run(TOOL, {**layers, **loading("OUTPUT", "CONFIDENCE", "SUSPECTS")})
    assert tree(project) == [
        "Suspect labels 2", "(Suspect labels)", "Plots",
        "(Confidence 2)", "Class map 2", "(Class map)", "Cube", "Countries",
    ]  # fmt: skip
    newest = loaded(results["OUTPUT"])
    assert project.layerTreeRoot().findLayer(newest).isExpanded()


def test_a_file_that_is_written_again_comes_to_the_front(layers, project, tmp_path):
    for path in ("map.tif", "other/map.tif", "map.tif"):
        run(TOOL, {**layers, "OUTPUT": to_load(tmp_path / path)})
    newest, other = (loaded(tmp_path / path).name() for path in ("map.tif", "other/map.tif"))
    assert tree(project) == ["Plots", newest, f"({other})", "Cube"] and newest != other


def test_groups_a_custom_order_and_plots_that_lay_under_the_cube(layers, project):
    root = project.layerTreeRoot()
    group = root.addGroup("Site")
    for name in ("INPUT", "TRAINING"):
        old = root.findLayer(layers[name])
        group.addLayer(old.layer())
        root.removeChildNode(old)
    root.setCustomLayerOrder([project.mapLayer(layers[name]) for name in ("TRAINING", "INPUT")])
    root.setHasCustomLayerOrder(True)
    run(TOOL, {**layers, **loading("OUTPUT")})
    expected = ["Plots", "Class map", "Cube"]
    assert [node.name() for node in group.children()] == expected
    assert [layer.name() for layer in root.layerOrder()] == expected


def test_results_stay_in_the_group_that_the_user_chose_for_them(layers, project):
    from processing.core.ProcessingConfig import ProcessingConfig

    ProcessingConfig.setSettingValue("RESULTS_GROUP_NAME", "Results")
    try:
        for _ in range(2):
            run(TOOL, {**layers, **loading("OUTPUT")})
    finally:
        ProcessingConfig.setSettingValue("RESULTS_GROUP_NAME", "")
        QgsSettings().remove("Processing/Configuration/RESULTS_GROUP_NAME")
    group = project.layerTreeRoot().findGroup("Results")
    assert [node.name() for node in group.children()] == ["Class map 2", "Class map"]


def test_an_unsaved_polygon_is_a_suspect_on_the_canvas(layers, project, tmp_path):
    training, shape = project.mapLayer(layers["TRAINING"]), square(36, 12, 3)
    training.startEditing()
    training.addFeature(drawn := feature(training, shape, name="Water"))
    report = tmp_path / "report.html"
    given = {**layers, **loading("OUTPUT"), "SUSPECTS": to_load(tmp_path / "suspects.gpkg")}
    results, log = run(TOOL, {**given, "REPORT": str(report)})
    suspects = loaded(results["SUSPECTS"])
    (suspect,) = suspects.getFeatures()
    assert suspect.geometry().symDifference(drawn.geometry()).area() < 0.01
    assert [suspect[name] for name in ("layer", "labelled", "looks_like")] == [
        "Plots", "Water", "Forest",
    ]  # fmt: skip
    assert suspects.renderer().symbol().symbolLayerCount() == 3 and suspects.labeling()
    assert "Suspect training features: 1." in log.text
    assert "not saved yet" in report.read_text("utf-8")
    training.rollBack()
    run(TOOL, given)
    assert suspects.featureCount() == 0 and not list(suspects.getFeatures())


def test_a_dialog_offers_the_last_inputs_and_never_a_result(layers, project, tmp_path):
    more = scratch(project, "Polygon", [(square(36, 36), "Water")]).id()
    last = {**layers, "MORE_TRAINING": [more], "BANDS": "1-20"}
    own = {"WINDOW": 5, "SEED": 7, **loading("OUTPUT", "PROBABILITY")}
    results, _ = run(opened("threestage")[0], {**last, **own})
    project.write(str(tmp_path / "project.qgs"))
    project.read(str(tmp_path / "project.qgs"))

    shown = opened("threestage")[1]
    assert last.items() <= shown.items() and shown["WINDOW"] == 5
    assert "PROBABILITY" in shown and not {"SEED", "REPORT"} & set(shown)
    assert last.items() <= opened("suggestlabels")[1].items()
    assert opened("nsw")[1]["WINDOW"] != 5
    assert opened("assessaccuracy")[1]["INPUT"] == loaded(results["OUTPUT"]).id()
    refiner = opened("epf")[1]
    assert refiner["INPUT"] == loaded(results["PROBABILITY"]).id()
    assert refiner["GUIDE"] == layers["INPUT"] and "MORE_TRAINING" not in opened("stv")[1]

    project.removeMapLayers([layers["INPUT"], layers["TRAINING"], more])
    shown = opened("classify")[1]
    assert not {"INPUT", "TRAINING", "MORE_TRAINING"} & set(shown)
    assert shown["CLASS_FIELD"] == "class"


def test_a_script_leaves_the_dialog_as_it_was(layers):
    run(TOOL, {**layers, "BANDS": "1-20", **loading("OUTPUT")})
    shown = opened(TOOL)[1]
    assert (shown["INPUT"], shown["TRAINING"]) == (layers["INPUT"], layers["TRAINING"])
    assert "BANDS" not in shown and "REPORT" in shown
