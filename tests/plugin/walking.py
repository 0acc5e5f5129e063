"""What walk.py does to the desktop, and reads off it."""

import json
import os
import time
from contextlib import suppress
from pathlib import Path

import processing
from osgeo import gdal
from panel.hand import pause
from qgis import utils
from qgis.core import (
    QgsPointXY,
    QgsProject,
)
from qgis.PyQt.QtWidgets import (
    QApplication,
    QDockWidget,
    QPushButton,
    QTextEdit,
)

SETTINGS = json.loads(os.environ["WALK"])
FOLDER = Path(SETTINGS["folder"])
iface, window = utils.iface, utils.iface.mainWindow()


def shoot(name, widget=window):
    if not offers():
        iface.messageBar().clearWidgets()
    pause(0.5)
    iface.mapCanvas().waitWhileRendering()
    widget.grab().save(str(FOLDER / f"{name}.png"))


def edit(vector):
    """QGIS loses a GeoPackage's features if editing starts while the canvas is reading them."""
    pause(0.5)
    iface.mapCanvas().waitWhileRendering()
    vector.startEditing()


def layer(name):
    return QgsProject.instance().mapLayersByName(name)[-1]


def dock(name):
    return window.findChild(QDockWidget, name)


def workers():
    states = (Path(f"/proc/{name}/status") for name in os.listdir("/proc") if name.isdigit())
    found = []
    for state in states:
        with suppress(OSError):
            if f"\nPPid:\t{os.getpid()}\n" in state.read_text():
                found += [state] * (b"worker.py" in state.with_name("cmdline").read_bytes())
    return found


def offers():
    buttons = (w for w in QApplication.allWidgets() if isinstance(w, QPushButton) and w.isVisible())
    return [button for button in buttons if button.text().startswith("Set up the engine")]


def open_tool(name, **parameters):
    dialog = processing.createAlgorithmDialog(f"hyperloom:{name}", parameters)
    dialog.show()
    dialog.activateWindow()
    pause(0.2)
    return dialog


def press_run(dialog, *, succeeds=True):
    """The log."""
    dialog.runButton().click()
    deadline = time.monotonic() + 1800
    while not dialog.runButton().isEnabled() and time.monotonic() < deadline:
        pause(0.1)
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    assert "Traceback" not in log and ("Execution completed" in log) == succeeds, log
    return log


def check_offers(dialog, expected):
    """What the dialog would run with, if the user touched nothing."""
    given = dialog.createProcessingParameters()
    assert {name: given.get(name) for name in expected} == expected, given


def share_on_screen(new, old):
    """Of the pixels where two maps differ, those that the canvas shows as ``new`` has them."""
    canvas, colors = iface.mapCanvas(), {c.value: c.color for c in new.renderer().classes()}
    screen, corner = canvas.grab().toImage(), new.extent()
    now, before = (gdal.Open(each.source()).ReadAsArray() for each in (new, old))
    seen = []
    for row, col in zip(*(now != before).nonzero(), strict=True):
        x, y = corner.xMinimum() + 20 * col + 10, corner.yMaximum() - 20 * row - 10
        at = canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
        seen.append(screen.pixelColor(int(at.x()), int(at.y())) == colors[now[row, col]])
    return sum(seen) / len(seen)
