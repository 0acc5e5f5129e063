"""Look up every Qt name that the plugin spells out in the real PyQt6: ``make qt6``.

QGIS 4 is built on it, and there an enum's member needs the enum's name before it.
"""

from __future__ import annotations

import ast
import pkgutil
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ADDED_BY_QGIS = ("PyQt6.QtCore.QVariant.", "PyQt6.QtWidgets.QAction", "PyQt6.QtWidgets.QShortcut")


def qt_names(file: Path) -> Iterator[tuple[int, str]]:
    """Each with its line, in full: ``PyQt6.QtCore.Qt.Key.Key_A``."""
    nodes = list(ast.walk(ast.parse(file.read_text("utf-8"))))
    imported = {
        alias.asname or alias.name: f"{node.module.replace('qgis.PyQt', 'PyQt6')}.{alias.name}"
        for node in nodes
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis.PyQt")
        for alias in node.names
    }
    for node in nodes:
        if isinstance(node, (ast.Name, ast.Attribute)):
            first, *rest = ast.unparse(node).split(".")
            if first in imported and all(map(str.isidentifier, rest)):
                yield node.lineno, ".".join([imported[first], *rest])


def exists(name: str) -> bool:
    try:
        pkgutil.resolve_name(name)
    except (AttributeError, ImportError):
        return name.startswith(ADDED_BY_QGIS)
    return True


if __name__ == "__main__":
    files = sorted(Path(sys.argv[1] if sys.argv[1:] else ROOT / "plugin").rglob("*.py"))
    uses = [(file, line, name) for file in files for line, name in qt_names(file)]
    missing = [f"{file}:{line}: no {name}" for file, line, name in uses if not exists(name)]
    print(*missing, f"{len(uses)} uses of Qt, {len(missing)} unknown to PyQt6", sep="\n")
    sys.exit(bool(missing))
