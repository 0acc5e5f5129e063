"""Small widgets that several rows of the panel are made of."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QSizePolicy,
    QSlider,
    QToolButton,
    QWidget,
)


def row(*widgets: Any) -> Any:
    layout = QHBoxLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(3)
    for widget in widgets:
        layout.addWidget(
            widget, int(widget.sizePolicy().horizontalPolicy() == QSizePolicy.Policy.Ignored)
        )
    return layout


def text_label(lines: int) -> Any:
    """It keeps room for these lines, so that the buttons below it stay where they are."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)  # it shows the names of classes and layers
    label.setWordWrap(True)
    label.setAlignment(Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignLeft)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Minimum)
    label.setMinimumHeight(lines * label.fontMetrics().lineSpacing())
    return label


def button(text: str, tip: str, pressed: Callable[[], object], *, wide: bool = True) -> Any:
    """It leaves the keyboard where it was, unless it is reached by Tab."""
    made = QToolButton()
    made.setText(text)
    made.setToolTip(tip)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if wide:
        made.setSizePolicy(QSizePolicy.Policy.MinimumExpanding, QSizePolicy.Policy.Fixed)
    made.clicked.connect(lambda: pressed())
    return made


def slider(tip: str, low: int, high: int, moved: Callable[[int], None]) -> Any:
    made = QSlider(Qt.Orientation.Horizontal)
    made.setRange(low, high)
    made.setToolTip(tip)
    made.setAccessibleName(tip)
    made.setFixedWidth(4 * made.fontMetrics().height())
    made.valueChanged.connect(moved)
    return made


def set_quietly(widget: Any, setter: Callable[[Any], None], value: Any) -> None:
    """Showing the state is no wish of the user's to change it."""
    was_blocked = widget.blockSignals(True)
    setter(value)
    widget.blockSignals(was_blocked)


class Choices(QWidget):
    """A row of buttons, of which at most one is down."""

    def __init__(
        self, choices: Mapping[str, tuple[str, str]], chosen: Callable[[str], None], last: Any
    ) -> None:
        """``choices`` gives the text and the tip of each. ``last`` ends the row."""
        super().__init__()
        self.buttons = {
            name: button(*texts, lambda name=name: chosen(name))  # type: ignore[misc]
            for name, texts in choices.items()
        }
        for made in self.buttons.values():
            made.setCheckable(True)
        self.setLayout(row(*self.buttons.values(), last))

    def show_chosen(self, chosen: str) -> None:
        for name, made in self.buttons.items():
            made.setChecked(name == chosen)
