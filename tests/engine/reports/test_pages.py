"""The three reports, as a real browser shows them."""

import base64
import html
import io
import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from affine import Affine
from files import Site, run, write_raster, write_vector
from PIL import Image

from hyperloom.algorithms.graph.tiles import cover
from hyperloom.engine.common.grid import Grid
from hyperloom.engine.common.legend import Legend, MapClass
from hyperloom.engine.reports.map_summary import MapSummary

NAMES = ["<script>alert(1)</script>", 'a"b&c $x^2$ {{ 7*7 }}', "水域 Вода"]
# The pages forbid scripts, so another page frames them and reads what the browser made of them.
INSPECTOR = """<!DOCTYPE html><meta charset="utf-8"><pre id="found"></pre>
<iframe src="classification.html" width="1000"></iframe>
<iframe src="assessment.html" width="1000"></iframe>
<iframe src="comparison.html" width="1000"></iframe>
<script>
onload = () => found.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(
  ({contentDocument: page}) => {
    const all = (selector, read) => [...page.querySelectorAll(selector)].map(read);
    return {
      text: page.body.innerText,
      scripts: page.scripts.length,
      sources: all("[src], [href]", e => e.getAttribute("src") || e.getAttribute("href")),
      images: all("img", e => [e.naturalHeight, e.naturalWidth]),
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      matrix: all(".matrix td:not(.total)", e => Number(e.innerText)),
      curves: all(".spectra path", e => e.getBBox().width),
      dots: all(".plot circle", e => e.getBBox().x / e.ownerSVGElement.clientWidth),
    };
  }));
</script>"""


def decoded(uri):
    return np.array(Image.open(io.BytesIO(base64.b64decode(uri.partition(",")[2]))))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("reports"))
    site.values[..., 4] = 7
    labels = write_vector(site.folder / "<b>.gpkg", site.shapes, np.repeat(NAMES, 2), layer="plots")
    cube = write_raster(site.folder / "a&b.tif", site.values)
    given = {"input": cube, "training": labels, "class_field": "class"}

    def outputs(name):
        return {"report": site.folder / f"{name}.html", "metrics": site.folder / f"{name}.json"}

    mapped = site.classify(**given, **outputs("classification")).results["OUTPUT"]
    run(
        "assessaccuracy",
        input=mapped,
        reference=labels,
        class_field="class",
        **outputs("assessment"),
    )
    run("comparemethods", **given, methods="svm twostage", **outputs("comparison"))
    return site.folder


@pytest.fixture(scope="module")
def pages(folder):
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("Chromium is not installed")
    (folder / "inspector.html").write_text(INSPECTOR)
    flags = ["--headless", "--no-sandbox", "--allow-file-access-from-files", "--dump-dom"]
    quiet = ["--disable-background-networking", f"--user-data-dir={folder / 'profile'}"]
    command = [browser, *flags, *quiet, (folder / "inspector.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=300).stdout.decode()
    found = json.loads(html.unescape(re.search(r'id="found">(.*?)</pre>', dom, re.DOTALL)[1]))
    return dict(zip(["classification", "assessment", "comparison"], found, strict=True))


@pytest.mark.parametrize("name", ["classification", "assessment", "comparison"])
def test_pages_stand_alone_and_keep_names_as_text(folder, pages, name):
    page, figures = pages[name], json.loads((folder / f"{name}.json").read_text())
    assert page["scripts"] == page["overflow"] == 0
    assert all(source.startswith(("data:", "#")) for source in page["sources"])
    for text in (*NAMES, "<b>.gpkg", f"{figures['overall_accuracy']:.1%}", figures["caveat"]):
        assert text in page["text"]
    if name != "comparison":
        assert page["matrix"] == np.ravel(figures["confusion_matrix"]["counts"]).tolist()
        assert "Mapped class" in page["text"]
        assert "Reference class" in page["text"]


def test_pictures_and_charts_are_drawn(pages):
    assert pages["classification"]["images"] == [[36, 42], [36, 42]]
    assert pages["assessment"]["images"] == [[36, 42]]
    assert pages["classification"]["curves"] == pytest.approx([200] * 3)
    assert "constant\t5" in pages["classification"]["text"]
    assert len(pages["comparison"]["dots"]) == 2 * 3
    assert all(-0.05 < dot <= 1 for dot in pages["comparison"]["dots"])


def test_one_noisy_band_does_not_set_the_axis_of_the_spectra(tmp_path):
    site = Site(tmp_path, bands=60)
    site.values[..., 40] = np.random.default_rng(0).integers(1, 30_000, site.truth.shape)
    site.classify(
        input=write_raster(tmp_path / "noisy.tif", site.values), report=tmp_path / "r.html"
    )
    spectra = (tmp_path / "r.html").read_text().partition('id="spectra"')[2]
    ticks = [float(text) for text in re.findall(r'text-anchor="end"[^>]*>([^<]+)<', spectra)]
    assert 2000 <= min(ticks) < max(ticks) <= 4000 and "bands are cut off" in spectra


def test_suspects_come_before_the_tables_of_accuracy(pages):
    text = pages["classification"]["text"]
    assert text.index("Suspect training") < text.index("Producer's") < text.index("Confusion")
    assert "Class field\tclass\tCLASS_FIELD" in text and "cut off" not in text


def test_a_large_map_is_pictured_the_same_from_any_tiles():
    labels = np.random.default_rng(0).integers(-1, 2, (2000, 70))
    legend = Legend((MapClass(1, "a", "#102030"), MapClass(2, "b", "#f0e0d0")))
    summary = MapSummary(Grid(labels.shape, Affine.identity(), None), legend)
    for window in cover(labels.shape, (101, 23)):
        summary.add(window, labels[window.slices], np.full(window.shape, 0.75))
    colors = np.array([[16, 32, 48, 255], [240, 224, 208, 255], [0, 0, 0, 0]])
    assert (decoded(summary.pictures()["classes"]) == colors[labels[::3, ::3]]).all()
    assert summary.areas.tolist() == [np.sum(labels == 0), np.sum(labels == 1)]
    assert summary.confidence.tolist() == [0.75, 0.75]
