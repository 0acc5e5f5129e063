"""The contract that every method keeps. A new tool is tested here as soon as it is declared."""

import inspect
from importlib.util import find_spec

import numpy as np
import pytest
import rasterio
from files import Site, read_raster, run, write_raster

from hyperloom import HyperloomError
from hyperloom.catalog import all_tools
from hyperloom.catalog.custom import CLASSIFIERS
from hyperloom.engine.jobs.running.recipes import recipe_of


def ids(job):
    return [tool.id for tool in all_tools().values() if tool.job == f"{job}:run"]


NETWORKS = ("sae", "dbn", "cnn")
# Features and refiners are run inside `custom`, which also puts their stages in a model.
VARIANTS = {
    **{name: (name, {}) for name in ids("classify")},
    **{name: (name, {"epochs": 6}) for name in NETWORKS},
    **{name: ("custom", {"features": name}) for name in ids("features")},
    **{name: ("custom", {"classifier": name}) for name in CLASSIFIERS},
    **{name: ("custom", {"refiner": name}) for name in ids("refine")},
}
HOLE = np.s_[12:21, 11:18]


def variant(name):
    if name in NETWORKS and not find_spec("torch"):
        pytest.skip("PyTorch is absent: 'make test-setup' installs it")
    return VARIANTS[name]


def with_hole(site, name, seed):
    """Nodata in one band, over random values in the others."""
    values = site.values.copy()
    values[HOLE] = np.random.default_rng(seed).integers(-30_000, 30_000, values[HOLE].shape)
    values[(*HOLE, seed)] = -1
    return write_raster(site.folder / name, values, nodata=-1)


@pytest.mark.parametrize("name", VARIANTS)
def test_nodata_threads_tiles_and_models(site, name):
    (tool, settings), folder = variant(name), site.folder
    first = site.classify(
        tool, input=with_hole(site, "a.tif", 0), threads=1, **settings,
        probability=folder / "pa.tif", model=folder / "m.hlm",
    )  # fmt: skip
    valid, probability = first.map > 0, read_raster(folder / "pa.tif")
    assert np.count_nonzero(~valid) == first.map[HOLE].size
    assert np.mean(first.map[valid] == site.truth[valid]) > 0.7
    assert probability[valid].min() >= 0
    np.testing.assert_allclose(probability[valid].sum(axis=1), 1, atol=1e-4)

    cube = with_hole(site, "b.tif", 1)
    site.classify(tool, input=cube, threads=3, probability=folder / "pb.tif", **settings)
    np.testing.assert_array_equal(read_raster(folder / "pb.tif"), probability)

    assert (site.classify("applymodel", input=cube, model=folder / "m.hlm").map == first.map).all()
    tiled = site.classify("applymodel", input=cube, model=folder / "m.hlm", tile_size=20)
    assert np.mean(tiled.map == first.map) > 0.95


@pytest.mark.parametrize("name", VARIANTS)
@pytest.mark.parametrize("shape", [(9, 9, 1), (9, 9, 500)])
def test_tiny_cubes_of_few_or_many_bands(tmp_path, name, shape):
    tool, settings = variant(name)
    try:
        result = Site(tmp_path, *shape).classify(tool, **settings)
    except HyperloomError as error:
        assert shape[2] == 1
        assert "band" in str(error)
    else:
        assert set(result.map.flat) <= {1, 2, 3}


@pytest.mark.parametrize("name", ids("features"))
def test_features_are_named_and_keep_nodata(site, name):
    run(name, input=with_hole(site, "a.tif", 0), bands="1-10", output=site.folder / "f.tif")
    with rasterio.open(site.folder / "f.tif") as dataset:
        assert len(set(filter(None, dataset.descriptions))) == dataset.count
        missing = ~np.isfinite(dataset.read())
    assert missing[(slice(None), *HOLE)].all()
    assert missing.sum() == missing[(slice(None), *HOLE)].size


@pytest.mark.parametrize("name", ids("refine"))
def test_refiners_alone_improve_a_speckled_map(site, name):
    speckled = site.classify(probability=site.folder / "p.tif").map
    guided = any(parameter.name == "GUIDE" for parameter in all_tools()[name].parameters)
    guide = {"guide": with_hole(site, "a.tif", 0)} if guided else {}
    refined = run(name, input=site.folder / "p.tif", output=site.folder / "r.tif", **guide).map
    valid = refined > 0
    assert valid[HOLE].any() != guided
    assert np.mean(refined[valid] == site.truth[valid]) > np.mean(speckled == site.truth)


@pytest.mark.parametrize("name", [*ids("features"), *ids("refine"), *ids("classify")])
def test_recipes_have_the_declared_defaults(name):
    tool = all_tools()[name]
    taken = inspect.signature(recipe_of(tool)).parameters
    for setting in tool.settings:
        assert name == "custom" or taken[setting.keyword].default == setting.default
