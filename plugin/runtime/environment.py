"""Make a virtual environment, with pip in it, on a given Python."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import Any

from .interpreter import python_in
from .process import complaint
from .pythons import bundle_home, is_part_of_qgis

SUITABLE = (
    "import sys; "
    "sys.exit('it is older than Python 3.10' if sys.version_info < (3, 10) else "
    "'it is not a 64-bit Python' if sys.maxsize < 2**32 else 0)"
)
CPP_RUNTIME = "msvcp140.dll"  # numba's wheel needs it, and not every Windows has it


class UnsuitablePythonError(Exception):
    """The engine cannot be built on this Python, though it might be on another."""


def create_environment(base: Path, folder: Path, feedback: Any) -> Path:
    """Returns the environment's Python."""

    def run(python: Path, *arguments: object) -> None:
        if fault := complaint(python, arguments, feedback):
            if "No module named" in fault and ("ensurepip" in fault or "venv" in fault):
                fault = "it lacks its venv package (sudo apt install python3-venv)"
            raise UnsuitablePythonError(fault)

    feedback.setProgressText("Making a Python environment")
    if home := bundle_home(base):
        _lay_out_environment(base, home, folder)
    else:
        run(base, "-c", SUITABLE)
        run(base, "-m", "venv", "--without-pip", folder)  # pip may need the libraries below
    python = python_in(folder)
    lend_windows_libraries(base, python)
    run(python, "-m", "ensurepip", "--default-pip")
    run(python, "-c", "import ssl, ctypes")
    return python


def site_packages(python: Path) -> Path:
    """Of a virtual environment."""
    folder = python.parents[1]
    return next(folder.glob("lib/python*/site-packages"), folder / "Lib" / "site-packages")


def _lay_out_environment(base: Path, home: Path, folder: Path) -> None:
    """As venv would, but so that Python finds its library with no PYTHONHOME.

    It looks for that from the folder that pyvenv.cfg names, upwards.
    """
    (folder / "lib" / base.name / "site-packages").mkdir(parents=True)
    (folder / "bin").mkdir()
    (folder / "bin" / "python").symlink_to(base)
    settings = f"home = {home / 'bin'}\ninclude-system-site-packages = false\n"
    (folder / "pyvenv.cfg").write_text(settings, "utf-8")


def lend_windows_libraries(base: Path, python: Path) -> None:
    """OSGeo4W keeps DLLs in its bin/, and tells only its own Python, outside any environment.

    That Python needs them even for ssl. Another needs just the C++ runtime, and is better off
    with the one of Windows, which may be newer.
    """
    system = Path(os.environ.get("SYSTEMROOT", ""), "System32")
    if (system / CPP_RUNTIME).is_file() and not is_part_of_qgis(base):
        return
    for folder in (Path(sys.executable).parent, Path(sys.base_prefix).parent.parent / "bin"):
        if (folder / CPP_RUNTIME).is_file():
            text = ascii(str(folder))
            line = f"import os; os.path.isdir({text}) and os.add_dll_directory({text})\n"
            (site_packages(python) / "qgis_libraries.pth").write_text(line, "ascii")
            return
