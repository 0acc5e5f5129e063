"""The files of a download, wherever they lie: in a folder or still in an archive."""

from __future__ import annotations

import os
import posixpath
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ....errors import HyperloomError
from ...common.workspace import Workspace

MOST_FILES, DEEPEST = 20_000, 8


@dataclass(frozen=True)
class File:
    place: str  # within the download, with slashes
    size: int
    fetch: Callable[[], Path]  # where it is on disk; unpacks it, the first time

    @property
    def name(self) -> str:
        return posixpath.basename(self.place)

    @property
    def folder(self) -> str:
        return posixpath.dirname(self.place)


def is_clutter(name: str) -> bool:
    """What a system or Hyperloom itself leaves among a product's files."""
    return (name.startswith(".") and name not in (".", "..")) or name == "__MACOSX"


def files_on_disk(
    folder: Path, workspace: Workspace, *, deep: bool, including: Path | None = None
) -> list[File]:
    """Those that are fetched are kept from being replaced by the result."""

    def fetch(path: Path) -> Path:
        workspace.protect([str(path)])
        return path

    paths = {including} if including else set()
    for parent, folders, names in os.walk(folder):
        goes_on = deep and len(Path(parent).relative_to(folder).parts) < DEEPEST
        folders[:] = [name for name in folders if goes_on and not is_clutter(name)]
        paths.update(Path(parent, name) for name in names if not is_clutter(name))
        if deep and len(paths) > MOST_FILES:
            raise HyperloomError(
                f"'{folder}' holds more than {MOST_FILES:,} files. Give the product's own folder."
            )
    return [
        File(path.relative_to(folder).as_posix(), path.stat().st_size, partial(fetch, path))
        for path in sorted(paths)
        if os.path.isfile(path)
    ]
