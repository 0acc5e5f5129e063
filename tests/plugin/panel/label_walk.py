"""A new user labels the example with the mouse and keys, and QGIS is killed; then they go on.

It is a script for the desktop's --code option: see test_hands_on.py. It reads its settings from
$WALK, and leaves screenshots and outcome.txt.
"""

import json
import os
import signal
import sys
import traceback
import warnings
from pathlib import Path

import processing
from qgis import utils
from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QPushButton

SETTINGS = json.loads(os.environ["WALK"])
sys.path.insert(0, SETTINGS["tests"])
from hand import RIGHT, Hand, pause, wait_until  # noqa: E402

FOLDER = Path(SETTINGS["folder"])
iface, window, project = utils.iface, utils.iface.mainWindow(), QgsProject.instance()
canvas, hand = iface.mapCanvas(), Hand()
CTRL, ALT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.AltModifier


def at(col, row):
    """The middle of a pixel of Indian Pines."""
    box = project.mapLayersByName("Indian Pines")[0].extent()
    return box.xMinimum() + 20 * col + 10, box.yMaximum() - 20 * row - 10


WOODS, GRASS, WHEAT, CORN, SOY = (100, 125), (64, 103), (32, 122), (40, 38), (50, 85)


def dock():
    return utils.plugins["hyperloom"].launcher.dock


def rest():
    pause(0.25)
    wait_until(lambda: not dock().labelling.subject.asker.is_asking())
    pause(0.1)
    canvas.waitWhileRendering()


def shoot(name):
    rest()
    window.grab().save(str(FOLDER / f"{name}.png"))


def seen(col, row):
    """The class in whose colour the canvas shows a pixel."""
    rest()
    color = canvas.grab().toImage().pixelColor(hand.on_screen(*at(col, row))).getRgb()

    def distance(entry):
        return max(abs(a - b) for a, b in zip(bytes.fromhex(entry.color[1:]), color, strict=False))

    nearest = min(dock().labelling.subject.labels.classes, key=distance)
    return nearest.name if distance(nearest) < 30 else None


def listed():
    tree = dock().page.classes.tree
    items = map(tree.topLevelItem, range(tree.topLevelItemCount()))
    return {item.text(1): int(item.text(2)) for item in items}


def add_class(name):
    hand.click(dock().page.classes.name)
    hand.type(name)
    hand.press("Return")


def in_one_action(action):
    before = hand.actions
    action()
    rest()
    assert hand.actions == before + 1 and not QApplication.activeModalWidget()
    assert iface.activeLayer() is dock().labelling.subject.labels.layer


def first_preview():
    made = processing.run("hyperloom:exampledata", {"OUTPUT": str(FOLDER / "example")})
    iface.addRasterLayer(made["CUBE"], "Indian Pines")
    pause(0.5)
    action = utils.plugins["hyperloom"].launcher.action
    menus = (entry.menu() for entry in iface.rasterMenu().actions())
    assert any(action in menu.actions() for menu in menus if menu)
    hand.click(iface.pluginToolBar().widgetForAction(action))
    shoot("opened")
    for name, place in (("Woods", WOODS), ("Grass", GRASS), ("Corn", CORN)):
        add_class(name)
        hand.click_map(*at(*place))
    assert [seen(105, 132), seen(64, 111), seen(54, 35)] == ["Woods", "Grass", "Corn"]
    (FOLDER / "actions.txt").write_text(str(hand.actions))
    assert hand.actions <= 15
    shoot("first_preview")


def corrections():
    add_class("Wheat")
    assert seen(44, 122) != "Wheat"
    in_one_action(lambda: hand.click_map(*at(*WHEAT)))
    assert seen(44, 122) == "Wheat"
    in_one_action(lambda: hand.press("Z", CTRL))
    assert seen(44, 122) != "Wheat" and listed()["Wheat"] == 0
    in_one_action(lambda: hand.drag([at(*p) for p in ((28, 120), (36, 120), (36, 124), (28, 124))]))
    assert seen(44, 122) == "Wheat"
    in_one_action(lambda: hand.click_map(*at(*SOY)))  # a slip
    assert listed()["Wheat"] == 2
    hand.point_at(*at(*SOY))
    in_one_action(lambda: hand.press("3", ALT))
    assert listed() == {"Woods": 1, "Grass": 1, "Corn": 2, "Wheat": 1}
    in_one_action(lambda: hand.click_map(*at(*SOY), RIGHT))
    assert listed()["Corn"] == 1
    add_class("Soy")
    hand.press("P")
    for corner in ((36, 82), (42, 82), (90, 20)):
        hand.click_map(*at(*corner))
    hand.press("Backspace")
    hand.click_map(*at(42, 90))
    hand.click_map(*at(36, 90), RIGHT)
    assert seen(50, 92) == "Soy" and dock().labelling.spectra.pixel_counts["soy"] < 60
    hand.press("G")
    for key, place in (("1", (108, 33)), ("2", (30, 58)), ("5", (106, 8)), ("3", (82, 78))):
        hand.press(key)
        hand.click_map(*at(*place))
    shoot("corrected")


def looking():
    page = dock().page
    for view in ("doubt", "novelty", "cube", "map"):
        hand.press("V")
        assert (seen(105, 132) == "Woods") == (view == "map") and page.views.buttons[
            view
        ].isChecked()
        shoot(view)
    hand.press("I")
    hand.click_map(*at(120, 40))
    rest()
    assert len(dock().labelling.spectra.pixel) == 200 and "may be far worse" in page.estimate.text()
    shoot("spectrum")
    hand.click(page.place)
    shoot("next_place")
    stop, before = dock().labelling.tour.stop, listed()["Soy"]
    assert canvas.center().distance(stop.place) < 1
    tree = page.classes.tree
    hand.double_click(tree.viewport(), tree.visualItemRect(tree.topLevelItem(4)).center())
    pause(0.8)
    hand.type("Soy")  # renaming is no answer
    hand.press("Return")
    assert dock().labelling.tour.stop is stop and listed()["Soy"] == before
    in_one_action(lambda: hand.press("5"))
    assert listed()["Soy"] == before + 1
    iface.actionZoomFullExtent().trigger()


def making_the_map():
    for name in ("Class map", "Class map 2"):
        hand.click(dock().page.make)
        wait_until(lambda name=name: project.mapLayersByName(name))
        shoot("made")
        window.activateWindow()
        assert canvas.layers()[1].name() == name and seen(105, 132) == "Woods"
    history = b"".join(
        path.read_bytes() for path in FOLDER.glob("profiles/default/**/*history.db*")
    )
    history += b"".join(path.read_bytes() for path in FOLDER.glob("profiles/**/processing.log"))
    assert b"hyperloom:classify" in history and b"Indian_Pines_labels.gpkg" in history
    assert project.write(str(FOLDER / "pines.qgz"))
    rest()
    assert not project.isDirty()
    add_class("Hay")
    hand.click_map(*at(130, 42))
    assert seen(132, 52) == "Hay"
    (FOLDER / "listed.json").write_text(json.dumps(listed()))


def after_the_crash():
    (offer,) = (b for b in iface.messageBar().findChildren(QPushButton) if "Recover" in b.text())
    hand.click(offer)
    wait_until(lambda: dock() and dock().labelling.preview.picture)
    shoot("recovered")
    assert listed() == json.loads((FOLDER / "listed.json").read_text())
    dock().labelling.save_labels()
    dock().close()
    pause(0.1)
    assert len(project.mapLayers()) == 2
    project.clear()
    iface.addProject(str(FOLDER / "pines.qgz"))
    wait_until(lambda: dock().isVisible() and dock().labelling.preview.picture)
    assert listed() == json.loads((FOLDER / "listed.json").read_text())
    assert dock().labelling.subject.asker.is_asking()  # unloading must cope with that
    assert utils.unloadPlugin("hyperloom")
    pause(0.2)
    assert not any(one.isVisible() for one in window.findChildren(QDockWidget, "HyperloomPanel"))
    assert not project.mapLayersByName("Hyperloom preview")
    assert utils.loadPlugin("hyperloom") and utils.startPlugin("hyperloom")
    wait_until(lambda: dock().labelling.preview.picture)


def walk():
    window.findChild(QDockWidget, "Browser").hide()
    window.setGeometry(0, 0, 1366, 700)  # the rest of the screen is a title and a task bar
    window.activateWindow()
    is_second = (FOLDER / "listed.json").exists()
    try:
        for step in (
            [after_the_crash]
            if is_second
            else [first_preview, corrections, looking, making_the_map]
        ):
            step()
    except Exception:
        faults.append(traceback.format_exc())
        window.grab().save(str(FOLDER / "fault.png"))
    (FOLDER / "outcome.txt").write_text("".join(faults) or "walked")
    os.kill(os.getpid(), signal.SIGKILL)


faults = []
warnings.filterwarnings("error", category=DeprecationWarning, module="hyperloom")
utils.showException = lambda *error, **_: faults.extend(traceback.format_exception(*error[:3]))
QTimer.singleShot(1000, walk)
