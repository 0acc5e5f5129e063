"""Single keys, which work while the map or the panel has the keyboard, and nowhere else."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QShortcut


class Keys:
    """A line of text takes its letters first, so typing a class's name presses none of these."""

    def __init__(self, widgets: list[Any], actions: Mapping[str, Callable[[], None]]) -> None:
        self._shortcuts = []
        for widget in widgets:
            for key, action in actions.items():
                shortcut = QShortcut(QKeySequence(key), widget)
                shortcut.setContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
                shortcut.setAutoRepeat(False)
                shortcut.activated.connect(action)
                shortcut.activatedAmbiguously.connect(action)  # the user gave it to QGIS as well
                self._shortcuts.append((key, shortcut))

    def enable(self, is_on: bool, but: tuple[str, ...] = ()) -> None:
        for key, shortcut in self._shortcuts:
            shortcut.setEnabled(is_on and key not in but)

    def remove(self) -> None:
        for _, shortcut in self._shortcuts:
            shortcut.setEnabled(False)
            shortcut.deleteLater()
