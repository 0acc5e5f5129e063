"""What a living process cannot read afresh: its code, datum grids, and GDAL's view of archives."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from ..common.proj_data import grid_folders
from ..common.stamps import stamp
from ..reading.formats import stored

TAR_MARK = slice(257, 262)


class Staleness:
    def __init__(self) -> None:
        self._stamps: dict[str, object] = {}
        self._grid_folders = grid_folders()
        self._watch(self._grid_folders)

    def watch_inputs(self, paths: Iterable[str]) -> None:
        """GDAL remembers where things lie in an archive, and misses some changes to it."""
        files = (stored.on_disk(stored.gdal_path(path)) for path in paths)
        self._watch(filter(_is_archive, files))

    def watch_code(self) -> None:
        """All of Hyperloom that is loaded, and the first file of each library."""
        modules = dict(sys.modules)
        names = (name for name in modules if "." not in name or name.startswith("hyperloom."))
        self._watch(filter(None, (getattr(modules[name], "__file__", None) for name in names)))

    @property
    def is_stale(self) -> bool:
        changed = any(stamp(file) != before for file, before in self._stamps.items())
        return changed or grid_folders() != self._grid_folders

    def _watch(self, files: Iterable[str]) -> None:
        self._stamps.update({file: stamp(file) for file in files if file not in self._stamps})


def _is_archive(file: str) -> bool:
    """By content: a spreadsheet is a zip too, and a packed ENVI cube has no telling name."""
    start = stored.first_bytes(file, TAR_MARK.stop)
    is_tar = start[TAR_MARK] == b"ustar" or file.lower().endswith(".tar")
    return is_tar or start.startswith((b"PK", b"\x1f\x8b"))
