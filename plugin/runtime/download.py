"""Fetch a Python, for a machine that has none that suits.

It is the build that uv installs, from the project python-build-standalone. Fetching it directly
takes one download and not two, and goes through QGIS's own proxy and certificates.
"""

from __future__ import annotations

import hashlib
import io
import platform
import sys
import tarfile
from pathlib import Path
from typing import Any

from qgis.core import QgsBlockingNetworkRequest
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkRequest

from .environment import UnsuitablePythonError
from .process import stop_if_cancelled

RELEASES = "https://github.com/astral-sh/python-build-standalone/releases/download"
VERSION, RELEASE = "3.13.18", "20261211"
# As uv 0.13.15 lists them. docs/publishing.md says how to renew them.
SHA256 = {
    "aarch64-apple-darwin":
    "20f92cc152f5aa46ea47acace237833feb7c1b2a538e7845cca186aa69f99041",  # pragma: allowlist secret
    "x86_64-apple-darwin":
    "55b6910ea46be6277d7076bae8a837f941907af146cba5327076a6d3e22d63ae",  # pragma: allowlist secret
    "x86_64-pc-windows-msvc":
    "4a00e4412e88a7fd2ca85331432f975f1da007e125b304a36c5b21a7a443bdfc",  # pragma: allowlist secret
    "aarch64-unknown-linux-gnu":
    "6e0b9d535850b27141d953ebeec44a92e6bef5fe4e72987b14527e4942b1e6f9",  # pragma: allowlist secret
    "x86_64-unknown-linux-gnu":
    "611aa9224aa2888f72cb561e68938a16fd6fdfef92a2bbdaee439adf54b61dca",  # pragma: allowlist secret
}  # fmt: skip


def download_python(folder: Path, feedback: Any) -> Path:
    """Unpack it in ``folder``, and return its program. Nothing is unpacked unless it is genuine."""
    system = this_system()
    if system not in SHA256:
        raise UnsuitablePythonError(f"there is none for this system ({system})")
    name = f"cpython-{VERSION}%2B{RELEASE}-{system}-install_only_stripped.tar.gz"
    content = _fetch(f"{RELEASES}/{RELEASE}/{name}", feedback)
    if hashlib.sha256(content).hexdigest() != SHA256[system]:
        raise UnsuitablePythonError(
            "what arrived does not match its checksum, and was discarded. The download was cut "
            "short, or something on the network changed it"
        )
    feedback.setProgressText("Unpacking Python")
    with tarfile.open(fileobj=io.BytesIO(content)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # not in older Pythons
        for member in archive:
            stop_if_cancelled(feedback)
            archive.extract(member, folder)
    return folder / "python" / ("python.exe" if "windows" in system else "bin/python3")


def this_system() -> str:
    if sys.platform == "win32":
        return "x86_64-pc-windows-msvc"  # on ARM too, where it is emulated, as QGIS is
    if sys.platform == "darwin":
        # An Intel build of QGIS is told that Apple silicon is Intel, except in the kernel's name.
        is_arm = platform.machine() == "arm64" or "ARM64" in platform.version()
        return "aarch64-apple-darwin" if is_arm else "x86_64-apple-darwin"
    return f"{platform.machine()}-unknown-{sys.platform}-gnu"


def _fetch(address: str, feedback: Any) -> bytes:
    feedback.setProgressText(f"Downloading Python {VERSION}")
    feedback.pushInfo(f"From {address}")
    request = QgsBlockingNetworkRequest()
    outcome = request.get(QNetworkRequest(QUrl(address)), True, feedback)
    stop_if_cancelled(feedback)
    if outcome != QgsBlockingNetworkRequest.ErrorCode.NoError:
        raise UnsuitablePythonError(
            f"it could not be fetched ({request.errorMessage()}). Check the connection, and the "
            "proxy in Settings > Options > Network"
        )
    return bytes(request.reply().content())
