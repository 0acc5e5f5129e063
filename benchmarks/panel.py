#!/usr/bin/python3
"""The panel's preview beside a whole `classify` process, on the standard scene.

    benchmarks/panel.py [--json] [--edits 12] [--seed 0] [--side 300]

Each edit adds a 3 x 3 plot of the reference labels in view, and is timed until QGIS has drawn the
new preview. Every other edit comes a second after the last, while the engine is still at work on
that. Then `classify` maps the scene from the labels of each edit, and the two are compared.
"""

from __future__ import annotations

import argparse
import importlib.util
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

QGIS_PYTHON = "/usr/bin/python3"
if not importlib.util.find_spec("qgis") and sys.executable != QGIS_PYTHON:
    os.execv(QGIS_PYTHON, [QGIS_PYTHON, "-B", *sys.argv])

import numpy as np  # noqa: E402
from osgeo import gdal  # noqa: E402
from qgis import core, gui  # noqa: E402
from qgis.PyQt.QtCore import QEventLoop, QTimer  # noqa: E402

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))
from throwaway_qgis import ENGINE, ROOT, make_profile  # noqa: E402

BIG_SCENE = ROOT.parent / "shared" / "tools" / "big_scene.py"
gdal.UseExceptions()


def wait(until: Callable[[], object], seconds: float = 300) -> None:
    loop, timer, deadline = QEventLoop(), QTimer(), time.monotonic() + seconds
    timer.timeout.connect(lambda: (until() or time.monotonic() > deadline) and loop.quit())
    timer.start(2)
    loop.exec()


def plots(folder: Path, side: int, seed: int) -> Iterator[tuple[int, list[Any]]]:
    """Each lies wholly in one class."""
    reference = gdal.Open(str(folder / "labels.tif"))
    labels, rng = reference.ReadAsArray(0, 0, side, side), np.random.default_rng(seed)
    while True:
        row, col = rng.integers(side - 2, size=2).tolist()
        if (plot := labels[row : row + 3, col : col + 3]).min() == plot.max() > 0:
            corners = [(col, row), (col + 3, row), (col + 3, row + 3), (col, row + 3)]
            places = (gdal.ApplyGeoTransform(reference.GetGeoTransform(), *c) for c in corners)
            yield int(plot.max()), [core.QgsPointXY(*place) for place in places]


def codes_of(picture: Any) -> np.ndarray:
    return np.array([0, *map(int, picture.classes)])[gdal.Open(picture.path).ReadAsArray()[0]]


def edit_and_watch(folder: Path, options: Any) -> list[dict[str, Any]]:
    from hyperloom.plugin.panel.labelling import Labelling

    project, canvas = core.QgsProject.instance(), gui.QgsMapCanvas()
    bridge = gui.QgsLayerTreeMapCanvasBridge(project.layerTreeRoot(), canvas)
    bridge.setAutoSetupOnFirstLayer(False)
    cube = project.addMapLayer(core.QgsRasterLayer(str(folder / "cube.tif"), "Cube"))
    shutil.copy(folder / "training.gpkg", folder / "edited.gpkg")
    labels = project.addMapLayer(core.QgsVectorLayer(str(folder / "edited.gpkg"), "Labels"))
    labels.startEditing()
    whole, width = cube.extent(), options.side * cube.rasterUnitsPerPixelX()
    west, north = whole.xMinimum(), whole.yMaximum()
    view = core.QgsRectangle(west, north - width, west + width, north)
    canvas.setDestinationCrs(cube.crs())
    canvas.setCachingEnabled(True)  # these two as in the desktop
    canvas.setParallelRenderingEnabled(True)
    canvas.resize(600, 600)
    canvas.show()
    canvas.setExtent(view)
    labelling = Labelling(project)
    subject, preview = labelling.subject, labelling.preview
    subject.choose_cube(cube)
    subject.choose_labels(labels, "class")
    preview.look_at(view)
    labelling.switch(True)
    drawing, drawn, edits = [], [], []
    canvas.renderStarting.connect(lambda: drawing.append(preview.picture))
    canvas.mapCanvasRefreshed.connect(lambda: drawn.append(drawing[-1]))
    for number, (code, corners) in zip(
        range(options.edits), plots(folder, options.side, options.seed), strict=False
    ):
        wait(lambda: not subject.asker.is_asking(), 1 if number % 2 else 300)
        wait(lambda: False, 0 if number % 2 else 0.5)
        if preview.picture is None:
            sys.exit(f"No preview: {preview.refusal or subject.refusal}")
        subject.pick(code)
        stale, start = [*drawing, preview.picture], time.perf_counter()
        labelling.drawing.polygon(corners)
        wait(lambda stale=stale: drawn and drawn[-1] not in stale)
        edit = {"seconds": time.perf_counter() - start, "first": codes_of(drawn[-1])}
        edit |= {"labels": folder / f"{number}.gpkg", "step": drawn[-1].step}
        if number % 2:  # the next edit waits
            wait(lambda: preview.picture.is_exact)
            edit |= {
                "exact_seconds": time.perf_counter() - start,
                "exact": codes_of(preview.picture),
            }
        saving = core.QgsVectorFileWriter.SaveVectorOptions()
        saving.attributes = [labels.fields().lookupField("class")]  # new features have no id yet
        core.QgsVectorFileWriter.writeAsVectorFormatV3(
            labels, str(edit["labels"]), project.transformContext(), saving
        )
        edits.append(edit)
    labelling.close()
    labels.rollBack()
    canvas.waitWhileRendering()
    project.clear()
    return edits


def classify(folder: Path, labels: Path, side: int, step: int) -> tuple[float, np.ndarray]:
    inputs = ["--input", folder / "cube.tif", "--training", labels, "--class-field", "class"]
    command = [ENGINE.with_name("hyperloom"), "classify", *inputs, "--output", folder / "map.tif"]
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    seconds, picks = time.perf_counter() - start, np.arange(0, side, step) + step // 2
    codes = gdal.Open(str(folder / "map.tif")).ReadAsArray()
    return seconds, codes[np.ix_(*[np.minimum(picks, side - 1)] * 2)]


def figures(folder: Path, edits: list[dict[str, Any]], side: int) -> dict[str, float]:
    for edit in edits:
        edit["whole"], final = classify(folder, edit["labels"], side, edit["step"])
        edit |= {f"{k}_share": np.mean(edit[k] == final) for k in ("first", "exact") if k in edit}
        print(f"{edit['seconds']:.2f} s, and {edit['first_share']:.1%} as the final map")

    def every(name: str) -> list[float]:
        return [float(edit[name]) for edit in edits if name in edit]

    preview, whole = statistics.median(every("seconds")), statistics.median(every("whole"))
    return {
        "preview_seconds": preview,
        "whole_run_seconds": whole,
        "times_faster": whole / preview,
        "slowest_preview_seconds": max(every("seconds")),
        "agreement": statistics.mean(every("first_share")),
        "least_agreement": min(every("first_share")),
        "settled_seconds": statistics.median(every("exact_seconds")),
        "settled_agreement": statistics.mean(every("exact_share")),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--json", action="store_true", help="end with one line of JSON")
    parser.add_argument("--edits", type=int, default=12)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--side", type=int, default=300, help="of the view, in pixels of the cube")
    options = parser.parse_args()
    if not BIG_SCENE.is_file():
        sys.exit(f"The benchmarks need the scorer and the scenes in {BIG_SCENE.parents[1]}.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run([ENGINE, "-B", BIG_SCENE, folder, "1000", "1000"], check=True)
        classify(folder, folder / "training.gpkg", 1, 1)  # compiles what is not cached yet
        os.environ.update(make_profile(folder))
        application = core.QgsApplication([], True)
        application.initQgis()
        sys.path.append(f"{name}/profiles/default/python/plugins")
        from hyperloom.plugin.runtime.warm import ENGINE as WARM

        edits = edit_and_watch(folder, options)
        WARM.stop()
        found = {key: round(v, 4) for key, v in figures(folder, edits, options.side).items()}
        application.exitQgis()
    print(json.dumps(found) if options.json else "\n".join(f"{k}: {v}" for k, v in found.items()))


if __name__ == "__main__":
    main()
