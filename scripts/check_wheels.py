"""Ask pip whether the engine's packages have wheels for each system: ``make wheels``."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.10", "3.11", "3.12", "3.13", "3.14")
DOWNLOADED = "3.13"  # the one that set-up can fetch, so it must suit everywhere


def manylinux(processor: str) -> list[str]:
    """Pip works out the older versions of macOS by itself, but not those of glibc."""
    versions = [f"_2_{minor}" for minor in range(28, 16, -1)] + ["2014"]
    return [f"manylinux{version}_{processor}" for version in versions]


SYSTEMS = {
    "Windows": ["win_amd64"],
    "macOS 12, Apple silicon": ["macosx_12_0_arm64"],
    "macOS 14, Apple silicon": ["macosx_14_0_arm64"],
    "macOS 12, Intel": ["macosx_12_0_x86_64"],
    "macOS 15, Intel": ["macosx_15_0_x86_64"],
    "Linux, x86-64": manylinux("x86_64"),
    "Linux, ARM": manylinux("aarch64"),
}


def verdict(python: str, platforms: list[str]) -> str:
    """'yes', or pip's complaint."""
    command = [sys.executable, "-m", "pip", "install", "--dry-run", "--quiet", "--report=-"]
    command += ["--only-binary=:all:", "--ignore-installed", f"--python-version={python}"]
    command += [f"--platform={platform}" for platform in platforms]
    command += [f"--requirement={file}" for file in sorted(ROOT.glob("requirements*.txt"))]
    with tempfile.TemporaryDirectory() as target:
        done = subprocess.run([*command, f"--target={target}"], capture_output=True, text=True)
    if done.returncode:
        errors = [line for line in done.stderr.splitlines() if line.startswith("ERROR")]
        return errors[-1] if errors else done.stderr
    return "yes" if json.loads(done.stdout)["install"] else "nothing to install"


if __name__ == "__main__":
    suits_everywhere = True
    for system, platforms in SYSTEMS.items():
        for python in sys.argv[1:] or PYTHONS:
            found = verdict(python, platforms)
            print(f"{system:24} Python {python:5} {found}", flush=True)
            suits_everywhere &= found == "yes" or python != DOWNLOADED
    sys.exit(not suits_everywhere)
