"""Outputs are written beside their final place, and moved there only when all are complete."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ...errors import HyperloomError
from ..common import scratch
from ..common.workspace import Workspace
from .replacing import refuse_if_locked, replace_all

SIDECARS = (".aux.xml", ".ovr", ".msk", ".vat.dbf", "-wal", "-shm")
LAYER_SUFFIXES = (".tif", ".tiff", ".gpkg")


@dataclass(frozen=True)
class Target:
    path: Path
    is_folder: bool = False
    is_geopackage: bool = False
    role: str = "The output"  # what the user gave it as, for messages


class Outputs:
    """Targets by name. Making one checks that all can be written."""

    def __init__(
        self, targets: Mapping[str, Target], inputs: Iterable[Path], workspace: Workspace
    ) -> None:
        self._targets = {name: target.path for name, target in targets.items()}
        self._kinds = targets
        self._staging: dict[str, Path] = {}
        self.protect(inputs)
        self._stage(workspace)

    def __contains__(self, name: str) -> bool:
        """Whether the user asked for this output."""
        return name in self._targets

    def path(self, name: str) -> Path:
        """Where to write an output. Sidecars written beside it are published with it."""
        folder = self._staging[name]
        return folder if self._is_folder(name) else folder / self._targets[name].name

    def wanted(self, name: str) -> Path | None:
        """``path``, if the user asked for this output."""
        return self.path(name) if name in self else None

    def target(self, name: str) -> Path:
        """Where an output will be in the end."""
        return self._targets[name]

    def protect(self, files: Iterable[str | Path]) -> None:
        """Refuse to replace any of these files, which the run reads."""
        for file in map(Path, files):
            for name, target in self._targets.items():
                role = self._kinds[name].role
                if _same_file(file, target):
                    raise HyperloomError(
                        f"{role} would replace the input '{file}'. Choose another name for it."
                    )
                if _takes_style_of(target, file):
                    raise HyperloomError(
                        f"The style of {role} would replace that of the input '{file}', because "
                        "only their extensions differ. Choose another name for it."
                    )

    def require_space(self, sizes: Mapping[str, float]) -> None:
        """Refuse outputs that cannot fit, given about how many bytes each will take."""
        needed: dict[int, float] = {}
        for name, size in sizes.items():
            drive = self._staging[name].stat().st_dev
            needed[drive] = needed.get(drive, 0) + size
            free = shutil.disk_usage(self._staging[name]).free
            if needed[drive] > free:
                raise HyperloomError(
                    f"'{self._targets[name]}' will not fit: the outputs need about "
                    f"{needed[drive] / 1e6:,.1f} MB, and its disk has {free / 1e6:,.1f} MB free. "
                    "Free some space, or choose another disk."
                )

    def publish(self) -> dict[str, str]:
        with scratch.publishing:
            moves: dict[Path, Path | None] = {}
            for name, folder in self._staging.items():
                target = self._targets[name]
                if self._is_folder(name):
                    target.mkdir(exist_ok=True)
                for file in sorted(folder.iterdir()):
                    final = (target if self._is_folder(name) else target.parent) / file.name
                    moves = dict.fromkeys(_sidecars(final)) | moves | {final: file}
            replace_all(moves)
        return {name: str(target) for name, target in self._targets.items()}

    def _is_folder(self, name: str) -> bool:
        return self._kinds[name].is_folder

    def _would_replace(self, name: str) -> list[Path]:
        target = self._targets[name]
        styles = [target.with_suffix(".qml")] if _sidecars(target) else []
        return [target, *styles, *_sidecars(target)]

    def _stage(self, workspace: Workspace) -> None:
        seen: dict[str, str] = {}
        for name, target in self._targets.items():
            role = self._kinds[name].role
            other = seen.setdefault(os.path.normcase(target), role)
            if other != role:
                raise HyperloomError(f"{other} and {role} are both '{target}'. Give each its own.")
            try:
                if target.exists() and target.is_dir() != self._is_folder(name):
                    kind = "folder" if target.is_dir() else "file"
                    raise HyperloomError(f"{role} is '{target}', a {kind}. Choose another name.")
                if target.exists() and not os.access(target, os.W_OK):
                    raise HyperloomError(f"'{target}' is read-only. Choose another {role}.")
                target.parent.mkdir(parents=True, exist_ok=True)
                parent = target if target.is_dir() else target.parent
                self._staging[name] = workspace.scratch_folder(parent)
            except OSError as error:
                raise HyperloomError(
                    f"{role} cannot be written in '{target.parent}': {error.strerror}. "
                    "Choose a folder that you can write to."
                ) from error
            for file in self._would_replace(name):
                refuse_if_locked(file)
            if self._kinds[name].is_geopackage and target.exists():
                from ..reading.vectors import refuse_to_replace_other_layers

                refuse_to_replace_other_layers(target)


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False


def _takes_style_of(target: Path, file: Path) -> bool:
    """Whether writing ``target`` would overwrite a style that the user saved for ``file``."""
    if target.suffix.lower() not in LAYER_SUFFIXES or not file.name:
        return False
    style = target.with_suffix(".qml")
    return _same_file(style, file.with_suffix(".qml")) and b"Hyperloom" not in style.read_bytes()


def _sidecars(layer: Path) -> list[Path]:
    """Those that would describe the earlier layer, and that the new one replaces or removes."""
    endings = SIDECARS if layer.suffix.lower() in LAYER_SUFFIXES else ()
    return [layer.with_name(layer.name + ending) for ending in endings]
