"""Adding PyTorch. Pip is real; both indexes are local servers, and the wheels are tiny."""

import json
import shutil
from pathlib import Path
from urllib.parse import quote

import pytest
from driving import Log, children, refusal, run

BLIND_TORCH = """
import sys
__version__, is_available = "0", lambda: False
cuda = backends = mps = sys.modules[__name__]
"""


@pytest.mark.parametrize(
    ("system", "cpu", "gpu"), [("linux", "cpu", ""), ("win32", "", "cu130"), ("darwin", "", "")]
)
def test_which_systems_need_a_build_of_their_own(system, cpu, gpu):
    from hyperloom.plugin.runtime.pytorch_builds import pytorch_build

    for wish, own in (("cpu", cpu), ("gpu", gpu)):
        requirement, index = pytorch_build(wish, system)
        assert requirement.partition("+")[2] == index.rpartition("/")[2] == own


def test_a_misspelt_build_is_refused(home):
    assert "is 'cuda'. Give no or cpu or gpu" in refusal("setupengine", {"PYTORCH": "cuda"})
    assert not home.exists()


class Cancelling(Log):
    def setProgressText(self, text):
        if text.startswith("Downloading"):
            self.cancel()


def offer(server, wheel, folder=""):
    link = "/" + quote(wheel.name)
    server.pages[f"{folder}/{wheel.name.split('-')[0]}/"] = f'<a href="{link}">it</a>'.encode()
    server.pages[link] = wheel.read_bytes()


def test_it_is_added_to_a_built_engine_kept_replaced_and_remembered(
    home, make_wheel, serve, monkeypatch
):
    """The engine has one package and tries no tool, which would be most of the time."""
    from hyperloom.plugin.processing import setup
    from hyperloom.plugin.runtime import pytorch_builds

    own, usual, version, tried = serve(), serve(), pytorch_builds.VERSION, []
    monkeypatch.setattr(setup, "_try_tools", lambda python, names, *_, **__: tried.extend(names))
    monkeypatch.setattr(setup, "required_packages", lambda: ["loom"])
    monkeypatch.setattr(setup, "optional_packages", dict)
    monkeypatch.setattr(pytorch_builds, "OWN_INDEX", own.address + "/")
    monkeypatch.delenv("PIP_NO_INDEX")
    monkeypatch.setenv("PIP_INDEX_URL", usual.address)
    files = {"torch.py": BLIND_TORCH}
    offer(usual, make_wheel("torch", version, needs=["cuda"], files=files))
    for name in ("loom", "cuda", "setuptools"):
        offer(usual, make_wheel(name, files={f"{name}.py": ""}))

    def packages():
        return {one.stem: one for one in home.glob("engine-*/lib/*/*/*.dist-info")}

    said = refusal("setupengine", {"PYTORCH": "cpu"})
    assert f"ready for all but the deep networks: torch=={version}+cpu could not be" in said
    python = home / json.loads((home / "engine.json").read_text())["python"]

    assert refusal("setupengine", {"PYTORCH": "gpu"}, Cancelling()) == "Cancelled."
    assert not children()

    offer(own, make_wheel("torch", version + "+cpu", needs=["setuptools>=99"], files=files), "/cpu")
    results, log = run("setupengine", {"PYTORCH": "cpu"})
    assert Path(results["ENGINE"]) == python and log.percents == sorted(log.percents)
    assert {f"torch-{version}+cpu", "setuptools-99"} < packages().keys() and tried[-1] == "cnn"
    assert "cuda-99" not in packages() and all("torch" in path for path, _ in own.requests)

    for parameters in ({}, {"PYTHON": str(python), "PYTORCH": "gpu"}):
        assert "installing" not in run("setupengine", parameters)[1].text
        assert f"torch-{version}+cpu" in packages()

    assert "sees no GPU" in run("setupengine", {"PYTORCH": "gpu"})[1].text
    assert {"cuda-99", f"torch-{version}"} < packages().keys()

    shutil.rmtree(packages()[f"torch-{version}"])  # as in an engine that had to be built again
    assert "torch is missing" in refusal("setupengine", {"PYTHON": str(python), "PYTORCH": "cpu"})
    run("setupengine", {})
    assert f"torch-{version}" in packages()
