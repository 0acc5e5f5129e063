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
    # Only a function's name may start the engine's imports: Python asks here for sub-packages too.
    # QGIS asks for qCleanupResources while it unloads the catalog.
    ours = name.islower() and name not in ("catalog", "engine", "plugin", "algorithms")
    if ours and name in _functions():
        from .engine.interfaces import api

        return api.classify_array if name == "classify_array" else api.tool_function(name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_functions()])


def _functions() -> list[str]:
    from .catalog import all_tools

    return ["classify_array", *(tool.id for tool in all_tools().values() if tool.job)]
