"""Hyperloom: spectral-spatial classification of hyperspectral cubes from few labels.

Every tool is a function of this package, such as ``hyperloom.threestage(input=..., ...)``.
QGIS imports this file too, so it loads nothing beyond the standard library.
"""

from __future__ import annotations

from typing import Any

from .errors import HyperloomError
from .version import __version__

__all__ = ["HyperloomError", "__version__"]


def classFactory(iface: Any) -> Any:  # noqa: N802 - the name that QGIS calls
    from .plugin.main import HyperloomPlugin

    return HyperloomPlugin(iface)


def __getattr__(name: str) -> Any:
    # Only a tool's id may start the engine's imports: Python asks here for sub-packages too.
    # QGIS asks for qCleanupResources while it unloads the catalog.
    ours = name.islower() and name not in ("catalog", "engine", "plugin", "algorithms")
    if ours and name in _tool_ids():
        from .engine.interfaces.api import tool_function

        return tool_function(name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_tool_ids()])


def _tool_ids() -> list[str]:
    from .catalog import all_tools

    return [tool.id for tool in all_tools().values() if tool.job]
