"""The decorator for hot loops."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

# All of fast maths except "no NaN" and "no infinity", which would make tests for them vanish.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp", "afn"},
}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, release the GIL, and keep the machine code for later runs.

    A kernel may call only kernels of its own file, because the cache is keyed by that file.
    """
    config: Any = numba.config
    usual_folder = config.CACHE_DIR
    try:
        config.CACHE_DIR = _cache_folder(function.__code__.co_filename)
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # nowhere to write: slower to start, but it works
        return numba.njit(**_OPTIONS)(function)
    finally:
        config.CACHE_DIR = usual_folder


@cache
def _cache_folder(source: str) -> str:
    """Outside the package, whose folder may be read-only."""
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    root = os.environ.get("HYPERLOOM_CACHE") or Path(home or Path.home() / ".cache", "hyperloom")
    digest = hashlib.sha256(Path(source).read_bytes() + Path(__file__).read_bytes())
    return str(Path(root, digest.hexdigest()[:12]))
