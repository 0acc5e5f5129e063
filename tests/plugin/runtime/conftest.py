"""A machine to set the engine up on. Pip is real, but finds only what these tests give it."""

import http.server
import os
import shutil
import sys
import threading
import zipfile
from pathlib import Path

import pytest
from qgis.core import QgsNetworkAccessManager, QgsSettings
from throwaway_qgis import ENGINE


@pytest.fixture
def home(monkeypatch, serve):
    """No engine, no package index, no Python but that of QGIS, and one tool to try."""
    from hyperloom.plugin.processing import setup
    from hyperloom.plugin.runtime import download, interpreter

    for name in list(os.environ):
        if name.startswith("PIP_") or name.lower().endswith("_proxy") or name == "HYPERLOOM_PYTHON":
            monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_NO_CACHE_DIR", "1")
    monkeypatch.setattr(download, "RELEASES", serve().address)
    monkeypatch.setattr(setup, "candidate_pythons", lambda: [Path(sys.executable)])
    monkeypatch.setattr(setup, "TRIED_TOOLS", ("twostage",))
    yield interpreter.home()
    QgsSettings().remove("Processing/Configuration/HYPERLOOM_PYTHON")
    shutil.rmtree(interpreter.home(), ignore_errors=True)


@pytest.fixture
def make_wheel(tmp_path):
    def make(name, version="99", *, tag="py3-none-any", needs=(), files=None):
        stem = f"{name.replace('-', '_')}-{version}"
        wheel = tmp_path / "wheels" / f"{stem}-{tag}.whl"
        wheel.parent.mkdir(exist_ok=True)
        facts = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
        facts += [f"Requires-Dist: {other}" for other in needs]
        contents = {
            f"{stem}.dist-info/METADATA": "\n".join(facts),
            f"{stem}.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true",
            f"{stem}.dist-info/RECORD": "",
        }
        with zipfile.ZipFile(wheel, "w") as archive:
            for path, text in {**contents, **(files or {})}.items():
                archive.writestr(path, text)
        return wheel

    return make


@pytest.fixture
def wheels(home, make_wheel, monkeypatch, tmp_path):
    """Tiny ones, by name, which lend the packages of the checkout's environment."""
    from hyperloom.plugin.runtime.requirements import optional_packages, required_packages

    optional = [package.split(">")[0] for package in optional_packages()]
    for real in ENGINE.parents[1].glob("lib/python3.??/site-packages/*"):
        owner = next((name for name in optional if real.name.startswith(name)), "required")
        (tmp_path / "loans" / owner).mkdir(parents=True, exist_ok=True)
        (tmp_path / "loans" / owner / real.name).symlink_to(real)
    found = {}
    for name in [package.split(">")[0] for package in required_packages()] + optional:
        loan = tmp_path / "loans" / (name if name in optional else "required")
        lends = name in (*optional, "numba")  # one lends for all that are required
        found[name] = make_wheel(name, files={f"{name}.pth": str(loan)} if lends else {})
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path / "wheels"))
    return found


@pytest.fixture
def serve():
    """Start a local server of ``pages``, by path. It notes each request's path and headers."""
    servers = []

    def start(pages=None, otherwise=404):
        class Handler(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                server.requests.append((self.path, self.headers))
                page = server.pages.get(self.path)
                if page is None:
                    self.send_error(otherwise)
                    return
                is_redirect = isinstance(page, str)
                self.send_response(302 if is_redirect else 200)
                self.send_header(
                    *("Location", page) if is_redirect else ("Content-Type", "text/html")
                )
                self.end_headers()
                self.wfile.write(b"" if is_redirect else page)

            def log_message(self, *arguments):
                pass

        server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
        server.pages, server.requests = pages or {}, []
        server.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        servers.append(server)
        return server

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def set_proxy():
    """As Settings > Options > Network does."""

    def apply(**settings):
        QgsSettings().remove("proxy")
        usual = {"proxyEnabled": True, "proxyType": "HttpProxy", "proxyHost": "127.0.0.1"}
        for key, value in ({**usual, **settings} if settings else {}).items():
            QgsSettings().setValue(f"proxy/{key}", value)
        QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()

    yield apply
    apply()
