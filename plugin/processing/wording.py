"""What messages call parameters and tools."""

from __future__ import annotations

from qgis import utils

from ...catalog import all_tools
from ...catalog.declaration import Parameter, Tool


def called(parameter: Parameter) -> str:
    return _shown(parameter.label, parameter.name)


def names_for(tool: Tool) -> dict[str, str]:
    """By id, for the engine to put into its messages."""
    tools = {each.id: _shown(each.name, f"hyperloom:{each.id}") for each in all_tools().values()}
    return {**tools, **{parameter.name: called(parameter) for parameter in tool.parameters}}


def _shown(label: str, typed: str) -> str:
    """Without a desktop, as in qgis_process, the user also needs the id to type."""
    return f"'{label}'" if utils.iface else f"'{label}' ({typed})"
