"""An imported product in QGIS: its colours, and the example model."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from driving import NAMES, is_right, legend, loaded, neon_product, pixels, refusal, run, to_load
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsRasterLayer
from qgis.PyQt.QtCore import QSize
from throwaway_qgis import QGIS_PROCESS, ROOT

RED, GREEN, BLUE = 16, 10, 5  # from 0: the bands at 640, 550 and 475 nm


@pytest.fixture(scope="module")
def product(scene, tmp_path_factory):
    return neon_product(scene / "cube.tif", tmp_path_factory.mktemp("product"))


def drawn(layer):
    """As (red, green and blue, rows, cols)."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(48, 48))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    colours = [[image.pixelColor(x, y).getRgb()[:3] for x in range(48)] for y in range(48)]
    return np.transpose(colours, (2, 0, 1))


def test_it_is_drawn_in_true_colour_when_loaded_and_when_opened_later(product, scene, tmp_path):
    stored = pixels(scene / "cube.tif")[[RED, GREEN, BLUE]]
    for _ in range(2):
        results, _ = run("importproduct", {"INPUT": product, "OUTPUT": to_load()})
        for layer in (loaded(results["OUTPUT"]), QgsRasterLayer(results["OUTPUT"])):
            picture = drawn(layer)
            # One stretch for all three, so the channels are compared together.
            assert np.corrcoef(picture.ravel(), stored.ravel())[0, 1] > 0.95
            assert 60 < picture.mean() < 220
            value = layer.dataProvider().sample(layer.extent().center(), RED + 1)[0]
            assert value == pytest.approx(stored[0, 24, 24] / 10000)


def test_another_tool_names_the_import(product, inputs):
    assert "Import a sensor product" in refusal("classify", {**inputs, "INPUT": product})


def test_the_example_model_as_the_manual_runs_it(product, scene, environment, tmp_path):
    page = (ROOT / "docs" / "products.md").read_text("utf-8")
    (script,) = re.findall(r"```sh\n(qgis_process run 'hyperloom:From.*?)```", page, re.S)
    (tmp_path / "download").mkdir()
    (tmp_path / "download" / Path(product).name).symlink_to(product)
    (tmp_path / "training.gpkg").write_bytes((scene / "training.gpkg").read_bytes())
    script = script.replace("qgis_process ", f"{QGIS_PROCESS} ")
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=environment, check=True)
    assert is_right(tmp_path / "map.tif")
    assert [name for _, name, _ in legend(QgsRasterLayer(str(tmp_path / "map.tif")))] == NAMES
