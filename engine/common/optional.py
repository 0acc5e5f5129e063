"""The packages of requirements-optional.txt, which an engine may lack."""

from __future__ import annotations

import importlib
from types import ModuleType

from ...errors import HyperloomError


def import_optional(module: str, purpose: str) -> ModuleType:
    """``purpose`` starts the message if it cannot be had, as in 'The example'."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise HyperloomError(
            f"{purpose} needs the package {package}, which cannot be loaded ({error}). In QGIS, "
            f"run 'Set up the engine' again. In an environment of your own: pip install {package}"
        ) from error
