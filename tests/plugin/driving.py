"""Run algorithms as the Toolbox does, and look at what they leave."""

import os
import subprocess
from pathlib import Path

import numpy as np
import qgis.utils  # noqa: F401 - it resets the warning filters, which must not happen in a test
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
)
from throwaway_qgis import ENGINE, ROOT

gdal.UseExceptions()
NAMES = ["Crop", "Forest", "Soil", "Water"]
TRUTH = np.kron([[1, 2], [3, 4]], np.ones((24, 24), int))


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__(False)
        self.lines, self.errors, self.percents = [], [], []
        self.progressChanged.connect(self.percents.append)

    def pushInfo(self, text):
        self.lines.append(text)

    pushWarning = pushConsoleInfo = setProgressText = pushInfo

    def reportError(self, text, fatal=False):
        self.errors.append(text)

    @property
    def text(self):
        return "\n".join(self.lines + self.errors)


def attempt(algorithm, parameters, log):
    """The results, or None on failure. Layers are loaded by Processing's own code."""
    from processing.gui.Postprocessing import handleAlgorithmResults

    if isinstance(algorithm, str):
        algorithm = QgsApplication.processingRegistry().algorithmById(f"hyperloom:{algorithm}")
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    context.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryAbortOnInvalid)
    results, succeeded = algorithm.run(parameters, context, log)
    handleAlgorithmResults(algorithm, context, log)
    return results if succeeded else None


def run(algorithm, parameters):
    log = Log()
    results = attempt(algorithm, parameters, log)
    assert results is not None and not log.errors, log.text
    return results, log


def refusal(algorithm, parameters, log=None):
    log = log or Log()
    assert attempt(algorithm, parameters, log) is None
    assert "Traceback" not in log.text
    return "\n".join(log.errors)


def to_load(path="TEMPORARY_OUTPUT"):
    return QgsProcessingOutputLayerDefinition(str(path), QgsProject.instance())


def loaded(path):
    layers = QgsProject.instance().mapLayers().values()
    (layer,) = (layer for layer in layers if layer.source().split("|")[0] == str(path))
    return layer


def legend(layer):
    assert layer.renderer().type() == "paletted"
    return [(entry.value, entry.label, entry.color.name()) for entry in layer.renderer().classes()]


def pixels(path):
    return gdal.Open(str(path)).ReadAsArray()


def is_right(path):
    return (pixels(path) == TRUTH).mean() > 0.9


def neon_product(cube, folder):
    """A raster as NEON would deliver it, from 400 to 985 nm. Only the engine has h5py."""
    script = (
        "import sys, pathlib, numpy, rasterio; sys.path.append(sys.argv[1]); "
        "from downloads.in_hdf5 import neon; "
        "cube = rasterio.open(sys.argv[2]); t = cube.transform; "
        "print(neon(pathlib.Path(sys.argv[3]), numpy.int16(cube.read().transpose(1, 2, 0)), "
        "numpy.linspace(400, 985, cube.count), f'UTM, 1, 1, {t.c}, {t.f}, {t.a}, {t.a}', "
        "cube.crs.to_epsg()))"
    )
    command = [ENGINE, "-I", "-c", script, ROOT / "tests", cube, folder]
    return subprocess.check_output(command, encoding="utf-8").strip()


def children(parent=None):
    """The ids of a process's children, which are this one's unless another is named."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        if (state := _state(process.name)) and int(state[1]) == (parent or os.getpid()):
            found.append(int(process.name))
    return found


def is_alive(process):
    return (_state(process) or "Z")[0] != "Z"


def _state(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return None
