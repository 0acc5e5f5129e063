"""The examples of docs/modeler.md work as printed."""

import json
import re
import subprocess

from driving import legend, loaded, pixels
from throwaway_qgis import QGIS_PROCESS, ROOT


def examples(language):
    page = (ROOT / "docs" / "modeler.md").read_text("utf-8")
    return "".join(re.findall(rf"```{language}\n(.*?)```", page, re.S))


def test_the_shell_examples(environment, tmp_path):
    script = examples("sh").replace("qgis_process ", f"{QGIS_PROCESS} ")
    # The first line is for users. Here the plugin is enabled already, which counts as a failure.
    script = script.replace("enable hyperloom", "enable hyperloom || true")
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=environment, check=True)
    assert json.loads((tmp_path / "accuracy.json").read_text())["overall_accuracy"] > 0.8
    for name in ("custom.tif", "applied.tif"):
        assert (pixels(tmp_path / name) == pixels(tmp_path / "map.tif")).mean() > 0.5


def test_the_console_example():
    names = {}
    exec(examples("python"), names)
    assert len(legend(loaded(names["result"]["OUTPUT"]))) == 16
