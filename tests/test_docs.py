"""The manual is current, its links lead somewhere and its examples run."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from files import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_reference_is_that_of_the_catalog():
    expected = runpy.run_path(str(ROOT / "scripts" / "write_reference.py"))["reference"]()
    assert (ROOT / "docs" / "reference.md").read_text() == expected, "run write_reference.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


@pytest.mark.parametrize(
    ("language", "interpreter", "made"),
    [
        ("sh", ["bash", "-ec"], "accuracy.html"),
        ("python", [sys.executable, "-c"], "confidence.tif"),
    ],
)
def test_scripting_examples(tmp_path, language, interpreter, made):
    (code,) = re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / "docs/scripting.md").read_text())
    search_path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    subprocess.run(
        [*interpreter, code], cwd=tmp_path, env=os.environ | {"PATH": search_path}, check=True
    )
    assert (tmp_path / made).is_file()
