"""Which PyTorch to ask pip for. The checkout's tests use this too, so it does not import QGIS."""

from __future__ import annotations

import sys
from typing import NamedTuple

VERSION = "2.13.0"
CUDA = "cu130"
OWN_INDEX = "https://download.pytorch.org/whl/"


class Build(NamedTuple):
    requirement: str
    own_index: str = ""  # where it is if pip's usual sources lack it


def pytorch_build(wish: str, system: str = sys.platform) -> Build:
    """``wish`` is cpu or gpu. The usual build has CUDA on Linux, and none on Windows."""
    if wish == "cpu" and system == "linux":
        return Build(f"torch=={VERSION}+cpu", OWN_INDEX + "cpu")
    if wish == "gpu" and system == "win32":
        return Build(f"torch=={VERSION}+{CUDA}", OWN_INDEX + CUDA)
    return Build(f"torch==={VERSION}")  # with two signs, a '+cpu' build would pass for it
