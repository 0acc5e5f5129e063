"""The accuracy that reports estimate from the training data."""

import json

import numpy as np
import pytest
from files import Site, metrics_of, plot, run, write_vector

from hyperloom import HyperloomError
from hyperloom.algorithms.classifiers.svm import svm
from hyperloom.algorithms.graph.layer import fitted_once
from hyperloom.catalog import all_tools
from hyperloom.engine.jobs import compare


@pytest.mark.parametrize(("tool", "rows"), [("classify", 36), ("twostage", 36), ("classify", 1600)])
def test_a_report_leaves_the_map_as_it_was_and_counts_its_areas(tmp_path, tool, rows):
    site = Site(tmp_path, rows=rows)
    given = {"tile_size": 500, "confidence": tmp_path / "confidence.tif"}
    plain = site.classify(tool, **given).map
    confidence = (tmp_path / "confidence.tif").read_bytes()
    done, figures = metrics_of(site, tool, report=tmp_path / "report.html", **given)
    assert (done.map == plain).all()
    assert (tmp_path / "confidence.tif").read_bytes() == confidence
    assert min(figures[key] for key in ("overall_accuracy", "average_accuracy", "kappa")) > 0.8
    assert list(figures["producers_accuracy"]) == ["1", "2", "3"]
    for code, entry in figures["classes"].items():
        assert entry["mapped_area"] == pytest.approx(np.sum(plain == int(code)) * 0.01)
    assert "no probability sample" in done.log


def test_classes_that_cannot_be_validated_are_null(tmp_path):
    site = Site(tmp_path)
    shapes = [*site.shapes[:2], plot(2, 15, 30, 12), site.shapes[4], plot(30, 40, 1, 1)]
    training = write_vector(tmp_path / "few.gpkg", shapes, [7, 7, 0, 300, -2])
    done, figures = metrics_of(site, training=training)
    ways = {code: entry["validation"] for code, entry in figures["classes"].items()}
    assert ways == {"-2": "none", "0": "blocks", "7": "patches", "300": "none"}
    for key in ("producers_accuracy", "users_accuracy", "f1"):
        assert [code for code, value in figures[key].items() if value is None] == ["-2", "300"]
    known = [figures["producers_accuracy"][code] for code in ("0", "7")]
    assert figures["average_accuracy"] == pytest.approx(np.mean(known))
    assert "Not validated, and left out of the figures: '-2', '300'" in done.warnings
    assert "by blocks" in done.warnings


def test_one_small_polygon_a_class_gives_a_map_and_no_estimate(tmp_path):
    site = Site(tmp_path)
    training = write_vector(tmp_path / "few.gpkg", site.shapes[::2], site.codes[::2])
    done, figures = metrics_of(site, training=training, report=tmp_path / "report.html")
    assert (done.map == site.truth).mean() > 0.7
    assert figures["overall_accuracy"] is figures["average_accuracy"] is figures["kappa"] is None
    assert set(figures["producers_accuracy"].values()) == {None}
    assert "cannot support an estimate" in done.warnings
    assert "cannot support an estimate" in (tmp_path / "report.html").read_text()
    with pytest.raises(HyperloomError, match="cannot support an estimate"):
        run("comparemethods", input=site.cube, training=training, class_field="class")


def test_a_mislabelled_polygon_is_the_first_suspect(tmp_path):
    site = Site(tmp_path)
    shapes = [plot(row, col) for col in (5, 19, 33) for row in range(1, 33, 7)]
    codes = np.repeat([1, 2, 3], 5)
    clean = write_vector(tmp_path / "clean.gpkg", shapes, codes)
    assert metrics_of(site, "classify", training=clean)[1]["suspects"] == []
    codes[12] = 1
    wrong = write_vector(tmp_path / "wrong.gpkg", shapes, codes)
    suspect = metrics_of(site, "classify", training=wrong)[1]["suspects"][0]
    assert (suspect["layer"], suspect["feature"]) == ("wrong.gpkg", 13)
    assert (suspect["class"], suspect["looks_like"]) == ("1", "3")
    assert (suspect["x"], suspect["y"]) == shapes[12].centroid.coords[0]


def test_compared_methods_score_as_in_their_own_reports(tmp_path):
    site = Site(tmp_path)
    given = {"input": site.cube, "training": site.training, "class_field": "class"}
    done = run(
        "comparemethods", **given, methods="svm twostage custom", refiner="stv",
        metrics=tmp_path / "compared.json",
    )  # fmt: skip
    figures = json.loads((tmp_path / "compared.json").read_text())
    own = {
        "svm": metrics_of(site)[1],
        "twostage": metrics_of(site, "twostage")[1],
        "custom": metrics_of(site, refiner="stv")[1],
    }
    for name, method in figures["methods"].items():
        assert method["confusion_matrix"] == own[name]["confusion_matrix"]
    assert figures["overall_accuracy"] == max(m["overall_accuracy"] for m in own.values())
    assert len(figures["mcnemar"]) == 3
    for test in figures["mcnemar"]:
        lead = own[test["first"]]["overall_accuracy"] - own[test["second"]]["overall_accuracy"]
        assert test["only_first_right"] - test["only_second_right"] == round(54 * lead)
    assert "cannot tell it from" in done.log  # six polygons prove little
    with pytest.raises(HyperloomError, match="at least two"):
        run("comparemethods", **given, methods="svm")


def test_each_compared_method_fits_its_own_stages(tmp_path, monkeypatch):
    """Two methods share a stage. Each fits it once for its folds, and once on the clock."""
    site, fits = Site(tmp_path), []
    shared = fitted_once(lambda cube: fits.append(1) or cube)

    def method_of(tool, settings):
        def method(cube, training):
            if tool.id == "nswsvm" and cube.bands < 20:
                raise HyperloomError("Too few bands.")
            return svm(shared(cube), training)

        return method

    monkeypatch.setattr(compare, "method_of", method_of)
    given = {"input": site.cube, "training": site.training, "class_field": "class"}
    done = run("comparemethods", **given, methods="svm nswsvm twostage")
    assert len(fits) == 4
    assert "'nswsvm' is left out: Too few bands." in done.warnings


def test_every_classifying_tool_can_be_compared():
    tools = all_tools()
    methods = next(p for p in tools["comparemethods"].parameters if p.name == "METHODS")
    trained = {
        t.id for t in tools.values() if {"MODEL", "REPORT"} <= {p.name for p in t.parameters}
    }
    assert trained | set(methods.default) <= set(methods.choices)
