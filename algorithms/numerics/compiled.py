"""The decorator for hot loops."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

# All of fast maths except "no NaN" and "no infinity", which would make tests for them vanish.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp", "afn"},
}


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use, release the GIL, and keep the machine code for later runs.

    A kernel may use only what is in its own file and in lanes.py: they are the key of its cache.
    """
    compiled: Any = numba.njit(**_OPTIONS, **options)(function)
    config: Any = numba.config
    usual_folder = config.CACHE_DIR
    try:
        config.CACHE_DIR = _cache_folder(function.__module__, function.__code__.co_filename)
        with suppress(RuntimeError):  # nowhere to write: slower to start, but it works
            compiled._cache = _ForgivingCache(function)
    finally:
        config.CACHE_DIR = usual_folder
    return compiled


def bare_kernel(function: Callable[..., Any]) -> Any:
    """One that makes no array. It then need not count references, which is slow in short loops."""
    return kernel(function, _nrt=False)


class _ForgivingCache(FunctionCache):
    """What cannot be loaded is compiled again, be it cut short or from another release."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba would first import all that it needs to compile, which takes half a second.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that could not be replaced
            super().save_overload(sig, data)


@cache
def _cache_folder(module: str, source: str) -> str:
    """Outside the package, which may be read-only. Code that changes or moves gets a new one."""
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    root = os.environ.get("HYPERLOOM_CACHE") or Path(home or Path.home() / ".cache", "hyperloom")
    files = (Path(source), Path(__file__), Path(__file__).with_name("lanes.py"))
    digest = hashlib.sha256(module.encode() + b"".join(file.read_bytes() for file in files))
    return str(Path(root, digest.hexdigest()[:12]))
