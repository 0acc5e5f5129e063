"""Folders of unfinished files, which must not outlive their run."""

from __future__ import annotations

import shutil
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

PREFIX = ".hyperloom-unfinished-"
ABANDONED_AFTER = 7 * 24 * 3600  # seconds

# Held while results are put in place, so that a cancel cannot come between two of them.
publishing = threading.RLock()
_open_folders: set[Path] = set()


def make(parent: Path | None = None) -> Path:
    """A new folder in ``parent``, or in the system's place for temporary files."""
    if parent is None:
        folder = Path(tempfile.mkdtemp(prefix=PREFIX))
    else:
        # On Windows mkdtemp shuts others out, and a file that is moved from there keeps that.
        folder = parent / f"{PREFIX}{uuid4().hex[:12]}"
        folder.mkdir()
    _open_folders.add(folder)
    _sweep(folder.parent)
    return folder


def remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    _open_folders.discard(folder)


def remove_all() -> None:
    """For a process that is about to exit at once."""
    for folder in list(_open_folders):
        remove(folder)


def _sweep(parent: Path) -> None:
    """Clear what a power cut or a forced kill left behind long ago."""
    for folder in parent.glob(PREFIX + "*"):
        with suppress(OSError):
            touched = max(path.stat().st_mtime for path in [folder, *folder.iterdir()])
            if time.time() - touched > ABANDONED_AFTER:
                shutil.rmtree(folder)
