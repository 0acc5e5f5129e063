"""Ready Processing's own dialog for a tool. Its class is not stable, so it is not subclassed."""

from __future__ import annotations

from typing import Any

from qgis import utils
from qgis.core import QgsProcessingContext, QgsProject
from qgis.PyQt.QtCore import QPoint, QTimer
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QScrollArea, QToolButton, QWidget

from ...catalog.common import LIBRARY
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
    QTimer.singleShot(0, lambda: _finish(algorithm))


def _finish(algorithm: Any) -> None:
    for window in QApplication.topLevelWidgets():
        if hasattr(window, "runButton") and window.algorithm() is algorithm:
            _offer_folder(window)
            _show_outputs(window)


def _offer_folder(window: Any) -> None:
    """QGIS's chooser takes either files or folders, and a library may be both."""
    wrapper = getattr(window.mainWidget(), "wrappers", {}).get(LIBRARY.name)
    chooser = wrapper.wrappedWidget() if wrapper else None
    if wrapper is None or chooser is None or chooser.layout() is None:
        return
    button = QToolButton(chooser)
    button.setText("Folder…")
    button.setToolTip("Choose a folder of ASD, SED, SIG, ECOSTRESS or USGS files")
    chooser.layout().addWidget(button)

    def choose() -> None:
        if folder := QFileDialog.getExistingDirectory(window, LIBRARY.label):
            wrapper.setParameterValue(folder, QgsProcessingContext())

    button.clicked.connect(choose)


def _show_outputs(window: Any) -> None:
    """They come last, and QGIS opens the dialog too low for them."""
    area = window.mainWidget().findChild(QScrollArea)
    outputs = [part for part in window.findChildren(QWidget) if part.inherits(OUTPUT_WIDGET)]
    if area is None or not outputs or not window.isVisible():
        return
    last = outputs[:OUTPUTS_IN_SIGHT][-1]
    bottom = last.mapTo(area.widget(), QPoint(0, last.height())).y()
    screen, frame = window.screen().availableGeometry(), window.frameGeometry()
    more = min(bottom - area.viewport().height(), screen.height() - frame.height())
    if more > 0:
        window.move(frame.x(), min(frame.y(), screen.bottom() + 1 - frame.height() - more))
        window.resize(window.width(), window.height() + more)
