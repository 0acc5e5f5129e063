"""A saved model on another date."""

import numpy as np
import pytest
from files import ROOT, Site, read_raster, run, write_raster

from hyperloom import HyperloomError

GAINS, OFFSETS = np.linspace(0.7, 1.1, 12), np.linspace(900, -300, 12)
CHANGES = {
    "a shift": lambda values: values + OFFSETS,
    "a scale": lambda values: values * GAINS,
    "another unit": lambda values: values / 1e4,
}


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("trained"), 60, 90)
    site.model = site.folder / "model.hlm"
    site.map = site.classify("classify", model=site.model).map
    return site


def apply(trained, values, **more):
    cube = write_raster(trained.folder / "later.tif", values.astype("float32"))
    given = {"model": trained.model, "output": trained.folder / "later_map.tif", **more}
    return run("applymodel", input=cube, **given)


@pytest.mark.parametrize("part", [np.s_[:, :], np.s_[:, 55:]])
def test_its_own_scene_or_a_part_of_it_is_left_alone(trained, part):
    plain = apply(trained, trained.values[part])
    mapped, done = plain.map, apply(trained, trained.values[part], adapt=True)
    assert not plain.warnings + done.warnings
    assert (done.map == mapped).all()


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_is_warned_of_and_adapting_mends_it(trained, change):
    values = CHANGES[change](trained.values)
    plain = apply(trained, values)
    assert "Run again with ADAPT" in plain.warnings
    assert np.mean(plain.map == trained.truth) < 0.9
    done = apply(trained, values, adapt=True)
    assert not done.warnings
    assert np.mean(done.map == trained.truth) > 0.97


def test_a_changed_scene_of_mostly_one_class_is_not_stretched_into_the_others(trained):
    values = trained.values[:, 50:]
    unchanged = apply(trained, values).map
    assert np.mean(apply(trained, values * GAINS + OFFSETS, adapt=True).map == unchanged) > 0.95


def test_other_cover_is_warned_of_and_not_adapted_away(trained):
    values = trained.values.copy()
    values[:30] = np.random.default_rng(0).normal(np.linspace(30_000, 0, 12), 30, (30, 90, 12))
    assert "unlike the model's training data" in apply(trained, values).warnings
    done = apply(trained, values, adapt=True, leave_unknown=True)
    assert (done.map[:30] == 254).all()
    assert np.mean(done.map[30:] == trained.truth[30:]) > 0.9


def test_novelty_is_that_of_the_first_run(trained):
    paths = [trained.folder / name for name in ("first.tif", "again.tif")]
    trained.classify("classify", novelty=paths[0])
    apply(trained, trained.values, novelty=paths[1])
    np.testing.assert_array_equal(*map(read_raster, paths))


@pytest.mark.parametrize("name", ["novelty", "leave_unknown", "adapt"])
def test_version_1_refuses_what_it_cannot_do_with_the_remedy(site, name):
    model = ROOT / "tests/release/b77fb96/classify_v1.hlm"
    with pytest.raises(HyperloomError, match=f"version 1.*Train it again.*{name.upper()} out"):
        site.classify(
            "applymodel", model=model, **{name: site.folder / "n" if name == "novelty" else True}
        )


def test_version_1_is_still_warned_of_a_shift(site):
    model = ROOT / "tests/release/b77fb96/classify_v1.hlm"
    assert not site.classify("applymodel", model=model).warnings
    later = write_raster(site.folder / "later.tif", site.values + 500)
    assert "Train the model again" in site.classify("applymodel", model=model, input=later).warnings
