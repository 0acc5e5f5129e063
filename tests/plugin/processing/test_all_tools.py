"""Every tool of the catalog runs through QGIS, and every example model."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from driving import NAMES, is_right, legend, loaded, neon_product, pixels, run, to_load
from osgeo import gdal
from throwaway_qgis import ENGINE, ROOT

LIST_TOOLS = (
    "import hyperloom.catalog as c; print(*(t.id for t in c.all_tools().values() if t.job))"
)
TOOLS = subprocess.check_output([ENGINE, "-I", "-c", LIST_TOOLS], text=True).split()
HAS_PYTORCH = any(ENGINE.parents[1].glob("lib/*/site-packages/torch"))


@pytest.fixture(scope="module")
def files(scene, tmp_path_factory):
    """Something to give to each required parameter, and what the tools' INPUT can be."""
    folder = tmp_path_factory.mktemp("products")
    cube = str(scene / "cube.tif")
    labels = {"TRAINING": str(scene / "training.gpkg"), "CLASS_FIELD": "name"}
    outputs = {name: str(folder / name) for name in ("OUTPUT", "PROBABILITY", "MODEL")}
    made, _ = run("twostage", {"INPUT": cube, **labels, **outputs})
    save = "import numpy, scipy.io; scipy.io.savemat('cube.mat', {'x': numpy.ones((48, 48, 3))})"
    subprocess.run([ENGINE, "-I", "-c", save], cwd=folder, check=True)
    return {
        **labels,
        "GUIDE": cube,
        "MODEL": made["MODEL"],
        "REFERENCE": str(scene / "validation.gpkg"),
        "Cube": cube,
        "Class probabilities": made["PROBABILITY"],
        "Class map": made["OUTPUT"],
        "Product": neon_product(cube, folder),
        "MATLAB": str(folder / "cube.mat"),
    }


@pytest.mark.parametrize("name", TOOLS)
def test_tool(provider, files, name):
    tool = provider.algorithm(name).tool
    is_network = tool.recipe.startswith("recipes.networks")
    if is_network and not HAS_PYTORCH:
        pytest.skip("PyTorch is absent: 'make test-setup' installs it")
    parameters = {"EPOCHS": 6} if is_network else {}
    for parameter in tool.parameters:
        if parameter.is_output:
            if parameter.required and parameter.kind.name != "FOLDER_OUT":
                parameters[parameter.name] = to_load()
            elif parameter.required or (parameter.name == "METRICS" and not tool.recipe):
                parameters[parameter.name] = "TEMPORARY_OUTPUT"
        elif parameter.name == "INPUT":
            parameters["INPUT"] = files["MATLAB" if parameter.extensions else parameter.label]
        elif parameter.required or parameter.name in ("TRAINING", "CLASS_FIELD"):
            parameters[parameter.name] = files[parameter.name]
    results, _ = run(name, parameters)

    outputs = {parameter.name: parameter for parameter in tool.parameters if parameter.is_output}
    assert set(results) == (outputs.keys() & parameters) | {p.name for p in tool.products}
    if "METRICS" in results:
        assert json.loads(Path(results["METRICS"]).read_text())
    elif outputs["OUTPUT"].label == "Class map":
        assert is_right(results["OUTPUT"])
        assert [label for _, label, _ in legend(loaded(results["OUTPUT"]))] == NAMES
    elif outputs["OUTPUT"].kind.name == "RASTER_OUT":
        values = pixels(loaded(results["OUTPUT"]).source())
        assert values.shape[-2:] == (48, 48) and np.isfinite(values).all()
    elif outputs["OUTPUT"].kind.name == "VECTOR_OUT":
        assert loaded(results["OUTPUT"]).featureCount() > 1


@pytest.fixture
def example(provider, files):
    """Runs a model from the Toolbox, loading all that it makes."""

    def run_example(name, **more):
        model = provider.algorithm(name)
        assert model.group() == "Example models" and model.validate() == (True, [])
        outputs = {output.name(): to_load() for output in model.destinationParameterDefinitions()}
        labels = {key: files[key] for key in ("TRAINING", "CLASS_FIELD")}
        return run(model, {"INPUT": files["Cube"], **labels, **outputs, **more})[0]

    return run_example


def test_each_example_model_is_in_the_toolbox(provider):
    listed = [found for found in provider.algorithms() if found.group() == "Example models"]
    assert len(listed) == len(list(ROOT.glob("resources/models/*.model3"))) == 4


def test_features_to_assessment(example, files):
    results = example("Features, classifier, refiner, assessment", VALIDATION=files["REFERENCE"])
    assert is_right(results["refine:Class map"]) and legend(loaded(results["refine:Class map"]))
    assert "Forest" in Path(results["assess:Accuracy report"]).read_text("utf-8")


def test_train_and_apply(example, files, tmp_path):
    other = str(tmp_path / "other.tif")
    gdal.Translate(other, files["Cube"], srcWin=[24, 0, 24, 20])
    results = example("Train on one scene, apply to another", OTHER=other)
    assert (pixels(results["apply:Class map"]) == 2).mean() > 0.95


def test_classify_and_suggest(example):
    results = example("Classify, then suggest labels")
    assert is_right(results["classify:Class map"])
    assert loaded(results["suggest:Suggested points"]).renderer().type() == "RuleRenderer"
