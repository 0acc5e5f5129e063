"""'Set up the engine', as a whole."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from driving import Log, children, is_right, neon_product, refusal, run
from qgis.core import QgsSettings
from throwaway_qgis import ENGINE, QGIS_PROCESS

SETTING = "Processing/Configuration/HYPERLOOM_PYTHON"
pytestmark = pytest.mark.usefixtures("home")


def test_without_an_engine_tools_are_listed_and_say_what_to_do(inputs, home):
    listing = subprocess.run([QGIS_PROCESS, "list"], capture_output=True, text=True, check=True)
    assert "hyperloom:classify" in listing.stdout and "hyperloom:setupengine" in listing.stdout
    assert "Set up > Set up the engine" in refusal("classify", inputs)
    assert not home.exists()


def test_building_after_an_interruption_and_again_after_an_upgrade(inputs, home, wheels, tmp_path):
    """At first the optional packages cannot be had, which costs only the tools that need them."""
    (home / "engine-interrupted" / "bin").mkdir(parents=True)
    held_back = {name: wheels[name].rename(tmp_path / name) for name in ("tensorly", "h5py")}
    product = {"INPUT": neon_product(inputs["INPUT"], tmp_path), "OUTPUT": "TEMPORARY_OUTPUT"}
    results, log = run("setupengine", {})
    assert [Path(results["ENGINE"]).parents[1]] == list(home.glob("engine-*"))
    assert log.percents == sorted(log.percents) and len(log.percents) > 5
    assert "Everything will work except the tool 'Example data': tensorly" in log.text
    assert "needs the package tensorly" in refusal("exampledata", {"OUTPUT": "TEMPORARY_OUTPUT"})
    assert "needs the package h5py" in refusal("importproduct", product)
    run("twostage", inputs)
    assert is_right(inputs["OUTPUT"])

    for name, wheel in held_back.items():
        wheel.rename(wheels[name])
    record = json.loads((home / "engine.json").read_text())
    (home / "engine.json").write_text(json.dumps({**record, "packages": record["packages"][1:]}))
    assert "needs other packages" in refusal("twostage", inputs)
    assert run("setupengine", {})[0] == results  # it has them, so it is kept
    assert json.loads((home / "engine.json").read_text()) == record
    run("exampledata", {"OUTPUT": "TEMPORARY_OUTPUT"})
    run("importproduct", product)


def test_each_python_is_tried_and_its_fault_is_named(
    home, wheels, make_wheel, monkeypatch, tmp_path
):
    from hyperloom.plugin.processing import setup

    class Publishing(Log):
        """The second environment finds a wheel of numba, but one that does not load."""

        def pushInfo(self, text):
            if "has no wheel" in text:
                make_wheel("numba", files={"numpy.py": "raise ImportError('different Team IDs')"})

    wheels["numba"].unlink()
    make_wheel("numba", tag="cp27-none-win32")
    (tmp_path / "foreign").write_bytes(b"for another processor")
    (tmp_path / "foreign").chmod(0o755)
    pythons = [tmp_path / "foreign", Path(sys.executable), Path(sys.executable)]
    monkeypatch.setattr(setup, "candidate_pythons", lambda: pythons)
    remedy, *faults = refusal("setupengine", {}, Publishing()).splitlines()
    assert "'Download a Python if none here suits'" in remedy
    assert faults[0].startswith(f"{pythons[0]}: it cannot be started")
    assert faults[1].startswith(f"{pythons[1]}: numba>=0.60 has no wheel")
    assert faults[2] == f"{pythons[2]}: numpy cannot be loaded (different Team IDs)."
    assert not list(home.iterdir())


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
