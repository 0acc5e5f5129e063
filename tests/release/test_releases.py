"""Each folder here is what one commit released. No later one may lose any of it."""

import json
import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from files import read_raster, run, write_raster
from release.pinning import EVERY_THIRD, applied, metrics_keys, model_site, stage_kinds, surface

from hyperloom.algorithms.graph.stage import STAGES
from hyperloom.engine.models.graph import import_all_stages

HERE = Path(__file__).parent
FIRST_FORMAT = HERE / "b77fb96"
# other_stages.hlm chains the five stages that no tool saves with its defaults.
MODELS = [path.with_suffix(".hlm") for path in sorted(HERE.glob("*/*.npz"))]


def is_kept(fact, current):
    """A range may widen, and a tool may come to require less."""
    if limits := re.fullmatch(r"(.* from) (\S+) to (\S+)", fact):
        ranges = (line.split()[-3::2] for line in current if line.startswith(limits[1] + " "))
        return any(float(a) <= float(limits[2]) and float(b) >= float(limits[3]) for a, b in ranges)
    if (start := fact.split()[:2])[1:] == ["requires"]:
        lines = (line.split() for line in current)
        return any(words[:2] == start and set(words) <= set(fact.split()) for words in lines)
    return fact in current


def test_nothing_that_was_released_is_lost(tmp_path):
    current = {*surface(), *metrics_keys(tmp_path)}
    released = {
        line for path in HERE.glob("*/surface.txt") for line in path.read_text().split("\n")
    }
    assert len(released) > 3000
    assert sorted(fact for fact in released - current - {""} if not is_kept(fact, current)) == []


@pytest.mark.parametrize(
    ("now", "kept"),
    [
        ({"pca N from 1 to 900", "pca requires A"}, True),
        ({"pca N from 2 to 500", "pca requires A B C"}, False),
        (set(), False),
    ],
)
def test_a_narrower_range_or_a_new_requirement_is_a_loss(now, kept):
    assert is_kept("pca N from 1 to 500", now) == is_kept("pca requires A B", now) == kept


@pytest.fixture(scope="module")
def small_site(tmp_path_factory):
    return model_site(tmp_path_factory.mktemp("released"))


@pytest.mark.parametrize("model", MODELS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_released_model_gives_its_map(small_site, model):
    now, then = applied(small_site, model), np.load(model.with_suffix(".npz"))
    # Another processor rounds otherwise, which can tip a tie.
    assert np.sum(now["classes"] != then["classes"]) <= 2
    assert np.mean(np.abs(now["probabilities"] - then["probabilities"]) > 5e-3) < 0.01


@pytest.mark.parametrize("name", ["classify", "threestage"])
def test_the_first_files_of_version_1_give_their_probabilities(site, name):
    run(
        "applymodel", input=site.cube, model=FIRST_FORMAT / f"{name}_v1.hlm",
        output=site.folder / "o.tif", probability=site.folder / "p.tif",
    )  # fmt: skip
    expected = np.load(FIRST_FORMAT / f"{name}_v1_probabilities.npy")
    np.testing.assert_allclose(read_raster(site.folder / "p.tif")[EVERY_THIRD], expected, atol=5e-3)


def test_a_file_of_version_2_gives_its_novelty_and_adapts(small_site):
    model, path = HERE / "format_2" / "classify.hlm", small_site.folder / "novelty.tif"
    mapped = small_site.classify("applymodel", model=model, novelty=path).map
    expected = np.load(model.with_name("classify_novelty.npy"))
    np.testing.assert_allclose(read_raster(path)[EVERY_THIRD], expected, atol=5e-3)
    later = write_raster(small_site.folder / "later.tif", small_site.values * 2 + 700)
    adapted = small_site.classify("applymodel", input=later, model=model, adapt=True).map
    assert np.mean(adapted == mapped) > 0.95


def test_every_released_stage_keeps_its_fields_and_has_a_model():
    import_all_stages()
    released = json.loads((FIRST_FORMAT / "stages_v1.json").read_text())
    for kind, names in released.items():
        assert [field.name for field in fields(STAGES[kind])][: len(names)] == names
    assert set().union(*map(stage_kinds, MODELS)) == set(STAGES), "pin a model of each new stage"
