"""'Set up the engine'. Pip is real, but finds only what these tests give it."""

import base64
import http.server
import json
import os
import shutil
import subprocess
import threading
import zipfile
from pathlib import Path

import pytest
from driving import Log, children, is_right, refusal, run
from qgis.core import QgsNetworkAccessManager, QgsSettings
from throwaway_qgis import ENGINE, QGIS_PROCESS

SETTING = "Processing/Configuration/HYPERLOOM_PYTHON"


@pytest.fixture(autouse=True)
def home(monkeypatch, tmp_path):
    """No engine, no package index, and one tool to try."""
    from hyperloom.plugin.processing import setup
    from hyperloom.plugin.runtime import interpreter

    for name in list(os.environ):
        if name.startswith("PIP_") or name.lower().endswith("_proxy") or name == "HYPERLOOM_PYTHON":
            monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setattr(setup, "TRIED_TOOLS", ("twostage",))
    yield interpreter.home()
    QgsSettings().remove(SETTING)
    shutil.rmtree(interpreter.home(), ignore_errors=True)


@pytest.fixture
def local_packages(monkeypatch, tmp_path):
    """Have pip install one wheel, which lends the packages of the checkout's environment."""
    from hyperloom.plugin.runtime import environment

    wheel = tmp_path / "loan-1-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.writestr("loan.pth", str(next(ENGINE.parents[1].glob("lib/*/site-packages"))))
        archive.writestr(
            "loan-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: loan\nVersion: 1"
        )
        archive.writestr("loan-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        archive.writestr("loan-1.dist-info/RECORD", "")
    (tmp_path / "requirements.txt").write_text(wheel.as_uri())
    monkeypatch.setattr(environment, "REQUIREMENTS", tmp_path / "requirements.txt")


def test_without_an_engine_tools_are_listed_and_say_what_to_do(inputs, home):
    listing = subprocess.run([QGIS_PROCESS, "list"], capture_output=True, text=True, check=True)
    assert "hyperloom:classify" in listing.stdout and "hyperloom:setupengine" in listing.stdout
    assert "Set up > Set up the engine" in refusal("classify", inputs)
    assert not home.exists()


def test_building_after_an_interruption_and_again_after_an_upgrade(inputs, home, local_packages):
    (home / "engine-interrupted" / "bin").mkdir(parents=True)
    results, log = run("setupengine", {})
    assert [Path(results["ENGINE"]).parents[1]] == list(home.glob("engine-*"))
    assert log.percents == sorted(log.percents) and len(log.percents) > 5
    run("twostage", inputs)
    assert is_right(inputs["OUTPUT"])

    record = json.loads((home / "engine.json").read_text())
    (home / "engine.json").write_text(json.dumps({**record, "packages": record["packages"][1:]}))
    assert "needs other packages" in refusal("twostage", inputs)
    assert run("setupengine", {})[0] == results  # it has them, so it is kept
    assert json.loads((home / "engine.json").read_text()) == record


def test_adopting_an_environment_which_a_cancelled_build_then_leaves_in_use(inputs, home):
    class Cancelling(Log):
        def setProgressText(self, text):
            if text.startswith("Downloading"):
                self.cancel()

    assert run("setupengine", {"PYTHON": str(ENGINE.parents[1])})[0] == {"ENGINE": str(ENGINE)}
    assert "Cancelled" in refusal("setupengine", {}, Cancelling())
    assert not children() and not list(home.glob("engine-*"))
    run("twostage", inputs)


def test_an_environment_without_the_packages_is_refused(tmp_path, home):
    subprocess.run([ENGINE, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    assert "numba is missing" in refusal("setupengine", {"PYTHON": str(tmp_path / "bare")})
    assert "There is no Python" in refusal("setupengine", {"PYTHON": str(tmp_path / "none")})
    assert not (home / "engine.json").exists()


def test_the_variable_comes_before_the_setting(monkeypatch, inputs):
    from hyperloom.plugin.runtime.interpreter import engine_python

    QgsSettings().setValue(SETTING, "/no/such/python")
    assert "set to '/no/such/python'" in refusal("twostage", inputs)
    monkeypatch.setenv("HYPERLOOM_PYTHON", str(ENGINE))
    assert engine_python() == ENGINE


def test_pip_uses_the_proxy_of_qgis_and_its_failure_leaves_nothing(monkeypatch, home):
    logins = []

    class Proxy(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            logins.append(self.headers["Proxy-Authorization"])
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Proxy) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.delenv("PIP_NO_INDEX")
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{server.server_port}/simple")
        proxy = {"Enabled": True, "Type": "HttpProxy", "Host": "127.0.0.1", "User": "me"}
        for key, value in {**proxy, "Port": server.server_port, "Password": "p@ss:/"}.items():
            QgsSettings().setValue(f"proxy/proxy{key}", value)
        QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
        try:
            error = refusal("setupengine", {}, log := Log())
        finally:
            QgsSettings().remove("proxy")
            QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
            server.shutdown()
    assert set(logins) == {"Basic " + base64.b64encode(b"me:p@ss:/").decode()}
    assert "could not be installed" in error and "p%40ss" not in log.text
    assert not list(home.iterdir())


@pytest.mark.parametrize(
    ("executable", "prefix", "python"),
    [
        ("OSGeo4W/bin/qgis-bin.exe", "OSGeo4W/apps/Python312", "OSGeo4W/apps/Python312/python.exe"),
        ("QGIS.app/MacOS/QGIS", "QGIS.app/Frameworks", "QGIS.app/MacOS/python3.12"),
        ("QGIS.app/MacOS/QGIS", "QGIS.app/MacOS", "QGIS.app/MacOS/bin/python3"),
        ("usr/bin/qgis", "usr", "usr/bin/python3.12"),
    ],
)
def test_the_python_of_qgis_is_found_and_never_qgis_itself(tmp_path, executable, prefix, python):
    from hyperloom.plugin.runtime.environment import candidate_pythons

    for file in (tmp_path / executable, tmp_path / python):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    found = candidate_pythons(tmp_path / executable, tmp_path / prefix, "3.12")
    assert found[0] == tmp_path / python and tmp_path / executable not in found


def test_the_engine_of_the_first_release_is_still_found(inputs, home):
    """The record as that release wrote it, for an environment of its own making."""
    (home / "engine-first").parent.mkdir(parents=True)
    (home / "engine-first").symlink_to(ENGINE.parents[1])
    packages = (
        "Jinja2>=3.1 PyMaxflow>=1.3 numba>=0.60 numpy>=1.26 pyogrio>=0.10 rasterio>=1.4 "
        "scikit-image>=0.22 scikit-learn>=1.4 scipy>=1.11 shapely>=2.1 tensorly>=0.8 "
        "threadpoolctl>=3.1"
    )
    record = {"python": "engine-first/bin/python", "packages": packages.split()}
    (home / "engine.json").write_text(json.dumps(record))
    run("twostage", inputs)
    assert is_right(inputs["OUTPUT"])
