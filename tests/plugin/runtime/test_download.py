"""A machine with no suitable Python gets one, here from a local server."""

import hashlib
import io
import platform
import sys
import tarfile
from pathlib import Path

import pytest
from driving import Log, is_right, refusal, run
from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingContext
from qgis.PyQt.QtCore import QEventLoop

CONSENT = {"DOWNLOAD_PYTHON": True}


def packed_python():
    """Laid out as python-build-standalone does. The program hands over to the Python of QGIS."""
    script = f'#!/bin/sh\ntouch "$0.ran"\nexec "{sys.executable}" "$@"\n'.encode()
    program, link = tarfile.TarInfo("python/bin/python3.13"), tarfile.TarInfo("python/bin/python3")
    program.size, program.mode = len(script), 0o755
    link.type, link.linkname = tarfile.SYMTYPE, "python3.13"
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(link)
        archive.addfile(program, io.BytesIO(script))
    return packed.getvalue()


@pytest.fixture
def server(home, serve, monkeypatch, tmp_path):
    """It redirects, as the real one does. The one Python on the machine is too old."""
    from hyperloom.plugin.processing import setup
    from hyperloom.plugin.runtime import download

    old = tmp_path / "python3.9"
    pretence = "import sys; sys.version_info = (3, 9, 5); "
    old.write_text(f'#!/bin/sh\nshift 5\nexec "{sys.executable}" -c "{pretence}$1"\n')
    old.chmod(0o755)
    monkeypatch.setattr(setup, "candidate_pythons", lambda: [old])
    system, packed = download.this_system(), packed_python()
    name = f"cpython-{download.VERSION}%2B{download.RELEASE}-{system}-install_only_stripped.tar.gz"
    server = serve({"/asset": packed})
    server.pages[f"/{download.RELEASE}/{name}"] = f"{server.address}/asset"
    monkeypatch.setattr(download, "RELEASES", server.address)
    monkeypatch.setitem(download.SHA256, system, hashlib.sha256(packed).hexdigest())
    return server


def test_nothing_is_fetched_without_consent(server):
    error = refusal("setupengine", {})
    assert "older than Python 3.10" in error and "DOWNLOAD_PYTHON=true" in error
    assert not server.requests


def test_with_consent_the_engine_is_built_on_the_download(server, wheels, inputs):
    engine = Path(run("setupengine", CONSENT)[0]["ENGINE"]).parents[1]
    assert (engine / "python/bin/python3.ran").exists()
    run("twostage", inputs)
    assert is_right(inputs["OUTPUT"])


def test_an_altered_download_is_never_unpacked(server, home):
    server.pages["/asset"] += b"\0"  # still a sound archive
    error = refusal("setupengine", CONSENT, log := Log())
    assert "does not match its checksum" in error and "Unpacking" not in log.text
    assert not list(home.iterdir())


def test_it_downloads_in_the_background_too_as_the_dialog_does(server, provider):
    context, log, waiting = QgsProcessingContext(), Log(), QEventLoop()
    task = QgsProcessingAlgRunnerTask(provider.algorithm("setupengine"), CONSENT, context, log)
    server.pages["/asset"] = b"a page from a firewall"
    task.executed.connect(waiting.quit)
    QgsApplication.taskManager().addTask(task)
    waiting.exec()
    assert "does not match its checksum" in log.text


def test_the_download_takes_the_proxy_of_qgis_and_its_failure_is_explained(
    server, serve, set_proxy, home
):
    proxy = serve(otherwise=403)
    set_proxy(proxyPort=proxy.server_port)
    assert "A downloaded Python: it could not be fetched" in refusal("setupengine", CONSENT)
    assert proxy.requests and not server.requests and not list(home.iterdir())


@pytest.mark.parametrize("step", ["Downloading Python", "Unpacking Python"])
def test_cancel(server, home, step):
    class Cancelling(Log):
        def setProgressText(self, text):
            if text.startswith(step):
                self.cancel()

    assert refusal("setupengine", CONSENT, Cancelling()) == "Cancelled."
    assert not list(home.iterdir())


@pytest.mark.parametrize(
    ("system", "machine", "kernel", "build"),
    [
        ("darwin", "arm64", "xnu/RELEASE_ARM64_T8103", "aarch64-apple-darwin"),
        ("darwin", "x86_64", "xnu/RELEASE_ARM64_T8103", "aarch64-apple-darwin"),
        ("darwin", "x86_64", "xnu/RELEASE_X86_64", "x86_64-apple-darwin"),
        ("win32", "AMD64", "10.0.22631", "x86_64-pc-windows-msvc"),
        ("win32", "ARM64", "10.0.22631", "x86_64-pc-windows-msvc"),
        ("linux", "x86_64", "#1 SMP", "x86_64-unknown-linux-gnu"),
        ("linux", "aarch64", "#1 SMP", "aarch64-unknown-linux-gnu"),
    ],
)
def test_each_system_has_its_build(monkeypatch, system, machine, kernel, build):
    from hyperloom.plugin.runtime import download

    monkeypatch.setattr(platform, "machine", lambda: machine)
    monkeypatch.setattr(platform, "version", lambda: kernel)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        found = download.this_system()
    assert found == build and len(bytes.fromhex(download.SHA256[build])) == 32


def test_a_system_without_a_build_is_told_so(server, monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: "sparc64")
    assert "none for this system (sparc64" in refusal("setupengine", CONSENT)
