"""A pixel's spectrum beside those of the classes."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPalette, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QLabel

from ..labelling import Labelling
from ..lines import runs, ticks, value_range
from ..spectra import Spectrum

HINT = "The classes' spectra will be here. Choose Spectrum and click a pixel to compare it."
# In any theme: the colours of classes are chosen to be seen on a light ground.
PAPER, RULE, PIXEL = QColor("#f6f6f3"), QColor("#d0d0cc"), QColor("black")


class Plot(QLabel):
    """A label, since a theme tells only those what colour text should be."""

    def __init__(self, labelling: Labelling) -> None:
        super().__init__()
        self._subject, self._spectra = labelling.subject, labelling.spectra
        self.setMinimumHeight(5 * self.fontMetrics().height())
        self.setToolTip("The median of each class, and the pixel. Gaps are bad bands.")

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        ink = self.palette().color(QPalette.ColorRole.WindowText)
        font = self.font()
        font.setPointSizeF(max(font.pointSizeF() * 0.85, 6))
        painter.setFont(font)
        painter.setPen(ink)
        if lines := self._lines():
            self._draw(painter, lines, ink)
        else:
            centred = int(Qt.AlignmentFlag.AlignCenter) | int(Qt.TextFlag.TextWordWrap)
            painter.drawText(self.rect().adjusted(12, 0, -12, 0), centred, HINT)
        painter.end()

    def _lines(self) -> list[tuple[Spectrum, Any]]:
        """Each with its pen. The class in hand is bolder, and the pixel lies on top."""
        labels, picked, medians = self._subject.labels, self._subject.picked, self._spectra.medians
        classes = sorted(labels.classes if labels else [], key=lambda entry: entry == picked)
        lines = [
            (medians[entry.key], QPen(QColor(entry.color), 2.4 if entry == picked else 1.2))
            for entry in classes
            if entry.key in medians
        ]
        return lines + ([(self._spectra.pixel, QPen(PIXEL, 1.4))] if self._spectra.pixel else [])

    def _draw(self, painter: Any, lines: list[tuple[Spectrum, Any]], ink: Any) -> None:
        places, metrics = self._spectra.places, painter.fontMetrics()
        low, high = value_range([spectrum for spectrum, _ in lines])
        first, last = places[0], max(places[-1], places[0] + 1)
        levels = ticks(low, high, 4)
        left = max(metrics.horizontalAdvance(f"{level:g}") for level in levels) + 5
        area = QRectF(self.rect()).adjusted(left, 4, -2, -metrics.height() - 1)

        def point(place: float, value: float) -> Any:
            across, up = (place - first) / (last - first), (value - low) / (high - low)
            return QPointF(area.left() + across * area.width(), area.bottom() - up * area.height())

        def write(x: float, y: float, text: str, anchor: float) -> None:
            painter.drawText(QPointF(x - anchor * metrics.horizontalAdvance(text), y), text)

        unit, base = (
            "nm" if self._spectra.is_spectral else "band",
            self.height() - metrics.descent(),
        )
        write(area.right(), base, unit, 1)
        for place in ticks(first, last, 5):
            x, text = point(place, low).x(), f"{place:g}"
            if x < area.right() - metrics.horizontalAdvance(f"{unit} {text}") * 0.8:
                write(x, base, text, 0.5)
        painter.fillRect(area, PAPER)
        for level in levels:
            painter.setPen(ink)
            write(left - 3, point(first, level).y() + metrics.ascent() / 2.5, f"{level:g}", 1)
            painter.setPen(RULE)
            painter.drawLine(point(first, level), point(last, level))
        painter.drawRect(area)
        painter.setClipRect(area)
        for spectrum, pen in lines:
            painter.setPen(pen)
            for run in runs(places, spectrum):
                if len(run) == 1:
                    painter.drawEllipse(point(*run[0]), 1, 1)
                painter.drawPolyline(QPolygonF([point(*pair) for pair in run]))
        if self._spectra.pixel:
            write(area.left() + 3, area.top() + metrics.ascent() + 1, "— pixel", 0)
