"""However a run ends, it leaves no process and no partial file, and an earlier result stays."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from driving import Log, children, is_alive, refusal, run
from osgeo import gdal
from throwaway_qgis import QGIS_PROCESS

EARLIER = b"an earlier result"


@pytest.fixture
def slow(inputs, tmp_path_factory):
    """Parameters of a run that lasts long enough to be interrupted."""
    cube = str(tmp_path_factory.mktemp("slow") / "cube.tif")
    gdal.Translate(cube, inputs["INPUT"], width=480, height=480)
    Path(inputs["OUTPUT"]).write_bytes(EARLIER)
    yield {**inputs, "INPUT": cube, "TILE_SIZE": 64, "THREADS": 1}
    assert [file.name for file in Path(inputs["OUTPUT"]).parent.iterdir()] == ["map.tif"]
    assert Path(inputs["OUTPUT"]).read_bytes() == EARLIER


def interrupting(step, action):
    class Interrupting(Log):
        def setProgressText(self, text):
            if text.startswith(step) and not self.workers:
                self.workers = children()
                action(self)

    log = Interrupting()
    log.workers = []
    return log


@pytest.mark.parametrize("step", ["Reading the cube", "Learning", "Mapping"])
def test_cancel(slow, step):
    log = interrupting(step, Log.cancel)
    assert "Cancelled" in refusal("threestage", slow, log)
    assert log.workers and not children()


def test_cancel_ends_a_worker_that_does_not_answer(slow):
    def freeze(log):
        os.kill(log.workers[0], signal.SIGSTOP)
        log.cancel()

    assert "Cancelled" in refusal("threestage", slow, interrupting("Mapping", freeze))
    assert not children()


def test_a_killed_worker_is_a_clear_error(slow):
    log = interrupting("Mapping", lambda log: os.kill(log.workers[0], signal.SIGKILL))
    assert "was killed (signal 9)" in refusal("threestage", slow, log)


def test_the_worker_does_not_outlive_qgis(slow, environment):
    pairs = [f"{name}={value}" for name, value in slow.items()]
    command = [QGIS_PROCESS, "run", "hyperloom:threestage", "--", *pairs]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as qgis:
        assert any("Learning" in line for line in qgis.stdout)
        (worker,) = children(qgis.pid)
        qgis.kill()
    deadline = time.monotonic() + 60
    while is_alive(worker) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_alive(worker)


def test_qgis_s_own_libraries_are_kept_from_the_worker(inputs, monkeypatch, tmp_path):
    (tmp_path / "proj.db").write_text("not a database")
    (tmp_path / "numpy.py").write_text("raise SystemExit(3)")
    for name in ("PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA"):
        monkeypatch.setitem(os.environ, name, str(tmp_path))
    run("twostage", inputs)
    monkeypatch.undo()
    assert gdal.Open(inputs["OUTPUT"]).GetSpatialRef().GetAuthorityCode(None) == "32633"
