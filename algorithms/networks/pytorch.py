"""PyTorch is optional: say how to get it."""

from __future__ import annotations

import importlib
import sys

from ...errors import HyperloomError
from ..numerics.parallel import tell_progress


def require_pytorch() -> None:
    if "torch" not in sys.modules:
        tell_progress("loading PyTorch", 0)
    try:
        importlib.import_module("torch")
    except (ImportError, OSError) as error:  # the second is how a missing DLL shows
        absent = isinstance(error, ModuleNotFoundError) and error.name == "torch"
        raise HyperloomError(
            "Training a network needs PyTorch, which "
            f"{'is not installed' if absent else f'cannot be loaded ({error})'}. In QGIS, run "
            "'Set up the engine' with 'Add PyTorch' set to cpu. From a shell: qgis_process run "
            "hyperloom:setupengine -- PYTORCH=cpu. In an environment of your own: pip install torch"
        ) from error
