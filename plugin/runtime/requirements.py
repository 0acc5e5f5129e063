"""The packages of the engine, each as pip takes it: ``numpy>=1.26``."""

from __future__ import annotations

from pathlib import Path

from ..paths import OPTIONAL_REQUIREMENTS, REQUIREMENTS


def required_packages() -> list[str]:
    return list(_commented_lines(REQUIREMENTS))


def optional_packages() -> dict[str, str]:
    """Each with what needs it."""
    return _commented_lines(OPTIONAL_REQUIREMENTS)


def _commented_lines(file: Path) -> dict[str, str]:
    lines = (line.partition("#") for line in file.read_text("utf-8").splitlines())
    return {text.strip(): comment.strip() for text, _, comment in lines if text.strip()}
