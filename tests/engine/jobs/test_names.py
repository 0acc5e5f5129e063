"""What messages call parameters and tools, and the names that a legend gives to text classes."""

import ast
import json
import re

import geopandas
import numpy as np
import pytest
from files import ROOT, run, write_vector

from hyperloom import HyperloomError
from hyperloom.catalog import all_tools
from hyperloom.engine.jobs.running.job import run_tool

NAMES = {"OUTPUT": "<map>", "BANDS": "<bands>", "MASK": "<area>", "validationpoints": "<draw>"}
LEGEND = {"c": "Crop", "f": "Forest", "w": "Water"}


def test_the_callers_names_replace_ids_and_never_the_users_text(site):
    classes = np.repeat(["BANDS", "MASK", "'validationpoints'"], 2)
    training = write_vector(site.folder / "OUTPUT.gpkg", site.shapes, classes)
    given = {"INPUT": site.cube, "TRAINING": training, "CLASS_FIELD": "class"}
    given |= {"OUTPUT": site.folder / "map.tif", "METRICS": site.folder / "m.json"}
    events = []
    run_tool("custom", given | {"BANDS": "1-9"}, events.append, NAMES)
    assert json.loads(given["METRICS"].read_text())["dropped_bands"] == {"not in BANDS": "10-12"}
    log = "\n".join(event.get("text", "") for event in events)
    assert "'validationpoints': 18; BANDS: 18; MASK: 18" in log and "OUTPUT.gpkg" in log
    assert "draw a sample with <draw>, label it, and run 'assessaccuracy'" in log
    for change, words in [
        ({"BANDS": "99"}, "<bands>"),
        ({"MASK": 3}, "<area> takes"),
        ({"OUTPUT": site.cube}, "<map> would replace"),
    ]:
        with pytest.raises(HyperloomError, match=words):
            run_tool("custom", given | change, events.append, NAMES)


def test_no_message_of_a_job_spells_out_a_parameter():
    """It would reach QGIS as an id. ``job.called`` gives what the user knows."""
    ids = {parameter.name for tool in all_tools().values() for parameter in tool.parameters}
    for path in (ROOT / "engine" / "jobs").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text())))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        texts = [str(n.value) for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
        sentences = " ".join(text for text in texts if " " in text)
        assert not ids & set(re.findall(r"\w+", sentences)), path


def test_text_classes_with_names_are_still_matched_by_their_text(site):
    path = write_vector(site.folder / "coded.gpkg", site.shapes, np.repeat([*LEGEND], 2))
    named, model = {"path": str(path), "labels": LEGEND}, site.folder / "model.hlm"
    with_names = site.classify("twostage", training=named, model=model)
    assert "Crop: 18; Forest: 18; Water: 18" in with_names.log
    without = site.classify(training=path)
    by_name = write_vector(site.folder / "n.gpkg", site.shapes, np.repeat([*LEGEND.values()], 2))
    for mapped, reference in [(with_names, path), (with_names, by_name), (without, named)]:
        given = {"input": mapped.results["OUTPUT"], "reference": reference, "class_field": "class"}
        assert run("assessaccuracy", **given).results["OVERALL_ACCURACY"] > 0.9
    assert not site.classify("applymodel", model=model, training=path).warnings

    points = site.classify("suggestlabels", training=named, output=site.folder / "next.gpkg")
    assert set(geopandas.read_file(points.results["OUTPUT"])["likeliest"]) <= {*LEGEND.values()}
    assert 'name="Forest" value="f"' in (site.folder / "next.qml").read_text()
