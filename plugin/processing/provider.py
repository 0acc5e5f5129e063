"""The Hyperloom branch of the Processing Toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QIcon

from ...catalog import all_tools
from ...version import __version__
from ..paths import ICON, MODELS
from .algorithm import EngineAlgorithm
from .setup import SetupAlgorithm


class HyperloomProvider(QgsProcessingProvider):
    # Emitted from whichever thread runs a tool; the desktop hears them in its own.
    engine_missing = pyqtSignal()
    engine_ready = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._with_examples = False

    def id(self) -> str:
        return "hyperloom"

    def name(self) -> str:
        return "Hyperloom"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def supportsNonFileBasedOutput(self) -> bool:
        return False

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """What QGIS 4 asks in place of the above."""
        return [("GTiff", extension) for extension in self.supportedOutputRasterLayerExtensions()]

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg"]

    def add_examples(self) -> None:
        """Call once the provider is registered: a model looks its steps up as it loads."""
        self._with_examples = True
        self.refreshAlgorithms()

    def loadAlgorithms(self) -> None:
        for tool in all_tools().values():
            self.addAlgorithm(EngineAlgorithm(tool) if tool.job else SetupAlgorithm(tool))
        for file in sorted(MODELS.glob("*.model3")) if self._with_examples else ():
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(file)):
                self.addAlgorithm(model)
