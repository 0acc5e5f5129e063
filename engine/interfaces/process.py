"""Set-up for a process that is the engine's alone: the command line or the plugin's worker."""

from __future__ import annotations

import gc
import importlib
import os
import signal
import sys
from typing import NoReturn

from ..common import scratch
from ..common.proj_data import set_aside_foreign_data

CANCELLED = 130


def prepare_process() -> None:
    # The engine has its own threads, and idle BLAS threads spin.
    os.environ.update({f"{name}_NUM_THREADS": "1" for name in ("OPENBLAS", "OMP", "MKL")})
    set_aside_foreign_data()
    gc.set_threshold(500_000)  # imports make many objects and no garbage
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop_now())
    # pyogrio imports these if it finds them, which takes most of a second and is of no use here.
    unwanted = [
        name for name in ("geopandas", "pandas", "pyarrow", "pyproj") if name not in sys.modules
    ]
    sys.modules.update(dict.fromkeys(unwanted))  # type: ignore[arg-type]
    try:
        importlib.import_module("pyogrio")
    finally:
        for name in unwanted:
            del sys.modules[name]


def stop_now() -> NoReturn:
    """Cancel: delete the unfinished files and exit, without waiting for any thread."""
    with scratch.publishing:
        scratch.remove_all()
        os._exit(CANCELLED)
