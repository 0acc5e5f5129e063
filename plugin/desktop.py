"""The little that the desktop adds: a setting, and a button that sets up the engine."""

from __future__ import annotations

from typing import Any

import processing
from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import Qgis
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSlot
from qgis.PyQt.QtWidgets import QApplication, QPushButton

from .runtime.interpreter import SETTING, engine_trouble


class Desktop(QObject):
    def __init__(self, iface: Any, provider: Any) -> None:
        super().__init__()
        self._iface = iface
        self._offer: tuple[Any, Any] | None = None  # a message bar, and our item in it
        ProcessingConfig.settingIcons[provider.name()] = provider.icon()
        label = "Engine's Python (leave empty for the one that was set up)"
        setting = Setting(provider.name(), SETTING, label, "", valuetype=Setting.FILE)
        ProcessingConfig.addSetting(setting)
        setting.read()
        provider.engine_missing.connect(self.offer_set_up)
        provider.engine_ready.connect(self.withdraw_offer)
        if engine_trouble():
            self._show_offer(iface.messageBar())

    def remove(self) -> None:
        self.withdraw_offer()
        ProcessingConfig.removeSetting(SETTING)

    @pyqtSlot()
    def offer_set_up(self) -> None:
        """In the tool's dialog if that is in front, since it may hide the main window."""
        window = QApplication.activeWindow()
        self._show_offer((window if hasattr(window, "messageBar") else self._iface).messageBar())

    @pyqtSlot()
    def withdraw_offer(self) -> None:
        if self._offer and not any(map(sip.isdeleted, self._offer)):
            bar, item = self._offer
            bar.popWidget(item)
        self._offer = None

    def _show_offer(self, bar: Any) -> None:
        self.withdraw_offer()
        item = bar.createMessage("Hyperloom", "The tools need their engine.")
        button = QPushButton("Set up the engine…", item)
        button.clicked.connect(open_set_up)
        item.layout().addWidget(button)
        bar.pushWidget(item, Qgis.MessageLevel.Info, 0)
        self._offer = bar, item


def open_set_up() -> None:
    """After the click has returned, since the button is gone by the time the dialog closes."""
    QTimer.singleShot(0, lambda: processing.execAlgorithmDialog("hyperloom:setupengine"))
