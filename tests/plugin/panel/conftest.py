import os
import shutil
import time

import pytest
from qgis.core import QgsApplication, QgsPointXY, QgsRasterLayer
from qgis.PyQt.QtCore import QEvent


class User:
    """Of the panel's logic, with no widget."""

    def __init__(self, project, cube):
        from hyperloom.plugin.panel.labelling import Labelling

        self.project, self.panel, self.news = project, Labelling(project), []
        self.subject, self.preview = self.panel.subject, self.panel.preview
        self.subject.said.connect(self.news.append)
        self.panel.switch(True)
        self.cube = project.addMapLayer(QgsRasterLayer(str(cube), "Cube"))
        self.panel.offer_cube(None)
        self.preview.look_at(self.cube.extent())
        self.wait()

    @property
    def advice(self):
        from hyperloom.plugin.panel.guidance import next_step

        return next_step(self.panel)

    @property
    def counts(self):
        labels = self.subject.labels
        return {entry.name: labels.counts[entry.key] for entry in labels.classes}

    def wait(self):
        deadline, quiet = time.monotonic() + 300, 0
        while quiet < 3:
            assert time.monotonic() < deadline
            QgsApplication.processEvents()
            quiet = 0 if self.subject.asker.is_asking() else quiet + 1
            time.sleep(0.003)

    @staticmethod
    def at(col, row):
        return QgsPointXY(500_005 + 10 * col, 3_999_995 - 10 * row)

    def label(self, name, *places):
        self.panel.add_class(name)
        for place in places:
            self.panel.click(self.at(*place))
        self.wait()


@pytest.fixture(scope="session")
def old_cube(scene, tmp_path_factory):
    """The engine keeps no file that was written just now."""
    path = shutil.copy(scene / "cube.tif", tmp_path_factory.mktemp("aged"))
    os.utime(path, (1e9, 1e9))
    return path


@pytest.fixture
def user(project, old_cube, tmp_path):
    from hyperloom.plugin.runtime.interpreter import home

    project.setFileName(str(tmp_path / "project.qgs"))
    user = User(project, old_cube)
    yield user
    user.panel.close()
    project.clear()
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    shutil.rmtree(home() / "unsaved", ignore_errors=True)
