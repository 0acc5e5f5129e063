"""Class rasters and spectral libraries as training data, in the Toolbox and in qgis_process."""

import json

import numpy as np
import pytest
from driving import NAMES, TRUTH, is_right, legend, loaded, pixels, refusal, run, to_load
from osgeo import gdal
from qgis.core import QgsPalettedRasterRenderer, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtGui import QColor
from throwaway_qgis import run_algorithm

TOOL = "twostage"


@pytest.fixture
def bare(inputs):
    return {name: inputs[name] for name in ("INPUT", "OUTPUT")}


@pytest.fixture
def labels(inputs, tmp_path):
    path = str(tmp_path / "labels.tif")
    raster = gdal.Translate(path, inputs["INPUT"], bandList=[1], outputType=gdal.GDT_Byte)
    plots = np.arange(48) % 12 < 3
    raster.GetRasterBand(1).WriteArray(TRUTH * np.outer(plots, plots))
    return path


@pytest.fixture
def library(inputs, tmp_path):
    cube, features = pixels(inputs["INPUT"]), []
    for row, col in np.ndindex(6, 6):
        profile = {"y": cube[:, 8 * row, 8 * col].tolist()}
        fields = {"cover": NAMES[TRUTH[8 * row, 8 * col] - 1], "profiles": profile}
        features.append({"type": "Feature", "properties": fields, "geometry": None})
    path = tmp_path / "bibliothèque.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)


def test_a_class_raster_gives_the_names_and_colours_that_qgis_shows(bare, labels, project):
    layer = project.addMapLayer(QgsRasterLayer(labels, "Survey"))
    shown = [(code, f"<{NAMES[code - 1]}>", f"#0000{code}{code}") for code in (1, 2, 3, 4)]
    entries = [QgsPalettedRasterRenderer.Class(code, QColor(c), name) for code, name, c in shown]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, entries))
    results, log = run(TOOL, {**bare, "LABELS": layer.id(), "OUTPUT": to_load()})
    assert is_right(results["OUTPUT"]) and legend(loaded(results["OUTPUT"])) == shown
    assert "'Survey' labels 144 pixels in 16 patches" in log.text
    for given in (layer.id(), labels):
        said = refusal(TOOL, {**bare, "TRAINING": given, "CLASS_FIELD": "class"})
        assert "give it as 'Class raster to train on' (LABELS)" in said


def test_a_library_may_be_a_layer_but_is_neither_cube_nor_polygons(bare, library, project):
    layer = project.addMapLayer(QgsVectorLayer(library, "Spectra"))
    assert is_right(run(TOOL, {**bare, "LIBRARY": layer, "LIBRARY_FIELD": "cover"})[0]["OUTPUT"])
    remedy = "give it as 'Spectral library to train on' (LIBRARY)"
    assert remedy in refusal(TOOL, {**bare, "TRAINING": layer.id(), "CLASS_FIELD": "cover"})
    assert "(LIBRARY)" in refusal(TOOL, bare)


def test_qgis_process_takes_both(environment, bare, library, labels):
    given = {"LIBRARY": library, "LIBRARY_FIELD": "cover", "LABELS": labels}
    run_algorithm(environment, f"hyperloom:{TOOL}", **bare, **given)
    assert [name for _, name, _ in legend(QgsRasterLayer(bare["OUTPUT"]))] == [*"1234", *NAMES]
    assert np.mean((pixels(bare["OUTPUT"]) - 1) % 4 + 1 == TRUTH) > 0.9
