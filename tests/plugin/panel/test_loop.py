"""From an edit to the preview, the tour and the advice, with the real engine."""

import os
import signal
from pathlib import Path

import numpy as np
from driving import NAMES, TRUTH, children, pixels, run, to_load
from qgis.core import QgsApplication, QgsRasterLayer
from shapes import plots


def names_shown(user):
    picture = user.preview.picture
    return np.array(["", *picture.classes])[pixels(picture.path)[0]]


def drawn(project):
    return [node.name() for node in project.layerTreeRoot().findLayers() if node.isVisible()]


def with_plots(user, scene, folder):
    user.subject.choose_labels(layer := plots(user.project, scene, folder), "name")
    user.wait()
    return layer


def test_the_advice_leads_from_nothing_to_a_preview_and_past_removed_layers(user, monkeypatch):
    assert "Type the name of a class" in user.advice
    user.label("Crop")
    assert "where you know that it is 'Crop'" in user.advice
    user.label("Crop", (10, 10))
    assert "needs two classes" in user.advice and user.preview.picture is None
    user.label("Water", (35, 35))
    assert "Still short: 'Crop', 'Water'" in user.advice
    assert (names_shown(user)[[2, 45], [2, 45]] == ["Crop", "Water"]).all()
    assert drawn(user.project) == ["Cube_labels", "Hyperloom preview", "Cube"]
    user.project.removeMapLayer(user.subject.labels.layer)
    assert "labels were removed" in user.advice and drawn(user.project) == ["Cube"]
    user.project.removeMapLayer(user.cube)
    assert "cube was removed" in user.advice
    monkeypatch.delenv("HYPERLOOM_PYTHON")
    assert "engine is not set up" in user.advice


def test_the_preview_is_the_map_which_covers_it_until_the_next_edit(user, scene, tmp_path):
    layer = with_plots(user, scene, tmp_path)
    given = {"INPUT": user.cube, "TRAINING": layer, "CLASS_FIELD": "name", "OUTPUT": to_load()}
    made = pixels(run("classify", given)[0]["OUTPUT"])
    np.testing.assert_array_equal(names_shown(user), np.array(["", *NAMES])[made])
    assert (made == TRUTH).mean() > 0.9
    assert drawn(user.project)[2:] == ["Hyperloom preview", "Cube"]
    user.label("Crop", (10, 10))
    assert drawn(user.project) == ["Plots", "Hyperloom preview", "Cube"]
    labels = user.subject.labels
    labels.recolor(labels.named("Crop"), "#123456")
    colors = [entry.color.name() for entry in user.preview.layer.raster.renderer().classes()]
    assert colors[user.preview.picture.classes.index("Crop")] == "#123456"


def test_a_newer_edit_overtakes_an_older_preview_in_the_same_worker(user, scene, tmp_path):
    with_plots(user, scene, tmp_path)
    (worker,), shown = children(), []
    user.preview.changed.connect(lambda: shown.append(user.preview.picture))
    user.panel.tool = "pixel"
    for name in ("First", "Second", "Third"):
        user.panel.add_class(name)
        user.panel.click(user.at(10, 8 + len(user.counts)))
        QgsApplication.processEvents()
        while user.subject.asker._run is None or user.subject.asker._run.is_dropped:
            QgsApplication.processEvents()  # until it has been sent
    user.wait()
    assert children() == [worker] and shown and all("Third" in one.classes for one in shown)


def test_the_panel_outlives_its_engine_and_a_cube_out_of_view(user, scene, tmp_path):
    with_plots(user, scene, tmp_path)
    os.kill(*children(), signal.SIGKILL)
    user.label("Crop", (10, 10))
    assert user.preview.picture.is_exact and user.counts["Crop"] == 4
    user.preview.look_at(user.cube.extent() + (user.at(100, 0) - user.at(0, 0)))
    assert "out of view" in user.advice
    user.preview.look_at(user.cube.extent())
    user.wait()
    assert user.preview.picture


def test_the_tour_labels_a_place_and_mends_a_suspect(user, scene, tmp_path):
    layer, tour = with_plots(user, scene, tmp_path), user.panel.tour
    user.label("Water", (10, 10))  # among the crop
    user.panel.save_labels()
    tour.next_suspect()
    assert "labelled 'Water', but looks like 'Crop' (1)" in user.advice
    assert user.preview.view == "cube"
    layer.commitChanges(False)  # which numbers it anew
    user.panel.pick(0)
    user.wait()
    assert user.counts["Crop"] == 4 and user.preview.view == "map"
    assert "100% right" in user.panel.estimate.text and not user.panel.estimate.suspects
    tour.next_place()
    user.wait()
    skipped = tour.stop.place
    tour.next_place()
    place = tour.stop.place
    assert place != skipped and "What is in the ring" in user.advice
    user.panel.pick(2)
    user.wait()
    (new,) = (one for one in layer.getFeatures() if one.id() < 0 and one["name"] == "Soil")
    assert new.geometry().contains(place) and new.geometry().area() == 100 and tour.stop is None


def test_the_project_keeps_the_state_and_the_users_style_but_no_preview(user, scene, tmp_path):
    project, subject = user.project, user.subject
    with_plots(user, scene, tmp_path)
    user.panel.pick(2)
    user.preview.set_view("doubt")
    user.panel.drawing.tolerance, ours = 2.0, user.cube.renderer().usesBands()
    preview = user.preview.layer.raster.id()
    assert project.write() and preview not in Path(project.fileName()).read_text()
    user.wait()
    assert "Hyperloom preview" in drawn(project) and not project.isDirty()
    project.clear()
    user.preview.view, user.panel.drawing.tolerance = "map", 1.0
    assert project.read(str(tmp_path / "project.qgs")) and len(project.mapLayers()) == 2
    user.panel.restore()
    user.wait()
    assert (subject.picked.name, user.preview.view, user.panel.drawing.tolerance) == (
        "Soil",
        "doubt",
        2,
    )
    assert user.preview.picture and subject.raster.renderer().usesBands() == ours != [1, 2, 3]
    subject.show("own")
    assert subject.raster.renderer().usesBands() == [1, 2, 3]


def test_a_raster_that_the_engine_refuses_says_why(user, scene, tmp_path):
    from osgeo import gdal

    gdal.GetDriverByName("GTiff").Create(path := str(tmp_path / "blank.tif"), 9, 9, 4).FlushCache()
    user.subject.choose_cube(user.project.addMapLayer(QgsRasterLayer(path, "Blank")))
    user.wait()
    assert "'Blank' has no valid pixel" in user.advice


def test_lines_break_at_bad_and_missing_bands():
    from hyperloom.plugin.panel.lines import runs, ticks, value_range

    places, spectrum = [*range(400, 600, 10), *range(900, 1000, 10)], [0.2] * 30
    spectrum[3:5], spectrum[25] = [None, None], 40.0
    assert [(run[0][0], run[-1][0]) for run in runs(places, spectrum)] == [
        (400, 420),
        (450, 590),
        (900, 990),
    ]
    assert len(runs([480, 560, 660, 860, 2200], [0.1] * 5)) == 1
    assert value_range([spectrum, [0.1] * 30])[1] < 0.3
    assert ticks(380, 2510, 5) == [500, 1000, 1500, 2000, 2500]
