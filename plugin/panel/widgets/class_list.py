"""The classes, with their keys, colours and counts, and the line that adds one."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsColorDialog
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor, QIcon, QPainter, QPixmap
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QHeaderView,
    QLineEdit,
    QMenu,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..labelling import Labelling
from ..legend import LabelClass
from ..tour import Stop
from .parts import set_quietly

KEY, NAME, PLACES, PIXELS = range(4)


class ClassList(QWidget):
    picked = pyqtSignal()  # by the user, who wants to draw now

    def __init__(self, labelling: Labelling) -> None:
        super().__init__()
        self._labelling, self._subject = labelling, labelling.subject
        self._classes: list[LabelClass] = []
        self.tree = tree = QTreeWidget()
        tree.setHeaderLabels(["Key", "Class", "Places", "Pixels"])
        tree.setRootIsDecorated(False)
        tree.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        tree.setToolTip(
            "A class's key picks it. With Alt, it labels what is under the pointer.\n"
            "Double-click a colour or a name to change it. Right-click to remove the class."
        )
        tree.setMinimumHeight(6 * tree.fontMetrics().height())
        tree.header().setStretchLastSection(False)
        tree.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        tree.header().setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        tree.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        tree.customContextMenuRequested.connect(self._show_menu)
        tree.itemClicked.connect(self._pick)
        tree.currentItemChanged.connect(self._follow_arrows)
        tree.itemDoubleClicked.connect(self._change)
        tree.itemChanged.connect(self._renamed)
        self.name = QLineEdit()
        self.name.setPlaceholderText("Add a class: type its name, then Enter")
        self.name.returnPressed.connect(self._add)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.name)
        layout.addWidget(tree)

    def refresh(self) -> None:
        subject, tree = self._subject, self.tree
        self.name.setEnabled(subject.raster is not None)
        if tree.state() == QAbstractItemView.State.EditingState:
            return
        classes = subject.labels.classes if subject.labels else []
        tree.blockSignals(True)
        if classes != self._classes:
            tree.clear()
            tree.addTopLevelItems([_item(*pair) for pair in enumerate(classes, 1)])
            self._classes = list(classes)
        for place, entry in enumerate(classes):
            item, pixels = tree.topLevelItem(place), self._labelling.spectra.pixel_counts
            item.setText(NAME, entry.name)
            item.setText(PLACES, f"{subject.need_labels().counts[entry.key]:,}")
            item.setText(PIXELS, f"{pixels[entry.key]:,}" if entry.key in pixels else "")
            if entry == subject.picked and tree.currentItem() is not item:
                set_quietly(tree, tree.setCurrentItem, item)
        tree.blockSignals(False)

    def _add(self) -> None:
        with self._labelling.explaining():
            if self.name.text().strip():
                self._labelling.add_class(self.name.text())
                self.name.clear()
                self.picked.emit()

    def _entry(self, item: Any) -> LabelClass:
        return self._classes[self.tree.indexOfTopLevelItem(item)]

    def _pick(self, item: Any) -> None:
        if self.tree.state() == QAbstractItemView.State.EditingState:
            return
        self._subject.pick(self._entry(item).key)
        self.picked.emit()
        if stop := self._labelling.tour.stop:  # unless this is half of a double-click
            QTimer.singleShot(QApplication.doubleClickInterval(), lambda: self._answer(stop))

    def _answer(self, stop: Stop) -> None:
        is_changing = self.tree.state() == QAbstractItemView.State.EditingState
        tour, picked = self._labelling.tour, self._subject.picked
        if tour.stop is stop and picked and not (is_changing or QApplication.activeModalWidget()):
            with self._labelling.explaining():
                tour.answer(picked)

    def _follow_arrows(self, item: Any) -> None:
        if item:
            self._subject.pick(self._entry(item).key)

    def _change(self, item: Any, column: int) -> None:
        if column == KEY:
            self._recolor(self._entry(item))
        else:
            self.tree.editItem(item, NAME)

    def _recolor(self, entry: LabelClass) -> None:
        color = QgsColorDialog.getColor(QColor(entry.color), self, entry.name)
        if color.isValid():
            self._subject.need_labels().recolor(entry, color.name())

    def _renamed(self, item: Any) -> None:
        entry, name = self._entry(item), item.text(NAME)

        def rename() -> None:
            with self._labelling.explaining():
                if name.strip() and name != entry.name:
                    self._subject.pick(self._subject.need_labels().rename(entry, name).key)
            self.refresh()

        QTimer.singleShot(0, rename)  # once the list has done with its item

    def _remove(self, entry: LabelClass) -> None:
        with self._labelling.explaining():
            count = self._subject.need_labels().counts[entry.key]
            self._subject.need_labels().remove_class(entry)
            if count:
                self._subject.said.emit(f"Removed '{entry.name}'. Undo brings its labels back.")

    def _show_menu(self, position: Any) -> None:
        if item := self.tree.itemAt(position):
            entry, menu = self._entry(item), QMenu(self)
            menu.addAction("Rename", lambda: self.tree.editItem(self.tree.currentItem(), NAME))
            menu.addAction("Change the colour…", lambda: self._recolor(entry))
            menu.addAction("Remove, with its labels", lambda: self._remove(entry))
            menu.exec(self.tree.viewport().mapToGlobal(position))


def _item(number: int, entry: LabelClass) -> Any:
    item = QTreeWidgetItem([str(number % 10) if number <= 10 else ""])
    swatch, icon = QPixmap(14, 14), QIcon()
    swatch.fill(QColor("white"))  # an edge, for a class in the colour of the selection
    painter = QPainter(swatch)
    painter.fillRect(1, 1, 12, 12, QColor(entry.color))
    painter.end()
    for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):  # or selection would tint it
        icon.addPixmap(swatch, mode)
    item.setIcon(KEY, icon)
    item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
    for column in (PLACES, PIXELS):
        item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    return item
