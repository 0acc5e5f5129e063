"""Ready Processing's own dialog for a tool. Its class is not stable, so it is not subclassed."""

from __future__ import annotations

from typing import Any

from qgis import utils
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QPoint, QTimer
from qgis.PyQt.QtWidgets import QApplication, QScrollArea, QWidget

from .offers import offers

OUTPUT_WIDGET = "QgsProcessingLayerOutputDestinationWidget"  # by name, as Python sees a QWidget
OUTPUTS_IN_SIGHT = 3  # a map, its report and its suspects


def prepare_dialog(algorithm: Any) -> None:
    """Call just before a dialog is made for this instance."""
    active = utils.iface.activeLayer() if utils.iface else None
    for name, value in offers(QgsProject.instance(), algorithm.tool, active).items():
        definition = algorithm.parameterDefinition(name)
        if definition.isDestination():
            definition.setCreateByDefault(bool(value))
        else:
            definition.setGuiDefaultValueOverride(value)
    QTimer.singleShot(0, lambda: _show_outputs(algorithm))


def _show_outputs(algorithm: Any) -> None:
    """They come last, and QGIS opens the dialog too low for them."""
    for window in QApplication.topLevelWidgets():
        if not hasattr(window, "runButton") or window.algorithm() is not algorithm:
            continue
        area = window.mainWidget().findChild(QScrollArea)
        outputs = [part for part in window.findChildren(QWidget) if part.inherits(OUTPUT_WIDGET)]
        if area is None or not outputs or not window.isVisible():
            continue
        last = outputs[:OUTPUTS_IN_SIGHT][-1]
        bottom = last.mapTo(area.widget(), QPoint(0, last.height())).y()
        screen, frame = window.screen().availableGeometry(), window.frameGeometry()
        more = min(bottom - area.viewport().height(), screen.height() - frame.height())
        if more > 0:
            window.move(frame.x(), min(frame.y(), screen.bottom() + 1 - frame.height() - more))
            window.resize(window.width(), window.height() + more)
