"""Find a Python, make a virtual environment with it, and fill that with pip."""

from __future__ import annotations

import os
import shutil
import sys
from pathlib import Path
from typing import Any
from urllib.parse import quote

from qgis.core import QgsNetworkAccessManager, QgsProcessingException
from qgis.PyQt.QtNetwork import QNetworkProxy

from ..paths import REQUIREMENTS
from .interpreter import python_in
from .process import Child

# Those that the packages have wheels for come first.
VERSIONS = ("3.13", "3.12", "3.11", "3.10", "3.14")
SUITABLE = (
    "import ssl, sys; "
    "sys.exit('it is older than Python 3.10' if sys.version_info < (3, 10) else "
    "'it is not a 64-bit Python' if sys.maxsize < 2**32 else 0)"
)
GET_PYTHON = {
    "linux": "Install your system's venv package (sudo apt install python3-venv)",
    "darwin": "Install Python 3.12 from python.org",
    "win32": "Install Python 3.12 from python.org",
}
PIP_LINES = 110  # about as many as an install prints


def candidate_pythons(executable: Path, prefix: Path, version: str) -> list[Path]:
    """QGIS's own Python, then any other. On Windows and macOS ``executable`` is QGIS itself."""
    names = [f"python{version}", "python3", "python.exe", "python"]
    folders = [prefix / "bin", prefix, executable.parent / "bin", executable.parent]
    places = [folder / name for folder in folders for name in names]
    for other in VERSIONS:
        places += [
            Path(f"/Library/Frameworks/Python.framework/Versions/{other}/bin/python3"),
            Path(f"/opt/homebrew/bin/python{other}"),
            Path(f"/usr/local/bin/python{other}"),
        ]
        for root in filter(None, map(os.environ.get, ("LOCALAPPDATA", "PROGRAMFILES"))):
            folder = "Python" + other.replace(".", "")
            places += [Path(root, "Programs/Python", folder, "python.exe")]
            places += [Path(root, folder, "python.exe")]
        places += map(Path, filter(None, [shutil.which(f"python{other}")]))
    return list({place.resolve(): None for place in places if os.path.isfile(place)})


def create_environment(folder: Path, feedback: Any) -> Path:
    """With the first Python that can make a sound one. Returns the environment's Python."""
    feedback.setProgressText("Making a Python environment")
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    faults = []
    for base in candidate_pythons(Path(sys.executable), Path(sys.base_prefix), version):
        fault = (
            _fault(base, ["-c", SUITABLE], feedback)
            or _fault(base, ["-m", "venv", "--clear", folder], feedback)
            or _fault(python_in(folder), ["-c", SUITABLE], feedback)
        )
        if not fault:
            feedback.pushInfo(f"Building on {base}, in {folder}")
            feedback.setProgress(5)
            return python_in(folder)
        faults.append(f"\n{base}: {fault}")
    raise QgsProcessingException(
        "No Python here can make the engine's environment. "
        f"{GET_PYTHON.get(sys.platform, 'Install Python 3.12')}, then run this tool again."
        + "".join(faults)
    )


def install_packages(python: Path, proxy: dict[str, str], feedback: Any, until: float) -> None:
    feedback.setProgressText("Downloading and installing the packages")
    start = feedback.progress()
    # Wheels only: a user's machine has no compiler.
    options = ["--only-binary=:all:", "--no-user", "--no-input", "--progress-bar=off"]
    options += ["--no-compile", "--disable-pip-version-check"]
    with Child(python, ["-m", "pip", "install", *options, "-r", REQUIREMENTS], proxy) as pip:
        for count, line in enumerate(pip.lines(feedback)):
            feedback.setProgress(start + (until - start) * 0.7 * min(count / PIP_LINES, 1))
            if line.startswith(("Collecting", "Successfully")):
                feedback.pushConsoleInfo(line.split(" (from ")[0])
            elif line.startswith("Installing"):
                feedback.setProgressText("Unpacking the packages")
    if pip.exit_code:
        feedback.pushConsoleInfo(pip.errors)
        raise QgsProcessingException(
            "The packages could not be installed; pip's own words are in the log. Check the disk "
            "space, the connection and the proxy in Settings > Options > Network, then run this "
            "tool again. On a machine that is offline, give it an existing environment as PYTHON."
        )
    feedback.setProgress(until)


def proxy_variables() -> dict[str, str]:
    """QGIS's web proxy, for pip. Variables keep its password out of the list of processes."""
    manager = QgsNetworkAccessManager.instance()
    proxy = manager.fallbackProxy()
    kinds = QNetworkProxy.ProxyType
    if proxy.type() not in (kinds.HttpProxy, kinds.HttpCachingProxy) or not proxy.hostName():
        return {}  # pip then follows the system's settings
    login = f"{quote(proxy.user(), '')}:{quote(proxy.password(), '')}@" if proxy.user() else ""
    address = f"http://{login}{proxy.hostName()}:{proxy.port() or 80}"
    return dict.fromkeys(("HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy"), address)


def _fault(python: Path, arguments: list[object], feedback: Any) -> str:
    """Why this command failed; empty if it did not."""
    if not os.access(python, os.X_OK):
        return "it cannot be run"
    with Child(python, arguments) as child:
        said = list(child.lines(feedback))
    if not child.exit_code:
        return ""
    return " ".join(child.errors.splitlines()[-1:] or said[:2]) or f"exit code {child.exit_code}"
