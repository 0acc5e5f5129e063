"""The button and the menu entry that open the panel, which is made only when it is first wanted."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsProject, QgsRasterLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSlot
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QPushButton

from ...paths import ICON
from ..journal import orphans
from ..labelling import saved_state
from .dock import Dock

MENU = "&Hyperloom"


class Launcher(QObject):
    def __init__(self, iface: Any, provider: Any) -> None:
        super().__init__()
        self._iface, self._provider = iface, provider
        self.dock: Any = None
        self._offer: Any = None
        self.action = QAction(QIcon(str(ICON)), "Labelling Panel", iface.mainWindow())
        self.action.setObjectName("hyperloomLabellingPanel")
        self.action.setToolTip("Hyperloom: label a cube, and watch its map")
        self.action.setCheckable(True)
        self.action.triggered.connect(self._toggle)
        iface.addToolBarIcon(self.action)
        iface.addPluginToRasterMenu(MENU, self.action)
        iface.projectRead.connect(self._project_read)
        self._project_read()
        self._offer_recovery()

    def remove(self) -> None:
        iface = self._iface
        iface.projectRead.disconnect(self._project_read)
        iface.removeToolBarIcon(self.action)
        iface.removePluginRasterMenu(MENU, self.action)
        self.action.deleteLater()
        self._withdraw_offer()
        if self.dock:
            self.dock.shut()
            iface.removeDockWidget(self.dock)
            self.dock.deleteLater()

    def open(self) -> None:
        if self.dock is None:
            self.dock = Dock(self._iface, self._provider)
            self.dock.hide()
            self.dock.openedStateChanged.connect(self.action.setChecked)
            self.dock.labelling.restore()
            self._iface.addTabifiedDockWidget(
                Qt.DockWidgetArea.RightDockWidgetArea, self.dock, [], True
            )
        self.dock.open()
        self.action.setChecked(True)
        if not any(orphans()):
            self._withdraw_offer()

    def _toggle(self) -> None:
        """A panel that is open behind another comes to the front."""
        if self.dock and self.dock.isUserVisible():
            self.dock.close()
        else:
            self.open()

    @pyqtSlot()
    def _project_read(self) -> None:
        if self.dock:
            self.dock.labelling.restore()
        if saved_state(QgsProject.instance()).get("is_open"):
            self.open()

    def _offer_recovery(self) -> None:
        if not (record := next(orphans(), None)):
            return
        bar = self._iface.messageBar()
        self._offer = bar.createMessage("Hyperloom", "QGIS ended before some labels were saved.")
        button = QPushButton("Recover them", self._offer)
        button.clicked.connect(lambda: QTimer.singleShot(0, lambda: self._recover(record["cube"])))
        self._offer.layout().addWidget(button)
        bar.pushWidget(self._offer, Qgis.MessageLevel.Warning, 0)

    def _recover(self, source: str) -> None:
        """Choosing their cube brings them back."""
        project = QgsProject.instance()
        cube = next((x for x in project.mapLayers().values() if x.source() == source), None)
        if cube is None:
            cube = QgsRasterLayer(source, source.replace("\\", "/").rpartition("/")[2])
            project.addMapLayer(cube)
        self.open()
        subject = self.dock.labelling.subject
        if any(record["cube"] == source for record in orphans()):
            subject.choose_labels(None)
            subject.choose_cube(cube)
        self._withdraw_offer()

    def _withdraw_offer(self) -> None:
        if self._offer and not sip.isdeleted(self._offer):
            self._iface.messageBar().popWidget(self._offer)
        self._offer = None
