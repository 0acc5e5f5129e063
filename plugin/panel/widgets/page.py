"""The rows of the panel, from top to bottom."""

from __future__ import annotations

import html
import math
from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QFrame,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from ...desktop import open_set_up
from ...runtime.interpreter import engine_trouble
from ..estimate import ADVICE
from ..guidance import next_step, preview_state
from ..labelling import Labelling
from .class_list import ClassList
from .parts import Choices, button, row, set_quietly, slider, text_label
from .plot import Plot
from .sources import Sources

ALSO = "Drag to draw an outline. Click a label to change its class; right-click to delete it."
TOOLS = {
    "region": ("Grow", f"Click to label a region of like spectra (G).\n{ALSO}"),
    "polygon": ("Polygon", "Click its corners, and right-click to finish (P). Or drag."),
    "pixel": ("Pixel", f"Click to label one pixel (X).\n{ALSO}"),
    "spectrum": ("Spectrum", "Click a pixel to see its spectrum (I)."),
}
VIEWS = {
    "cube": ("Cube", "The cube alone. V goes to the next view."),
    "map": ("Map", "The classes. V goes to the next view."),
    "doubt": ("Doubt", "Where the map wavers between classes. V goes to the next view."),
    "novelty": ("Novelty", "Cover that is like no class. V goes to the next view."),
}
NEWS_LASTS = 6000  # milliseconds


class Page(QScrollArea):
    def __init__(
        self,
        labelling: Labelling,
        take_tool: Callable[[str], None],
        make_map: Callable[[bool], None],
    ) -> None:
        super().__init__()
        self._labelling, explaining = labelling, labelling.explaining
        preview, tour = labelling.preview, labelling.tour
        self.guide, self.state, self.estimate = text_label(3), text_label(1), text_label(2)
        self.guide.setStyleSheet("background: rgba(90, 150, 230, 45); border-radius: 3px;")
        self.guide.setMargin(3)
        self.guide.setMinimumHeight(self.guide.minimumHeight() + 8)
        self.estimate.setToolTip(f"<p>{ADVICE}</p>")
        self.warning = QLabel()
        self.warning.setPixmap(QgsApplication.getThemeIcon("/mIconWarning.svg").pixmap(14))
        self.set_up = QPushButton("Set up the engine…")
        self.set_up.clicked.connect(open_set_up)
        self.sources, self.classes, self.plot = (k(labelling) for k in (Sources, ClassList, Plot))
        self.tolerance = slider("How far a region grows", -4, 6, self._set_tolerance)
        self.opacity = slider("The preview's opacity", 1, 10, lambda n: preview.set_opacity(n / 10))
        self.tools = Choices(TOOLS, take_tool, self.tolerance)
        self.views = Choices(VIEWS, preview.set_view, self.opacity)
        tip = "Go to where a label would help most (N). A class's key labels it."
        self.place = button("Next place", tip, explaining()(tour.next_place))
        tip = "Go to the next label that the others contradict (U)."
        self.suspect = button("Next suspect", tip, explaining()(tour.next_suspect))
        tip = "Run 'Classify automatically' on the whole cube."
        self.make = button("Make the map", tip, lambda: make_map(True))
        tip = "Open 'Classify automatically', to name its files or ask for more outputs."
        self.options = button("Options…", tip, lambda: make_map(False), wide=False)
        self._lay_out()
        self._news = QTimer(self)
        self._news.setSingleShot(True)
        self._news.timeout.connect(labelling.changed)
        labelling.subject.said.connect(self._say)
        tour.changed.connect(self._news.stop)

    def refresh(self, tool: str) -> None:
        """``tool`` is the one that has the map, if any."""
        labelling, subject, preview = (
            self._labelling,
            self._labelling.subject,
            self._labelling.preview,
        )
        if not self._news.isActive():
            self.guide.setText(next_step(labelling))
        self.set_up.setVisible(bool(engine_trouble()))
        self.sources.refresh()
        self.classes.refresh()
        self.plot.update()
        self.tools.show_chosen(tool)
        self.views.show_chosen(preview.view)
        for part in (self.tools, self.views):
            part.setEnabled(subject.cube is not None)
        steps = round(4 * math.log2(labelling.drawing.tolerance))
        set_quietly(self.tolerance, self.tolerance.setValue, steps)
        set_quietly(self.opacity, self.opacity.setValue, round(10 * preview.opacity))
        self.state.setText(preview_state(preview))
        warnings = preview.picture.warnings if preview.picture else []
        self.warning.setVisible(bool(warnings))
        self.warning.setToolTip("".join(f"<p>{html.escape(text)}</p>" for text in warnings))
        self.estimate.setText(labelling.estimate.text)
        self.estimate.setEnabled(not labelling.estimate.is_late)
        suspects = len(labelling.estimate.suspects)
        self.suspect.setText(f"Next suspect ({suspects})" if suspects else "No suspects")
        self.suspect.setEnabled(suspects > 0)
        for part in (self.place, self.make, self.options):
            part.setEnabled(subject.can_be_mapped)

    def _lay_out(self) -> None:
        split = QSplitter(Qt.Orientation.Vertical)
        split.setChildrenCollapsible(False)
        for place, (part, share) in enumerate(((self.classes, 3), (self.plot, 2))):
            split.addWidget(part)
            split.setStretchFactor(place, share)
        # It takes what room is left, or the last buttons would be scrolled out of sight.
        split.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        split.setMinimumHeight(split.minimumSizeHint().height())
        split.setSizes([300, 200])
        rows: list[Any] = [
            self.guide, self.set_up, self.sources, self.tools, split, self.views,
            row(self.state, self.warning), row(self.place, self.suspect),
            self.estimate, row(self.make, self.options),
        ]  # fmt: skip
        inner = QWidget()
        layout = QVBoxLayout(inner)
        layout.setContentsMargins(4, 2, 4, 2)
        layout.setSpacing(3)
        for part in rows:
            add = layout.addWidget if isinstance(part, QWidget) else layout.addLayout
            add(part, int(part is split))
        self.setWidget(inner)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(inner.minimumSizeHint().width() + 16)

    def _set_tolerance(self, steps: int) -> None:
        self._labelling.drawing.tolerance = 2 ** (steps / 4)

    def _say(self, text: str) -> None:
        self.guide.setText(text)
        self._news.start(NEWS_LASTS)
