"""The tools as Processing shows and runs them."""

from pathlib import Path

import numpy as np
import pytest
from driving import NAMES, is_right, legend, loaded, pixels, refusal, run, to_load
from osgeo import gdal
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorLayer,
)
from throwaway_qgis import run_algorithm


def test_every_declaration_becomes_an_algorithm(provider):
    from hyperloom.catalog import all_tools

    assert not provider.icon().pixmap(16).isNull()
    for tool in all_tools().values():
        algorithm = provider.algorithm(tool.id)
        definitions = algorithm.parameterDefinitions()
        assert [d.name() for d in definitions] == [p.name for p in tool.parameters]
        assert algorithm.group() == tool.group.value
        assert tool.summary[:20] in algorithm.shortHelpString()
        for product in tool.products:
            assert algorithm.outputDefinition(product.name)
        for definition, parameter in zip(definitions, tool.parameters, strict=True):
            if parameter.default is not None:
                assert definition.checkValueIsAcceptable(definition.defaultValue()), parameter


def test_every_kind_has_a_definition():
    from hyperloom.catalog.declaration import Kind, Parameter
    from hyperloom.plugin.processing.definitions import parameter_definition

    for kind in Kind:
        assert parameter_definition(Parameter("X", "Label", kind, "Help.")).help() == "Help."


def test_only_the_map_the_report_and_the_suspects_are_made_by_default(provider):
    algorithm = provider.algorithm("classify")
    made = [d.name() for d in algorithm.destinationParameterDefinitions() if d.createByDefault()]
    assert made == ["OUTPUT", "REPORT", "SUSPECTS"]
    assert algorithm.outputDefinition("REPORT").type() == "outputHtml"


def test_qgis_process_makes_a_map_that_is_styled_when_opened_later(environment, inputs):
    results = run_algorithm(
        environment, "hyperloom:custom", **inputs, FEATURES=["spectra", "pca"], REFINER="stv"
    )
    assert results == {"OUTPUT": inputs["OUTPUT"]}
    assert is_right(results["OUTPUT"])
    assert [label for _, label, _ in legend(QgsRasterLayer(results["OUTPUT"]))] == NAMES


def test_results_are_loaded_styled_and_progress_moves(inputs):
    outputs = {name: to_load() for name in ("OUTPUT", "PROBABILITY", "CONFIDENCE")}
    results, log = run(
        "threestage", {**inputs, **outputs, "WINDOW": QgsProperty.fromExpression("2+3")}
    )
    assert [entry[:2] for entry in legend(loaded(results["OUTPUT"]))] == list(enumerate(NAMES, 1))
    assert loaded(results["OUTPUT"]).name() == "Class map"
    for name in ("PROBABILITY", "CONFIDENCE"):
        assert loaded(results[name]).renderer().type() == "singlebandpseudocolor"
    assert len(set(log.percents)) > 3 and log.percents[-1] == 100


def test_a_crs_that_geotiff_cannot_hold_arrives_with_the_style(inputs, project, tmp_path):
    crs = "+proj=eqearth +lon_0=150 +datum=WGS84"
    cube = gdal.Translate(str(tmp_path / "cube.tif"), inputs["INPUT"], outputSRS=crs)
    del cube
    training = project.addMapLayer(QgsVectorLayer(inputs["TRAINING"]))
    training.setCrs(crs := QgsRasterLayer(str(tmp_path / "cube.tif")).crs())
    given = {**inputs, "INPUT": str(tmp_path / "cube.tif"), "TRAINING": training}
    results, _ = run("twostage", {**given, "OUTPUT": to_load(), "SUSPECTS": to_load()})
    for layer in (loaded(results["OUTPUT"]), QgsRasterLayer(results["OUTPUT"])):
        assert layer.crs() == crs and "eqearth" in crs.toProj()
        assert [label for _, label, _ in legend(layer)] == NAMES
    assert is_right(results["OUTPUT"]) and loaded(results["SUSPECTS"]).crs() == crs


def test_running_again_refreshes_the_layer_of_that_file(inputs):
    for field, labels in (("name", NAMES), ("class", list("1234"))):
        run("twostage", {**inputs, "CLASS_FIELD": field, "OUTPUT": to_load(inputs["OUTPUT"])})
        assert [label for _, label, _ in legend(loaded(inputs["OUTPUT"]))] == labels


def test_a_model_chains_nsw_into_a_classifier(inputs):
    source = QgsProcessingModelChildParameterSource
    model = QgsProcessingModelAlgorithm()
    for name in ("nsw", "custom"):
        step = QgsProcessingModelChildAlgorithm(f"hyperloom:{name}")
        step.setChildId(name)
        if name == "nsw":
            step.addParameterSources("INPUT", [source.fromStaticValue(inputs["INPUT"])])
            step.addParameterSources("WINDOW", [source.fromStaticValue(5)])
        else:
            step.addParameterSources("INPUT", [source.fromChildOutput("nsw", "OUTPUT")])
            for key in ("TRAINING", "CLASS_FIELD"):
                step.addParameterSources(key, [source.fromStaticValue(inputs[key])])
            output = QgsProcessingModelOutput("map")
            output.setChildId(name)
            output.setChildOutputName("OUTPUT")
            step.setModelOutputs({"map": output})
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    (destination,) = model.destinationParameterDefinitions()
    run(model, {destination.name(): to_load(inputs["OUTPUT"])})
    assert is_right(inputs["OUTPUT"])
    assert [label for _, label, _ in legend(loaded(inputs["OUTPUT"]))] == NAMES


def test_the_example_is_loaded_with_the_cube_underneath(project):
    results, _ = run("exampledata", {"OUTPUT": "TEMPORARY_OUTPUT"})
    assert {layer.name(): layer.renderer().type() for layer in project.mapLayers().values()} == {
        "Indian Pines": "multibandcolor",
        "Training": "categorizedSymbol",
        "Validation": "categorizedSymbol",
    }
    assert Path(results["CUBE"]).parent == Path(results["OUTPUT"])


@pytest.mark.parametrize(
    ("tool", "change", "words"),
    [
        ("threestage", {"WINDOW": 4}, "Give an odd number"),
        ("custom", {"CLASSIFIER": "svn"}, "Choose from: svm"),
        ("threestage", {"INPUT": "no such cube.tif"}, "does not exist"),
        ("threestage", {"OUTPUT": "ogr:dbname='a.gpkg' table=\"b\""}, "Save to File"),
    ],
)
def test_bad_values_are_refused_and_nothing_is_loaded(inputs, project, tool, change, words):
    error = refusal(tool, {**inputs, "OUTPUT": to_load(inputs["OUTPUT"]), **change})
    assert words in error and "not correctly generated" not in error
    assert not project.mapLayers()


def test_unknown_cover_is_in_the_legend_and_goes_through_a_chain(inputs, tmp_path):
    cube = str(tmp_path / "lake.tif")
    dataset = gdal.Translate(cube, inputs["INPUT"])
    for band in range(dataset.RasterCount):
        dataset.GetRasterBand(band + 1).WriteArray(np.full((7, 7), 200 + band), 9, 9)
    del dataset
    model = str(tmp_path / "model.hlm")
    run("classify", {**inputs, "MODEL": model})
    given = {"INPUT": cube, "MODEL": model, "ADAPT": True, "LEAVE_UNKNOWN": True}
    results, _ = run("applymodel", {**given, "OUTPUT": to_load(), "NOVELTY": to_load()})
    assert legend(loaded(results["OUTPUT"]))[-1] == (254, "Unknown", "#ff00ff")
    assert (pixels(results["OUTPUT"])[9:16, 9:16] == 254).all()
    assert loaded(results["NOVELTY"]).renderer().type() == "singlebandpseudocolor"
    results, _ = run("applymodel", {**given, "LEAVE_UNKNOWN": False, "OUTPUT": to_load()})
    assert pixels(results["OUTPUT"]).max() == 4
