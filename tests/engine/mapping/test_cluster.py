"""SCHEDULER, against a real scheduler and workers on loopback."""

import os
import socket
import subprocess
import sys
import time
import zipfile
from contextlib import ExitStack

import pytest
from files import ROOT, Site, mosaic, read_raster, write_envi, write_raster
from release.pinning import model_site

import hyperloom

distributed = pytest.importorskip("distributed")


class Cluster:
    def __init__(self, folder, cleanup):
        self.folder, self.cleanup = folder, cleanup
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self.address = f"tcp://127.0.0.1:{port}"
        self.start("scheduler", "--port", str(port))
        self.client = cleanup.enter_context(distributed.Client(self.address, timeout=120))

    def start(self, role, *arguments, prefix=(), **environment):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = subprocess.Popen(
            [*prefix, sys.executable, "-m", "dask", role, *arguments, *local],
            cwd=self.folder, env=os.environ | environment, stderr=subprocess.DEVNULL,
        )  # fmt: skip
        self.cleanup.callback(lambda: (process.kill(), process.wait()))
        return process

    def add_worker(self, **options):
        count = len(self.client.nthreads())
        worker = self.start("worker", self.address, "--nthreads", "1", "--no-nanny", **options)
        self.client.wait_for_workers(count + 1, timeout=120)
        return worker

    def remove(self, worker):
        count = len(self.client.nthreads())
        worker.kill()
        for _ in range(600):
            if len(self.client.nthreads()) < count:
                return
            time.sleep(0.1)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as cleanup:
        cluster = Cluster(tmp_path_factory.mktemp("cluster"), cleanup)
        cluster.add_worker()
        yield cluster


@pytest.mark.parametrize("tool", ["threestage", "classify"])
@pytest.mark.parametrize("kill", [False, True])
def test_the_same_result_as_here_even_if_a_worker_dies(cluster, tmp_path, tool, kill):
    site, second = Site(tmp_path, 100, 120), cluster.add_worker()
    site.classify(tool, tile_size=24, probability=tmp_path / "here.tif")

    def progress(percent, text):
        if kill and text.startswith("Mapping tile 8"):
            second.kill()

    with distributed.get_task_stream(cluster.client) as tasks:
        getattr(hyperloom, tool)(
            input=site.cube, training=site.training, class_field="class", tile_size=24,
            scheduler=cluster.address, progress=progress,
            output=tmp_path / "map.tif", probability=tmp_path / "there.tif",
        )  # fmt: skip
    assert len(tasks.data) >= 25
    assert (second.poll() is not None) == kill
    assert (read_raster(tmp_path / "there.tif") == read_raster(tmp_path / "here.tif")).all()
    if not kill:
        cluster.remove(second)


@pytest.mark.parametrize("name", ["dbn", "cnn"])
def test_a_saved_network_gives_the_same_result_as_here(cluster, tmp_path, name):
    site, model = model_site(tmp_path), ROOT / "tests" / "release" / "networks" / f"{name}.hlm"
    for place, scheduler in (("here.tif", None), ("there.tif", cluster.address)):
        settings = {"tile_size": 24, "scheduler": scheduler, "probability": tmp_path / place}
        site.classify("applymodel", model=model, **settings)
    assert (read_raster(tmp_path / "there.tif") == read_raster(tmp_path / "here.tif")).all()


def test_a_missing_scheduler(site):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert "No Dask scheduler answers" in site.refusal(scheduler=address)


def test_a_worker_with_another_version(cluster, site, tmp_path_factory):
    old = tmp_path_factory.mktemp("old")
    (old / "hyperloom.py").write_text("__version__ = '0.0.1'")
    worker = cluster.add_worker(PYTHONPATH=str(old))
    try:
        assert "has Hyperloom 0.0.1" in site.refusal(scheduler=cluster.address)
    finally:
        cluster.remove(worker)


def test_a_file_that_a_worker_cannot_see(cluster, site):
    site.cube.chmod(0)
    if not os.access(site.cube, os.R_OK):
        pytest.skip("only root can read a file that its own workers cannot")
    worker = cluster.add_worker(prefix=["setpriv", "--bounding-set=-dac_override,-dac_read_search"])
    try:
        assert "cannot see" in site.refusal(scheduler=cluster.address)
    finally:
        cluster.remove(worker)


def test_a_worker_with_another_python(cluster, site, tmp_path_factory):
    """Dask asks each machine's `sys` for its version, and this worker's names another."""
    folder = tmp_path_factory.mktemp("python")
    (folder / "older.py").write_text(
        "from distributed import versions\n"
        "real = versions.get_system_info\n"
        "versions.get_system_info = lambda: {**real(), 'python': '3.8.1.final.0'}\n"
    )
    worker = cluster.add_worker(
        PYTHONPATH=str(folder), DASK_DISTRIBUTED__WORKER__PRELOAD='["older"]'
    )
    try:
        message = site.refusal(scheduler=cluster.address)
        assert f"Python 3.8, and this is Python 3.{sys.version_info.minor}" in message
        assert worker.poll() is None
    finally:
        cluster.remove(worker)


@pytest.mark.parametrize("name", ["cube.tif", "raw.hdr", "outer.vrt", "/vsizip/{}/raw.zip/raw.img"])
def test_another_file_of_the_same_size_at_the_same_path(cluster, site, monkeypatch, name):
    """/proc/self/cwd is one path that holds other files for the worker."""
    for folder, values in {site.folder: site.values, cluster.folder: site.values[::-1]}.items():
        write_raster(folder / "cube.tif", values)
        write_envi(folder / "raw.img", values)
        mosaic(folder / "outer.vrt", mosaic(folder / "inner.vrt", "raw.img").name)
        with zipfile.ZipFile(folder / "raw.zip", "w") as archive:
            for part in ("raw.img", "raw.hdr"):
                archive.write(folder / part, part)
    monkeypatch.chdir(site.folder)
    path = name.format("/proc/self/cwd") if "{" in name else f"/proc/self/cwd/{name}"
    assert "has another file there" in site.refusal(input=path, scheduler=cluster.address)
