"""Cover that nobody labelled: in the maps, the report, saved models and suggestions."""

import json
import subprocess
import sys

import geopandas
import numpy as np
import pytest
import rasterio
from files import TRANSFORM, Site, metrics_of, plot, read_raster, run, write_raster, write_vector

from hyperloom.engine.common.legend import Legend, MapClass
from hyperloom.engine.interfaces.cli import main

LAKE = np.s_[26:40, 20:44]


@pytest.fixture
def site(tmp_path):
    """Three labelled fields, with a lake and a hole."""
    site = Site(tmp_path, 72, 72)
    site.values[LAKE] = np.random.default_rng(0).normal(500, 30, site.values[LAKE].shape)
    site.values[:2, :5] = -1
    site.lake = np.zeros(site.truth.shape, bool)
    site.lake[LAKE] = True
    corners = [(row, col) for col in (8, 32, 56) for row in (4, 16, 48, 62)]
    site.shapes, site.codes = [plot(*corner) for corner in corners], np.repeat([1, 2, 3], 4)
    write_raster(site.cube, site.values, nodata=-1)
    write_vector(site.training, site.shapes, site.codes)
    return site


def test_a_lake_is_novel_and_can_be_left_unknown(site):
    path, probability = site.folder / "novelty.tif", site.folder / "p.tif"
    plain, marked = site.classify("classify"), site.classify("classify", novelty=path)
    assert (marked.map == plain.map).all()
    assert "unlike" not in plain.log
    novelty, land = read_raster(path), ~site.lake & (plain.map > 0)
    assert novelty.dtype == np.float32
    assert (np.isnan(novelty) == (plain.map == 0)).all()
    assert 0 <= novelty[land].min() <= np.quantile(novelty[land], 0.97) < 0.5
    assert 0.5 < novelty[LAKE].min() <= novelty[LAKE].max() <= 1
    assert "limit of the known" in path.with_suffix(".qml").read_text()

    left, figures = metrics_of(
        site, "classify", leave_unknown=True, probability=probability, tile_size=40,
        report=site.folder / "report.html",
    )  # fmt: skip
    unknown = left.map == 254
    assert unknown[LAKE].all()
    assert np.mean(unknown != (novelty > 0.5)) < 0.005
    assert np.mean(left.map[~unknown] == plain.map[~unknown]) > 0.995
    assert read_raster(probability).shape[2] == 3
    share = unknown.sum() / np.count_nonzero(left.map)
    assert f"{share:.1%} of the scene is unlike the training data" in left.log
    assert figures["unknown"]["share"] == pytest.approx(share)
    assert figures["unknown"]["class"]["mapped_area"] == pytest.approx(unknown.sum() / 100)
    areas = [entry["mapped_pixels"] for entry in figures["classes"].values()]
    assert sum(areas) + unknown.sum() == np.count_nonzero(left.map)
    assert f"{share:.1%} of the scene is unlike" in (site.folder / "report.html").read_text()


def test_a_report_tells_of_unknown_cover_unasked_and_weighs_confidence(site):
    figures = metrics_of(site, "classify")[1]
    assert figures["unknown"]["sampled"]
    assert figures["unknown"]["share"] == pytest.approx(site.lake.mean(), abs=0.03)
    bins = figures["confidence_bins"]
    assert sum(b["tested_pixels"] for b in bins) == figures["tested_pixels"]
    assert all(b["from"] <= b["confidence"] <= b["to"] + 1e-6 for b in bins)
    right = sum(b["tested_pixels"] * b["accuracy"] for b in bins) / figures["tested_pixels"]
    assert right == pytest.approx(figures["overall_accuracy"])


@pytest.mark.parametrize("tool", ["classify", "twostage"])
def test_a_saved_model_knows_what_it_does_not_know_and_its_map_is_assessed(site, tool):
    model, names = site.folder / "m.hlm", np.array(["", "crop", "unknown", "wood"])
    write_vector(site.training, site.shapes, names[site.codes])
    site.classify(tool, model=model)
    output = site.folder / "left.tif"
    flags = ["--input", site.cube, "--model", model, "--output", output, "--leave-unknown"]
    run("applymodel", input=site.cube, model=model, output=output, leave_unknown=True)
    assert (read_raster(output)[LAKE] == 254).all()
    with rasterio.open(output) as dataset:
        assert json.loads(dataset.tags()["HYPERLOOM_CLASSES"])[-1]["name"] == "Unknown cover"
    truth = write_vector(site.folder / "t.gpkg", [plot(30, 30), plot(8, 30)], ["lake", "unknown"])
    path = site.folder / "assessed.json"
    run("assessaccuracy", input=output, reference=truth, class_field="class", metrics=path)
    assert json.loads(path.read_text())["unknown"]["rightly_unknown"] == 9
    mapped = read_raster(output)
    command = [sys.executable, "-c", f"import {main.__module__} as c; exit(c.main())", "applymodel"]
    subprocess.run([*command, *flags], check=True)
    assert (read_raster(output) == mapped).all()


@pytest.mark.parametrize(
    "codes", [[1, 2], [0, 253], [1, 254], [0, 255], [-5, 65535], [1, 2**31 - 1]]
)
def test_unknown_never_collides(codes):
    classes = zip(codes, ("UNKNOWN", "unknown  cover"), ("#FF00FF", "#000000"), strict=True)
    legend = Legend(tuple(MapClass(*entry) for entry in classes)).with_unknown()
    dtype, nodata = legend.storage
    assert len({*legend.codes.astype(dtype).tolist(), nodata}) == 4
    assert legend.names[-1] == "Unknown cover 2"
    assert len({entry.color.lower() for entry in legend.classes}) == 3
    assert Legend.from_entries(json.loads(legend.to_json())) == legend


def test_suggestions_go_to_each_unknown_cover_and_say_so(site):
    quarry = np.s_[52:60, 40:50]
    site.values[quarry] += 4000
    write_raster(site.cube, site.values, nodata=-1)
    done = site.classify("suggestlabels", count=9, output=site.folder / "points.gpkg")
    points = geopandas.read_file(done.results["OUTPUT"])
    covers = site.lake * 1
    covers[quarry] = 2
    found = covers[rasterio.transform.rowcol(TRANSFORM, points.geometry.x, points.geometry.y)]
    assert found[:2].tolist() == [1, 2]
    assert set(points["reason"][found > 0]) == {"unknown cover"}
    assert (points["reason"] == "doubt").sum() >= 4
    assert "like no training class" in done.log


def test_too_few_labels_for_calibration_are_told(site):
    assert "calibrate" not in site.classify("classify").warnings
    few = write_vector(site.folder / "few.gpkg", site.shapes[::4], [1, 2, 3])
    assert "calibrate the confidence" in site.classify("classify", training=few).warnings
