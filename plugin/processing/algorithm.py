"""A tool of the catalog as a Processing algorithm."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsProjUtils,
)
from qgis.PyQt.QtGui import QIcon

from ...catalog.declaration import Tool
from ..paths import ICON
from ..runtime.interpreter import engine_python, engine_trouble
from ..runtime.warm import ENGINE
from .definitions import output_definition, parameter_definition
from .help import help_url, short_help
from .offers import remember
from .request import Request
from .results import load_results
from .wording import names_for


class ToolAlgorithm(QgsProcessingAlgorithm):
    """A tool's names, help and parameters."""

    def __init__(self, tool: Tool) -> None:
        super().__init__()
        self.tool = tool

    def createInstance(self) -> ToolAlgorithm:
        return type(self)(self.tool)

    def name(self) -> str:
        return self.tool.id

    def displayName(self) -> str:
        return self.tool.name

    def group(self) -> str:
        return self.tool.group.value

    def groupId(self) -> str:
        return self.tool.group.name.lower().replace("_", "")

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def tags(self) -> list[str]:
        return ["hyperloom", "hyperspectral", "classification", self.tool.id]

    def shortDescription(self) -> str:
        return self.tool.summary

    def shortHelpString(self) -> str:
        return short_help(self.tool)

    def helpUrl(self) -> str:
        return help_url(self.tool)

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self.tool.parameters:
            self.addParameter(parameter_definition(parameter, self.tool.parameters))
        for product in self.tool.products:
            self.addOutput(output_definition(product))

    def checkParameterValues(self, parameters: Any, context: Any) -> tuple[bool, str]:
        # QGIS would only say "Incorrect parameter value". The run names the cause and the remedy.
        return True, ""


class EngineAlgorithm(ToolAlgorithm):
    """Runs its tool in the engine's process."""

    has_dialog = False

    def createInstance(self) -> ToolAlgorithm:
        copy = type(self)(self.tool)
        copy.has_dialog = self.has_dialog  # a dialog runs a copy of its algorithm
        return copy

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """QGIS asks before each dialog, and on getting None makes its usual one."""
        from .dialog import prepare_dialog  # qgis_process has no use for the widgets

        self.has_dialog = True
        prepare_dialog(self)

    def prepareAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> bool:
        """In the main thread, the only one that may touch the project's layers."""
        if trouble := engine_trouble():
            if self.provider():
                self.provider().engine_missing.emit()
            raise QgsProcessingException(trouble)
        self.python = engine_python()
        self.request = Request(self, parameters, context)
        return True

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        self.parameters = parameters
        with tempfile.TemporaryDirectory(dir=QgsProcessingUtils.tempFolder()) as folder:
            values = self.request.values(Path(folder), feedback)
            more = {"names": names_for(self.tool), "grids": QgsProjUtils.searchPaths()}
            self.results = ENGINE.run(self.python, self.tool.id, values, feedback, **more)
        return self.results

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        """In the main thread again, and only after success."""
        load_results(self.tool, self.parameters, self.results, self.request.layer_ids, context)
        if self.has_dialog and context.project():
            remember(context.project(), self.tool, self.request.given)
        return {}  # the results stand
