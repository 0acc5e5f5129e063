"""A hand in desktop QGIS. Events go to the window, which finds their widget as for a mouse."""

import time

from qgis import utils
from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import QEventLoop, QPoint, Qt, QTimer
from qgis.PyQt.QtGui import QCursor
from qgis.PyQt.QtTest import QTest

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN = Qt.KeyboardModifier.NoModifier


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        pause(0.02)


class Hand:
    """A click, a drag, a key and a typed word are one action each."""

    def __init__(self):
        self.window, self.canvas = utils.iface.mainWindow(), utils.iface.mapCanvas()
        self.actions = 0

    def click(self, widget, at=None, button=LEFT):
        assert widget.visibleRegion().contains(widget.rect().center()) and widget.isEnabled()
        place = widget.mapTo(self.window, widget.rect().center() if at is None else at)
        QTest.mouseMove(self.window.windowHandle(), place)
        QTest.mouseClick(self.window.windowHandle(), button, PLAIN, place)
        self._count()

    def double_click(self, widget, at):
        QTest.mouseDClick(self.window.windowHandle(), LEFT, PLAIN, widget.mapTo(self.window, at))
        self._count()

    def click_map(self, x, y, button=LEFT):
        self.click(self.canvas.viewport(), self.on_screen(x, y), button)

    def drag(self, points):
        places = [self.canvas.viewport().mapTo(self.window, self.on_screen(*p)) for p in points]
        QTest.mousePress(self.window.windowHandle(), LEFT, PLAIN, places[0])
        for place in places[1:]:
            QTest.mouseMove(self.window.windowHandle(), place)
        QTest.mouseRelease(self.window.windowHandle(), LEFT, PLAIN, places[-1])
        self._count()

    def point_at(self, x, y):
        QCursor.setPos(self.canvas.viewport().mapToGlobal(self.on_screen(x, y)))
        pause(0.05)

    def press(self, key, modifier=PLAIN):
        QTest.keyClick(self.window.windowHandle(), getattr(Qt.Key, f"Key_{key}"), modifier)
        self._count()

    def type(self, word):
        for letter in word:
            QTest.keyClick(self.window.windowHandle(), letter)
        self._count()

    def on_screen(self, x, y):
        at = self.canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
        return QPoint(round(at.x()), round(at.y()))

    def _count(self):
        self.actions += 1
        pause(0.05)
