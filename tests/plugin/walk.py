"""A new user's first session, as a script for the desktop's --code option. See test_desktop.py.

It reads its settings from $WALK, and leaves a screenshot of each step and outcome.txt.
"""

import json
import os
import shutil
import sys
import traceback
import warnings
from pathlib import Path

import processing
import pyplugin_installer
from osgeo import gdal
from processing.core.ProcessingResults import resultsList
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerDialog import ModelerDialog
from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProject,
    QgsRectangle,
)
from qgis.gui import (
    QgsCheckableComboBox,
    QgsProcessingToolboxTreeView,
)
from qgis.PyQt.QtCore import QMetaObject, Qt, QTimer, QUrl
from qgis.PyQt.QtWidgets import (
    QApplication,
    QDialogButtonBox,
    QFileDialog,
    QGraphicsView,
    QLabel,
    QLineEdit,
    QToolButton,
)

SETTINGS = json.loads(os.environ["WALK"])
sys.path.insert(0, SETTINGS["tests"])
from walking import (  # noqa: E402
    FOLDER,
    check_offers,
    dock,
    edit,
    iface,
    layer,
    offers,
    open_tool,
    press_run,
    share_on_screen,
    shoot,
    window,
    workers,
)

WOODS = 500_880, 4_480_280, 500_960, 4_480_360  # four pixels a side
registry = QgsApplication.processingRegistry()


def install():
    window.resize(1200, 720)
    iface.newProject()
    dock("Browser").hide()
    dock("ProcessingToolbox").show()
    pyplugin_installer.instance().installFromZipFile(SETTINGS["zip"])
    tree = dock("ProcessingToolbox").findChild(QgsProcessingToolboxTreeView)
    for row in range(tree.model().rowCount()):
        if (index := tree.model().index(row, 0)).data() == "Hyperloom":
            tree.expand(index)
            tree.expand(tree.model().index(1, 0, index))
            tree.scrollToBottom()
    shoot("installed")
    assert len(offers()) == 1


def ask_too_early():
    dialog = open_tool("exampledata")
    assert "not set up yet" in press_run(dialog, succeeds=False)
    shoot("no_engine", dialog)
    (button,) = offers()
    button.click()
    dialog.close()


def set_up():
    (dialog,) = (
        widget
        for widget in QApplication.allWidgets()
        if hasattr(widget, "runButton") and widget.isVisible()
    )
    shoot("set_up", dialog)
    if SETTINGS["python"]:
        dialog.setParameters({"PYTHON": SETTINGS["python"]})
        sys.modules["hyperloom.plugin.processing.setup"].TRIED_TOOLS = ("classify",)  # to save time
    assert "The engine is ready" in press_run(dialog)
    shoot("set_up_done", dialog)
    assert not offers()
    dialog.close()


def load_example():
    """The parameters that classify it."""
    press_run(dialog := open_tool("exampledata"))
    dialog.close()
    order = [node.name() for node in QgsProject.instance().layerTreeRoot().findLayers()]
    assert order == ["Validation", "Training", "Indian Pines"]
    iface.layerTreeView().collapseAllNodes()
    shoot("example")
    cube, training = layer("Indian Pines"), layer("Training")
    return {"INPUT": cube.id(), "TRAINING": training.id(), "CLASS_FIELD": "name"}


def classify(inputs):
    """With a slip of the hand: a new polygon in the woods, labelled as oats and not saved."""
    training = layer("Training")
    assert iface.activeLayer() is training
    edit(training)
    slip = QgsFeature(training.fields())
    slip.setGeometry(QgsGeometry.fromRect(QgsRectangle(*WOODS)))
    slip["name"] = "Oats"
    training.addFeature(slip)

    shoot("classify", dialog := open_tool("classify"))
    check_offers(dialog, inputs)
    labels = [label for label in dialog.findChildren(QLabel) if not label.visibleRegion().isEmpty()]
    assert {"Class map", "Suspect labels [optional]"} <= {label.text() for label in labels}
    assert dialog.buttonBox().button(QDialogButtonBox.StandardButton.Help).isVisible()
    page = Path(QUrl(dialog.algorithm().helpUrl()).toLocalFile()).read_text("utf-8")
    assert "Memory budget" in page
    (FOLDER / "help.html").write_text(page, "utf-8")
    log = press_run(dialog)
    assert "'Indian Pines' has 145 x 145" in log and "with 'Draw validation points', label" in log
    assert f"Suspect training features: {layer('Suspect labels').featureCount()}." in log
    shoot("classify_log", dialog)
    dialog.close()
    shoot("map")
    drawn = {entry.label: entry.color for entry in layer("Class map").renderer().classes()}
    categories = training.renderer().categories()
    assert drawn == {category.label(): category.symbol().color() for category in categories}
    (report,) = resultsList.getResults()
    assert "Soybean, no till" in Path(report.filename).read_text("utf-8")
    shutil.copy(report.filename, FOLDER / "report.html")


def mend_and_classify_again(inputs):
    training, woods = layer("Training"), QgsRectangle(*WOODS)
    (suspect,) = layer("Suspect labels").getFeatures(woods)
    assert (suspect["labelled"], suspect["looks_like"]) == ("Oats", "Woods")
    assert iface.activeLayer() is training and iface.actionAddFeature().isEnabled()
    whole = iface.mapCanvas().extent()
    iface.mapCanvas().setExtent(woods.buffered(400))
    iface.mapCanvas().refresh()
    shoot("suspect")
    iface.mapCanvas().setExtent(whole)
    training.changeAttributeValue(suspect["feature"], training.fields().indexOf("name"), "Woods")

    iface.setActiveLayer(layer("Class map"))  # QGIS by itself would now offer it as the cube
    dialog = open_tool("classify")
    iface.setActiveLayer(training)
    shoot("classify_again", dialog)
    check_offers(dialog, inputs)
    press_run(dialog)
    dialog.close()
    shoot("mended")
    assert [shown.name() for shown in iface.mapCanvas().layers()] == [
        "Suspect labels 2", "Validation", "Training", "Class map 2", "Indian Pines",
    ]  # fmt: skip
    assert share_on_screen(layer("Class map 2"), layer("Class map")) > 0.6  # the rest is drawn over
    assert not list(layer("Suspect labels 2").getFeatures(woods))
    assert iface.activeLayer() is training and iface.actionAddFeature().isEnabled()
    training.commitChanges()


def give_the_map_as_the_cube(inputs):
    dialog = open_tool("classify", INPUT=layer("Class map 2").id())
    assert "'Cube' is 'Class map 2', which is a class map" in press_run(dialog, succeeds=False)
    dialog.close()


def classify_from_a_folder_of_spectra(inputs):
    cube = gdal.Open(layer("Indian Pines").source()).ReadAsArray()
    for name, (row, col) in {"woods": (125, 95), "corn": (35, 35)}.items():
        (folder := FOLDER / "spectra" / name).mkdir(parents=True)
        rows = (f"{band},{value}" for band, value in enumerate(cube[:, row, col], 1))
        (folder / "one.csv").write_text("\n".join(["band,value", *rows]))
    QgsProject.instance().removeEntry("hyperloom", "last/learning")  # with its further layers
    dialog = open_tool("classify")
    check_offers(dialog, {"LABELS": None})
    dialog.mainWidget().wrappers["TRAINING"].setParameterValue(None, QgsProcessingContext())
    (button,) = (one for one in dialog.findChildren(QToolButton) if one.text() == "Folder…")

    def choose():
        chooser = dialog.findChild(QFileDialog)
        chooser.findChild(QLineEdit, "fileNameEdit").setText(str(FOLDER / "spectra"))
        QMetaObject.invokeMethod(chooser, "accept")
        chooser.close()  # a refusal must fail the walk, not hang it

    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    QTimer.singleShot(500, choose)
    button.click()
    shoot("library", dialog)
    assert "Training spectra by class: corn: 1; woods: 1." in press_run(dialog)
    dialog.close()
    check_offers(
        dialog := open_tool("twostage"), {"TRAINING": None, "LIBRARY": str(FOLDER / "spectra")}
    )
    dialog.close()


def assess(inputs):
    dialog = open_tool("assessaccuracy")
    layers = {"INPUT": layer("Class map 2").id(), "REFERENCE": layer("Validation").id()}
    check_offers(dialog, layers)
    press_run(dialog)
    assert dialog.results()["OVERALL_ACCURACY"] > 0.8
    dialog.close()


def improve(inputs):
    press_run(dialog := open_tool("suggestlabels", SEARCH_AREA=layer("Validation").id()))
    dialog.close()
    points = layer("Suggested points")
    assert iface.mapCanvas().layers()[0] is points is iface.activeLayer()
    edit(points)
    for point in points.getFeatures():  # the validation polygons stand in for a field visit
        for field in layer("Validation").getFeatures():
            if point["rank"] <= 12 and field.geometry().contains(point.geometry()):
                point["name"] = field["name"]
                points.updateFeature(point)
    points.triggerRepaint()
    QgsProject.instance().layerTreeRoot().findLayer(
        layer("Suspect labels 2")
    ).setItemVisibilityChecked(False)
    iface.layerTreeView().collapseAllNodes()
    shoot("suggestions")
    dialog = open_tool("classify", MORE_TRAINING=[points.id()])
    log = press_run(dialog)
    assert "Using 12 of the 20 features of 'Suggested points'" in log, log
    dialog.close()
    points.commitChanges()


def choose_features(inputs):
    dialog = open_tool("custom", CLASSIFIER="knn", REPORT=None, SUSPECTS=None)
    dialog.findChild(QgsCheckableComboBox).setCheckedItems(["pca"])
    shoot("custom", dialog)
    press_run(dialog)
    dialog.close()
    last = {**inputs, "FEATURES": "spectra,pca", "CLASSIFIER": "knn"}
    dialog = open_tool("custom")
    check_offers(dialog, {**last, "REPORT": None})
    (more,) = dialog.createProcessingParameters()["MORE_TRAINING"]
    assert more in (layer("Suggested points").id(), layer("Suggested points").source())
    dialog.close()


def open_every_dialog(inputs):
    """QGIS offers the active layer to each parameter, whether it suits or not."""
    for name in ("Indian Pines", "Training"):
        iface.setActiveLayer(layer(name))
        for algorithm in registry.providerById("hyperloom").algorithms():
            processing.createAlgorithmDialog(algorithm.id()).close()


def edit_model(inputs):
    model = registry.createAlgorithmById("hyperloom:Features, classifier, refiner, assessment")
    designer = ModelerDialog.create(model)
    designer.show()
    designer.resize(1500, 860)
    shoot("model", designer.findChild(QGraphicsView))
    step = ModelerParametersDialog(model.childAlgorithm("classify").algorithm(), model, "classify")
    step.findChild(QgsCheckableComboBox).setCheckedItems(["pca"])
    (features,) = step.createAlgorithm().parameterSources()["FEATURES"]
    assert features.staticValue() == "spectra,pca"
    designer.hide()


def batch(inputs):
    dialog = BatchAlgorithmDialog(registry.createAlgorithmById("hyperloom:custom"), window)
    dialog.show()
    dialog.resize(1200, 320)
    panel = dialog.mainWidget()
    panel.addRow()
    panel.checkLoadLayersOnCompletion.setChecked(True)
    context, columns = processing.tools.dataobjects.createContext(), panel.parameter_to_column
    for row, field in enumerate(("name", "class")):
        for name, value in {**inputs, "CLASS_FIELD": field}.items():
            panel.wrappers[row][columns[name]].setParameterValue(value, context)
        output = panel.tblParameters.cellWidget(row + 1, columns["OUTPUT"])
        output.setValue(str(FOLDER / f"by_{field}.tif"))
    shoot("batch", dialog)
    warm = workers()
    assert "failed" not in press_run(dialog)
    assert len(warm) == 1 and workers() == warm
    dialog.close()
    layers = QgsProject.instance().mapLayers().values()
    maps = [found for found in layers if Path(found.source()).stem in ("by_name", "by_class")]
    assert [len(found.renderer().classes()) for found in maps] == [16, 16]


def disable_and_enable():
    count = len(registry.providerById("hyperloom").algorithms())
    assert utils.unloadPlugin("hyperloom") and not registry.providerById("hyperloom")
    assert not workers()
    assert utils.loadPlugin("hyperloom") and utils.startPlugin("hyperloom")
    assert len(registry.providerById("hyperloom").algorithms()) == count and not offers()
    press_run(open_tool("pca", INPUT=layer("Indian Pines").id()))


def use():
    inputs = load_example()
    for step in (
        classify, mend_and_classify_again, give_the_map_as_the_cube, assess, improve,
        choose_features, open_every_dialog, edit_model, batch,
        classify_from_a_folder_of_spectra,
    ):  # fmt: skip
        step(inputs)
    disable_and_enable()


def walk(steps):
    """Each step is an event of its own, because the set-up dialog runs its own event loop."""
    try:
        steps[0]()
    except Exception:
        faults.append(traceback.format_exc())
    if faults or len(steps) == 1:
        (FOLDER / "outcome.txt").write_text("".join(faults) or "walked")
        os._exit(0)
    QTimer.singleShot(500, lambda: walk(steps[1:]))


faults = []
warnings.filterwarnings("error", category=DeprecationWarning, module="hyperloom")
utils.showException = lambda *error, **_: faults.extend(traceback.format_exception(*error[:3]))
QTimer.singleShot(1000, lambda: walk([install, ask_too_early, set_up, use]))
