"""One QGIS for all the tests, with this checkout as a plugin in a throwaway profile."""

import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsProject
from throwaway_qgis import ENGINE, ROOT, make_profile


@pytest.fixture(scope="session")
def environment(tmp_path_factory):
    return make_profile(tmp_path_factory.mktemp("profile"))


@pytest.fixture(scope="session", autouse=True)
def provider(environment):
    os.environ.update(environment)
    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python/plugins")))
    sys.path.append(environment["QGIS_CUSTOM_CONFIG_PATH"] + "/profiles/default/python/plugins")
    from processing.core.Processing import Processing

    import hyperloom

    Processing.initialize()
    plugin = hyperloom.classFactory(None)
    plugin.initProcessing()
    yield plugin.provider
    gc.collect()  # what a test left would otherwise be freed after QGIS, and crash
    plugin.unload()
    application.exitQgis()


@pytest.fixture(autouse=True)
def project(provider):
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture(scope="session")
def scene(tmp_path_factory):
    """48 x 48 pixels with a class in each quarter, and three 3 x 3 training plots in each."""
    folder = tmp_path_factory.mktemp("scène d'été")
    subprocess.run(
        [ENGINE, "-I", ROOT / "engine/interfaces/warm_up.py", "scene", folder], check=True
    )
    return folder


@pytest.fixture
def inputs(scene, tmp_path):
    return {
        "INPUT": str(scene / "cube.tif"),
        "TRAINING": str(scene / "training.gpkg"),
        "CLASS_FIELD": "name",
        "OUTPUT": str(tmp_path / "map.tif"),
    }
