"""Held-out estimates: the splits, the METRICS of classifying tools, and comparemethods."""

import json
from pathlib import Path

import numpy as np
import pytest
from files import Site, plot, run, write_raster, write_vector
from scipy.spatial.distance import cdist

from hyperloom import HyperloomError
from hyperloom.algorithms.assessment import splits
from hyperloom.algorithms.assessment.held_out import hold_out
from hyperloom.algorithms.classifiers.svm import svm
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import fitted_once, from_array
from hyperloom.algorithms.graph.scene import sampled_scene
from hyperloom.algorithms.training import NEVER_HELD_OUT, Training
from hyperloom.catalog import all_tools
from hyperloom.engine.jobs import compare


def training_of(boxes, shape=(60, 60)):
    """From (label, row, col, height, width), each a polygon."""
    groups = np.full(shape, -1)
    for group, (_, row, col, height, width) in enumerate(boxes):
        groups[row : row + height, col : col + width] = group
    pixels, labels = np.flatnonzero(groups >= 0), np.array([box[0] for box in boxes])
    scene = sampled_scene(shape, 0, lambda window: window.area)
    names = tuple(map(str, range(labels.max() + 1)))
    return Training(scene, pixels, labels[groups.flat[pixels]], groups.flat[pixels], names)


def metrics_of(site, tool="custom", **keywords):
    done = site.classify(tool, metrics=site.folder / "metrics.json", **keywords)
    return done, json.loads(Path(done.results["METRICS"]).read_text())


@pytest.mark.parametrize("seed", range(12))
def test_no_tested_pixel_is_near_training_of_its_class_and_no_class_vanishes(seed):
    rng = np.random.default_rng(seed)
    boxes = [(k % 3, *rng.integers(0, 40, 2), *rng.integers(1, 7, 2)) for k in range(30)]
    training = training_of([*boxes, (3, 46, 0, *rng.integers(11, 30, 2)), (4, 50, 50, 2, 2)])
    split = splits.split(training)
    places = np.column_stack(training.positions)
    assert split.validated.tolist() == [True, True, True, True, False]
    for fold in np.unique(split.folds[split.tested]):
        kept, tested = split.folds != fold, split.tested[split.folds[split.tested] == fold]
        assert training.subset(kept).counts.all()
        same = training.labels[tested, None] == training.labels[kept]
        assert cdist(places[tested], places[kept], "chebyshev")[same].min() > splits.GAP
    for group in np.unique(training.groups[~split.in_blocks[training.labels]]):
        assert len(set(split.folds[training.groups == group])) == 1


def test_close_polygons_are_one_patch_but_not_across_the_edge_of_the_scene():
    close = [(0, 10, 10, 3, 3), (0, 14, 14, 3, 3)]
    apart = [(1, 30, 10, 3, 3), (1, 30, 15, 3, 3)]
    edges = [(2, 40, 59, 1, 1), (2, 41, 0, 1, 1)]
    split = splits.split(training_of(close + apart + edges))
    assert split.patch_counts.tolist() == [1, 2, 2]
    assert (split.folds[split.training.labels == 0] == NEVER_HELD_OUT).all()


def test_every_fold_takes_from_all_classes_alike():
    training = training_of([(k, 10 * k, 10 * n, 3, 3) for k in range(5) for n in range(3)])
    split = splits.split(training)
    assert [training.subset(split.folds == f).counts.tolist() for f in range(3)] == [[9] * 5] * 3


def test_the_work_is_bounded_and_spread_over_the_polygons():
    boxes = [(k % 2, k // 6 * 200, k % 6 * 200, 190, 190) for k in range(36)]
    training = training_of(boxes, (1200, 1200))
    tested = training.subset(splits.split(training).tested)
    cells = np.unique(np.array(tested.positions) // splits.PLACE_SIDE, axis=1)
    assert len(training) > 1e6
    assert len(tested) <= splits.MOST_TESTED
    assert cells.shape[1] <= splits.MOST_PLACES
    assert len(np.unique(tested.groups)) == 36


def test_held_out_labels_reach_neither_the_fit_nor_the_seeds():
    training = training_of([(k, 10 * k, 10 * n, 3, 3) for k in range(3) for n in range(4)])
    cube = from_array(np.random.default_rng(0).random((60, 60, 3)))
    seen = []

    def method(cube, given):
        seen.append(np.flatnonzero(read(given.seeds).valid))
        return svm(cube, given)

    split = splits.split(training)
    hold_out(method, cube, split)
    assert len(seen) == 4
    for fold, pixels in enumerate(seen):
        assert pixels.tolist() == training.pixels[split.folds != fold].tolist()


@pytest.mark.parametrize("tool", ["classify", "twostage"])
def test_labels_that_mean_nothing_score_as_chance(tmp_path, tool):
    """Each polygon is alike within itself, so any leak would score near 100%."""
    rng, site = np.random.default_rng(0), Site(tmp_path)
    looks = rng.normal(3000, 300, (6, 6, 8)).repeat(8, axis=0).repeat(8, axis=1)
    cube = write_raster(tmp_path / "tiles.tif", looks + rng.normal(0, 10, looks.shape))
    corners = [(8 * row + 2, 8 * col + 2) for row in range(6) for col in range(6)]
    halves = [plot(row + half, col, 2, 4) for row, col in corners for half in (0, 2)]
    codes = rng.permutation(np.arange(36) % 3 + 1).repeat(2)
    training = write_vector(tmp_path / "random.gpkg", halves, codes)
    assert metrics_of(site, tool, input=cube, training=training)[1]["overall_accuracy"] < 0.55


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
