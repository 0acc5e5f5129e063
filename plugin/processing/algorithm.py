"""A tool of the catalog as a Processing algorithm."""

from __future__ import annotations

import tempfile
from html import escape
from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingUtils
from qgis.PyQt.QtGui import QIcon

from ...catalog.declaration import Tool
from ..paths import ICON
from ..runtime.interpreter import engine_python, engine_trouble
from ..runtime.worker import run_worker
from .definitions import output_definition, parameter_definition
from .request import Request
from .results import load_results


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
        """QGIS makes a paragraph of each line."""
        paragraphs = [" ".join(text.split()) for text in self.tool.help.split("\n\n")]
        if utils.iface is None:  # qgis_process shows no markup, and lists the parameters itself
            return "\n".join([*paragraphs, self.tool.citation]).strip()
        lines = [escape(paragraph) for paragraph in paragraphs]
        lines += [
            f"<b>{escape(parameter.label)}</b>: {escape(parameter.help)}"
            for parameter in self.tool.parameters
            if not parameter.advanced
        ]
        if self.tool.citation:
            lines.append(f"<i>{escape(self.tool.citation)}</i>")
        return "\n".join(lines)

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
        with tempfile.TemporaryDirectory(dir=QgsProcessingUtils.tempFolder()) as folder:
            values = self.request.values(Path(folder), feedback)
            results = run_worker(self.python, self.tool.id, values, feedback)
        load_results(self.tool, parameters, results, context)
        return results
