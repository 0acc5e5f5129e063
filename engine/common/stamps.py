"""Whether a file is as it was, without reading it."""

from __future__ import annotations

import os
import time

COARSEST_CLOCK = 2.0  # seconds; that of FAT


def stamp(path: str) -> object:
    """Equal to an earlier stamp only if the file has not changed since."""
    try:
        state = os.stat(path)
    except (OSError, ValueError):
        return None
    if abs(time.time() - state.st_mtime) < COARSEST_CLOCK:
        return object()  # it could be written again and show the same time
    return state.st_size, state.st_mtime_ns, state.st_ctime_ns, state.st_ino
