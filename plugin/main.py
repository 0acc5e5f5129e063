"""What QGIS starts and stops."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .processing.provider import HyperloomProvider
from .runtime.warm import ENGINE


class HyperloomPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface  # None in qgis_process
        self.provider: Any = None
        self.desktop: Any = None
        self.launcher: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = HyperloomProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            self.provider.add_examples()

    def initGui(self) -> None:
        from .desktop import Desktop
        from .panel.widgets.launcher import Launcher

        self.initProcessing()
        self.desktop = Desktop(self.iface, self.provider)
        self.launcher = Launcher(self.iface, self.provider)

    def unload(self) -> None:
        if self.launcher is not None:
            self.launcher.remove()
        ENGINE.stop()
        if self.desktop is not None:
            self.desktop.remove()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = self.desktop = self.launcher = None
