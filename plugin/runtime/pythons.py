"""The Pythons on this machine that an engine might be built on."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

VERSIONS = ("3.13", "3.12", "3.14", "3.11", "3.10")  # those with the most wheels come first
UNIX_PLACES = (
    "Library/Frameworks/Python.framework/Versions/{0}/bin/python3",
    "opt/homebrew/bin/python{0}",
    "opt/local/bin/python{0}",
    "usr/local/bin/python{0}",
)
WINDOWS_PLACES = (
    "Programs/Python/Python{1}/python.exe",
    "Python/pythoncore-{0}-64/python.exe",
    "Python{1}/python.exe",
)


def candidate_pythons(root: Path = Path("/")) -> list[Path]:
    """In the order in which to try them: as a rule QGIS's own, then any other."""
    own, others = _existing(_places_in_qgis())[:1], _existing(_other_places(root))
    # macOS may forbid a bundle's signed Python to load wheels, which shows only once they are in.
    is_last = any(map(bundle_home, own))
    return list(dict.fromkeys(others + own if is_last else own + others))


def bundle_home(python: Path) -> Path | None:
    """The PYTHONHOME without which the Python in a macOS bundle of QGIS cannot start."""
    home = python.parent.parent / "Frameworks"
    return home if (home / "lib" / python.name / "os.py").is_file() else None


def is_part_of_qgis(python: Path) -> bool:
    return python in _existing(_places_in_qgis())


def _places_in_qgis() -> Iterator[Path]:
    """On Windows and macOS ``sys.executable`` is QGIS itself."""
    program, prefix = Path(sys.executable).parent, Path(sys.base_prefix)
    for folder in (prefix / "bin", prefix, prefix.parent / "MacOS", program / "bin", program):
        for name in ("python{}.{}".format(*sys.version_info), "python.exe", "python3", "python"):
            yield folder / name


def _other_places(root: Path) -> Iterator[Path]:
    for version in VERSIONS:
        yield from (root / place.format(version) for place in UNIX_PLACES)
        for folder in filter(None, map(os.environ.get, ("LOCALAPPDATA", "PROGRAMFILES"))):
            for place in WINDOWS_PLACES:
                yield Path(folder, place.format(version, version.replace(".", "")))
        # Never a bare python3: on macOS that can be a stub which offers to install Xcode.
        if on_path := shutil.which(f"python{version}"):
            yield Path(on_path)


def _existing(places: Iterator[Path]) -> list[Path]:
    return [place.resolve() for place in places if os.path.isfile(place)]
