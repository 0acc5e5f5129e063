"""Replace several files so that all are new, or all are as they were."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from ...errors import HyperloomError


def refuse_if_locked(file: Path) -> None:
    """Windows lets no open file be renamed, even to its own name."""
    try:
        if file.is_file():
            os.replace(file, file)
    except FileNotFoundError:
        return  # another run has just removed it
    except OSError as error:
        raise _locked(file, error) from error


def replace_all(moves: Mapping[Path, Path | None]) -> None:
    """From each final path to its new file, or to None if it is only to be removed."""
    for final in moves:
        refuse_if_locked(final)
    earlier: dict[Path, Path | None] = {}  # of those that have been touched
    try:
        for final, new in moves.items():
            earlier[final] = _kept(final)
            if new:
                os.replace(new, final)
            else:
                final.unlink(missing_ok=True)
    except OSError as error:
        stranded = [kept for final, kept in earlier.items() if not _restored(final, kept)]
        rest = "".join(f" An earlier file is kept as '{kept}'." for kept in stranded if kept)
        raise _locked(final, error, rest) from error
    for kept in filter(None, earlier.values()):
        with suppress(OSError):
            kept.unlink()


def _kept(file: Path) -> Path | None:
    """The file under a second name. With a link, its own name is never missing."""
    if not file.is_file():
        return None
    kept = file.with_name(f".hyperloom-earlier-{uuid4().hex[:8]}{file.suffix}")
    try:
        os.link(file, kept)
    except FileNotFoundError:
        return None
    except OSError:  # FAT and some shared drives have no links
        os.rename(file, kept)
    return kept


def _restored(file: Path, kept: Path | None) -> bool:
    try:
        if kept is None:
            if file.is_file():
                file.unlink()
        elif file.exists() and kept.samefile(file):
            kept.unlink()
        else:
            os.replace(kept, file)
    except OSError:
        return False
    return True


def _locked(file: Path, error: OSError, rest: str = "") -> HyperloomError:
    return HyperloomError(
        f"'{file}' cannot be replaced: {error.strerror}. If it is open in QGIS or another "
        f"program, close it there or choose another name.{rest}"
    )
