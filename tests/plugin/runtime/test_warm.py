"""The worker that stays between runs. test_faults.py has the runs that end badly."""

import gc
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest
from driving import Log, attempt, children, is_alive, is_right, pixels, refusal, run
from osgeo import gdal
from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingContext
from qgis.PyQt.QtCore import QEventLoop
from throwaway_qgis import ENGINE, ROOT, run_algorithm

LONG_AGO = 1e9, 1e9  # a file of just now is not trusted to stay as it is


@pytest.fixture
def engine(provider):
    from hyperloom.plugin.runtime.warm import ENGINE

    return ENGINE


def worker_after(tool, parameters):
    run(tool, parameters)
    (worker,) = children()
    return worker


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def bytes_read(process):
    return int(Path(f"/proc/{process}/io").read_text().split()[1])


def aged(path):
    os.utime(path, LONG_AGO)
    return str(path)


def turn_over(path):
    cube = gdal.Open(str(path), gdal.GA_Update)
    cube.WriteArray(cube.ReadAsArray()[:, ::-1].copy())
    del cube
    return aged(path)


def test_a_second_run_reads_no_pixel_and_gives_the_same(inputs, engine, tmp_path):
    cube = tmp_path / "cube.tif"
    gdal.Translate(str(cube), inputs["INPUT"], width=240, height=240, bandList=[1, 2] * 40)
    inputs |= {"INPUT": aged(cube), "PROBABILITY": str(tmp_path / "odds.tif"), "BANDS": "1-78"}
    engine.stop()
    first, odds = run("classify", inputs)[1], pixels(inputs["PROBABILITY"])
    (worker,) = children()
    gc.collect()
    assert Path(f"{cube}.aux.xml").is_file()  # the statistics of the layer that QGIS made of it

    def reads_cube(**changes):
        before = bytes_read(worker)
        log = run("classify", inputs | changes)[1]
        assert children() == [worker]
        if not changes:
            assert log.lines == first.lines and "Dropped bands" in log.text
            np.testing.assert_array_equal(pixels(inputs["PROBABILITY"]), odds)
        return bytes_read(worker) - before > cube.stat().st_size / 2

    assert not reads_cube()
    assert reads_cube(SEED=1) and not reads_cube(SEED=1)
    run("classify", inputs | {"MEMORY_MB": 16})  # less than the cube
    assert reads_cube() and not reads_cube()


def test_no_file_stays_open_and_a_changed_one_is_read_again(inputs, tmp_path):
    for name in ("INPUT", "TRAINING"):
        inputs[name] = aged(shutil.copy(inputs[name], tmp_path))
    worker = worker_after("classify", inputs | {"REPORT": str(tmp_path / "report.html")})
    assert holds_nothing_in(tmp_path, worker)
    cube = gdal.Open(inputs["INPUT"], gdal.GA_Update)
    cube.WriteArray(np.zeros((cube.RasterCount, 1, 48)))
    del cube
    aged(inputs["INPUT"])
    assert worker_after("classify", inputs) == worker
    assert not pixels(inputs["OUTPUT"])[0].any()
    assert "nothing" in refusal("classify", inputs | {"CLASS_FIELD": "nothing"})
    assert children() == [worker] and holds_nothing_in(tmp_path, worker)


def holds_nothing_in(folder, process):
    opened = [os.path.realpath(link) for link in Path(f"/proc/{process}/fd").iterdir()]
    return str(folder) not in "".join(opened) + Path(f"/proc/{process}/maps").read_text()


def test_an_archive_that_changed_behind_gdal_s_back(inputs, tmp_path):
    """It has the same size and time, and its members in another order."""
    other = turn_over(shutil.copy(inputs["INPUT"], tmp_path))
    members = [(inputs["INPUT"], "a.tif"), (other, "b.tif")]
    inputs["INPUT"] = f"/vsizip/{tmp_path}/cubes.zip/a.tif"
    maps = []
    for order in (members, members[::-1]):
        with zipfile.ZipFile(tmp_path / "cubes.zip", "w") as archive:
            for member in order:
                archive.write(*member)
        aged(tmp_path / "cubes.zip")
        given = {"INPUT": inputs["INPUT"], "OUTPUT": inputs["OUTPUT"], "COMPONENTS": 1}
        worker = worker_after("pca", given)
        assert worker_after("pca", given) == worker and holds_nothing_in(tmp_path, worker)
        maps.append(pixels(inputs["OUTPUT"]))
    np.testing.assert_array_equal(*maps)


def test_it_ends_when_idle(inputs, engine, monkeypatch):
    monkeypatch.setattr(engine, "idle_seconds", 0.01)
    run("classify", inputs)
    wait_until(lambda: not children())  # nor is it left as a zombie
    monkeypatch.undo()
    assert worker_after("classify", inputs)


def test_it_is_replaced_after_a_crash_or_a_cancel(inputs):
    class Cancelling(Log):
        def setProgressText(self, text):
            self.cancel()

    class Killing(Log):
        def pushInfo(self, text):
            os.kill(workers[-1], signal.SIGKILL)
            self.pushInfo = lambda text: None

    workers = [worker_after("classify", inputs)]
    os.kill(workers[0], signal.SIGKILL)  # while idle, which costs the next run nothing but time
    workers.append(worker_after("classify", inputs))
    slow = inputs | {"TILE_SIZE": 16}
    for log, error in ((Cancelling(), "Cancelled"), (Killing(), "was killed")):
        assert error in refusal("threestage", slow, log) and not children()
        workers.append(worker_after("classify", inputs))
    assert len(set(workers)) == 4 and is_right(inputs["OUTPUT"])


def test_it_is_replaced_when_the_plugin_s_files_change(inputs, engine, monkeypatch, tmp_path):
    from hyperloom.plugin.runtime import worker

    for room in ("algorithms", "catalog", "engine"):
        shutil.copytree(ROOT / room, tmp_path / room)
    for file in ROOT.glob("*.py"):
        shutil.copy2(file, tmp_path)
    monkeypatch.setattr(worker, "WORKER", tmp_path / worker.WORKER.relative_to(ROOT))
    engine.stop()
    inputs["INPUT"] = str(tmp_path / "absent.tif")
    source = tmp_path / "engine/reading/rasters.py"
    try:
        assert "Check the path" in refusal("classify", inputs) and children()
        source.write_text(source.read_text().replace("Check the path", "Look again"))
        assert "Look again" in refusal("classify", inputs)
    finally:
        engine.stop()


def test_it_is_replaced_when_the_environment_changes(inputs, monkeypatch, tmp_path):
    worker = worker_after("classify", inputs)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    assert worker_after("classify", inputs) != worker


def test_it_is_gone_before_a_set_up_begins(inputs, home):
    class Watching(Log):
        def setProgressText(self, text):
            alive.append(is_alive(worker))
            self.cancel()

    alive = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HYPERLOOM_PYTHON", str(ENGINE))
        worker = worker_after("classify", inputs)
    refusal("setupengine", {"PYTHON": str(ENGINE)}, Watching())
    assert alive and not any(alive)


def test_one_that_is_busy_when_stopped_finishes_and_does_not_stay(inputs, engine):
    class Stopping(Log):
        def setProgressText(self, text):
            engine.stop()

    assert attempt("classify", inputs, Stopping()) and not children()


def test_two_runs_at_once(inputs, provider, tmp_path):
    class Meeting(Log):
        """Neither run goes on until both have begun."""

        def setProgressText(self, text):
            if text == "Starting":
                both.wait(120)
                together.append(len(children()))

    def done(succeeded, results):
        outcomes.append(succeeded)
        if len(outcomes) == 2:
            waiting.quit()

    both, together, outcomes, waiting = threading.Barrier(2), [], [], QEventLoop()
    maps, held = [str(tmp_path / name) for name in ("a.tif", "b.tif")], []
    run("classify", inputs)
    for path in maps:
        held.append(context_and_log := (QgsProcessingContext(), Meeting()))
        given = inputs | {"OUTPUT": path}
        task = QgsProcessingAlgRunnerTask(provider.algorithm("classify"), given, *context_and_log)
        task.executed.connect(done)
        QgsApplication.taskManager().addTask(task)
    waiting.exec()
    assert outcomes == [True, True] and 2 in together and len(children()) == 1
    assert all((pixels(path) == pixels(inputs["OUTPUT"])).all() for path in maps)


def marked_processes(mark):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            found += [process] * (mark.encode() in (process / "environ").read_bytes())
        except OSError:
            continue
    return found


def test_qgis_process_neither_waits_for_it_nor_leaves_it(inputs, environment, tmp_path):
    """The worker would wait ten minutes, which is longer than any wait here."""
    marked = {**environment, "MARK": str(tmp_path)}
    running = threading.Thread(
        target=run_algorithm, args=[marked, "hyperloom:classify"], kwargs=inputs, daemon=True
    )
    running.start()
    wait_until(lambda: not running.is_alive() and not marked_processes(f"MARK={tmp_path}"))
    assert is_right(inputs["OUTPUT"])


def test_an_idle_worker_does_not_outlive_a_qgis_that_is_killed(inputs, environment):
    plugins = environment["QGIS_CUSTOM_CONFIG_PATH"] + "/profiles/default/python/plugins"
    script = f"""
import sys; sys.path.append({plugins!r})
from qgis.core import *
import hyperloom
application = QgsApplication([], False); application.initQgis()
plugin = hyperloom.classFactory(None); plugin.initProcessing()
context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
print(plugin.provider.algorithm("classify").run({inputs!r}, context, feedback)[1], flush=True)
input()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-BIc", script], env=environment, **pipes) as qgis:
        assert qgis.stdout.readline() == b"True\n"
        (worker,) = children(qgis.pid)
        qgis.kill()
    wait_until(lambda: not is_alive(worker))
