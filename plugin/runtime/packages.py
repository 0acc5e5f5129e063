"""Fill an environment with pip, and find out why that failed."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

from qgis.core import QgsProcessingException

from .environment import UnsuitablePythonError, site_packages
from .process import Child

# Wheels only: a user's machine has no compiler.
INSTALL = (
    "-m", "pip", "install", "--only-binary=:all:", "--no-user", "--no-input", "--no-compile",
    "--progress-bar=off", "--disable-pip-version-check",
)  # fmt: skip
TRY_ALONE = ("--dry-run", "--no-deps", "--retries=0")
LINES_EACH = 10  # about as many as pip prints for a package and those that it brings
SAW_OTHER_FILES = r"none of the wheel's tags|No sources permitted|a different Python|Found link"
CHECK_NETWORK = (
    "Check the connection, and the proxy in Settings > Options > Network, then run this tool "
    "again. On a machine that is offline, give it an existing environment."
)
# Pip's words for what no other Python would mend, then the cause and its remedy.
MACHINE_FAULTS = {
    r"Errno (28|122)\]|WinError 112\]": (
        "the disk is full",
        "Free 1 GB, then run this tool again.",
    ),
    r"Long Path support": (
        "a path is too long for Windows",
        "Enable long paths, or start QGIS with a shorter --profiles-path.",
    ),
    r"\b407 ": ("the proxy refused the login", CHECK_NETWORK),
    r"ProxyError|onnect to proxy": ("the proxy could not be used", CHECK_NETWORK),
    r"NewConnectionError|NameResolutionError|Timeout|timed out|ProtocolError|IncompleteRead|"
    r"onnection (aborted|refused|reset)|incomplete-download": (
        "the connection to the package index failed",
        CHECK_NETWORK,
    ),
}


def install_packages(
    python: Path,
    packages: Sequence[str],
    proxy: Mapping[str, str],
    feedback: Any,
    until: float,
    options: Sequence[str] = (),
    replaceable: Sequence[str] = (),
) -> None:
    """All else that is there already stays as it is, so that a newcomer cannot break it."""
    feedback.setProgressText("Downloading and installing the packages")
    start, latest = feedback.progress(), packages[0]
    command = [*INSTALL, *options]
    pins = _pin_installed(python, replaceable)
    with Child(python, [*command, "-c", pins, *packages], proxy) as pip:
        for count, line in enumerate(pip.lines(feedback)):
            done = 0.7 * min(count / (LINES_EACH * len(packages)), 1)
            feedback.setProgress(start + (until - start) * done)
            if line.startswith(("Collecting", "Successfully")):
                feedback.pushConsoleInfo(line.split(" (from ")[0])
                latest = line.split()[1]
            elif line.startswith("Installing"):
                feedback.setProgressText("Unpacking the packages")
                latest = "The packages"
    if pip.exit_code:
        feedback.pushConsoleInfo(pip.errors)
        _explain(python, command, pip.errors, latest, proxy, feedback)
    feedback.setProgress(until)


def is_on_offer(python: Path, package: str, proxy: Mapping[str, str], feedback: Any) -> bool:
    """Whether it is installed, or among pip's usual sources."""
    with Child(python, [*INSTALL, *TRY_ALONE, package], proxy) as pip:
        list(pip.lines(feedback))
    return not pip.exit_code


def _pin_installed(python: Path, replaceable: Sequence[str]) -> str:
    """Write a file of constraints."""
    found = site_packages(python).glob("*.dist-info")
    folders = (one for one in found if one.name.partition("-")[0] not in replaceable)
    file = python.parents[1] / "installed.txt"
    file.write_text("".join(f"{one.stem.replace('-', '==', 1)}\n" for one in folders), "utf-8")
    return str(file)


def _explain(
    python: Path,
    command: Sequence[str],
    errors: str,
    package: str,
    proxy: Mapping[str, str],
    feedback: Any,
) -> NoReturn:
    if unmatched := re.search(r"No matching distribution found for (\S+)", errors):
        package = unmatched[1]
        errors = _why_unmatched(python, command, package, proxy, feedback) or errors
    elif conflict := re.search(r"^ERROR: (Cannot install .*?)\.?$", errors, re.M):
        raise UnsuitablePythonError(conflict[1])
    failure = f"{package} could not be installed"
    if "CERTIFICATE_VERIFY_FAILED" in errors:  # a newer pip trusts what the system does
        raise UnsuitablePythonError(
            f"{failure}: the index's certificate is not trusted. Name your network's own in the "
            "variable PIP_CERT"
        )
    for words, (cause, remedy) in MACHINE_FAULTS.items():
        if re.search(words, errors):
            raise QgsProcessingException(f"{failure}: {cause}. {remedy}")
    lines = re.findall(r"^ERROR: (.*)", errors, re.M)[:1] or errors.splitlines()[-1:]
    cause = "".join(lines).rstrip(".") or "pip was stopped"
    if unmatched:
        raise QgsProcessingException(f"{failure}: {cause}. Check pip's index, and the proxy.")
    raise UnsuitablePythonError(f"{failure}: {cause}")


def _why_unmatched(
    python: Path, command: Sequence[str], package: str, proxy: Mapping[str, str], feedback: Any
) -> str:
    """Unless it is verbose, pip says the same of a missing wheel and of an index that refuses."""
    with Child(python, [*command, "-vv", *TRY_ALONE, package], proxy) as pip:
        said = "\n".join(pip.lines(feedback))
    if not pip.exit_code:
        return ""  # the fault has passed
    if re.search(SAW_OTHER_FILES, said):
        raise UnsuitablePythonError(f"{package} has no wheel for this Python and system")
    return "\n".join(re.findall(r"Could not fetch URL \S+ (.*?)(?: - skipping)?$", said, re.M))
