"""A drop-down list with check boxes, for QGIS 3.

Its own list of several words shows wrong labels and returns positions, in batch mode and in the
Model Designer, at least up to 3.30.
"""

from __future__ import annotations

from typing import Any

from processing.gui.wrappers import WidgetWrapper
from qgis.gui import QgsCheckableComboBox


class ChoicesWrapper(WidgetWrapper):
    def createWidget(self) -> Any:
        box = QgsCheckableComboBox()
        box.addItems(self.parameterDefinition().options())
        return box

    def postInitialize(self, wrappers: Any) -> None:
        if last := self.parameterDefinition().guiDefaultValueOverride():
            self.setValue(last)

    def setValue(self, value: Any) -> None:
        if hasattr(value, "staticValue"):  # from a model
            value = value.staticValue()
        words = value if isinstance(value, list) else str(value).split(",")
        self.widget.deselectAllOptions()
        self.widget.setCheckedItems([str(word) for word in words])

    def value(self) -> str | None:
        """As one text, because the history and saved batches lose a list of words."""
        return ",".join(self.widget.checkedItems()) or None
