"""Add PyTorch to an engine."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .packages import install_packages, is_on_offer
from .pytorch_builds import pytorch_build

# Another build of itself, and the setuptools that came with the environment, which is too old.
REPLACEABLE = ("torch", "setuptools")


def install_pytorch(python: Path, wish: str, proxy: Mapping[str, str], feedback: Any) -> None:
    """Only PyTorch itself ever comes from its own index, and only if pip's sources lack it."""
    requirement, index = pytorch_build(wish)
    if index and not is_on_offer(python, requirement, proxy, feedback):
        feedback.pushInfo(f"Fetching {requirement} from {index}")
        options = ["--no-deps", f"--index-url={index}"]
        install_packages(python, [requirement], proxy, feedback, 40, options, REPLACEABLE)
    install_packages(python, [requirement], proxy, feedback, 70, (), REPLACEABLE)
