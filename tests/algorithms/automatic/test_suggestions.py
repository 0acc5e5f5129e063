from xml.etree import ElementTree

import geopandas
import numpy as np
import pytest
from files import TRANSFORM, plot, write_raster, write_vector
from scipy.spatial.distance import cdist, pdist

from hyperloom.algorithms.automatic.suggestions import most_informative


def suggest(site, **keywords):
    path = site.folder / "points.gpkg"
    result = site.classify("suggestlabels", output=path, **keywords)
    table = geopandas.read_file(path)
    rows = (table.geometry.y.to_numpy() - TRANSFORM.f) // TRANSFORM.e
    cols = (table.geometry.x.to_numpy() - TRANSFORM.c) // TRANSFORM.a
    return table, (rows.astype(int), cols.astype(int)), result


def test_each_pick_removes_the_most_variance():
    rng = np.random.default_rng(0)
    positions, weights = rng.random((25, 2)), rng.random(25)
    covariance = np.exp(-3 * cdist(positions, positions))

    def remaining(known):
        among = covariance[np.ix_(known, known)] + 0.1 * np.eye(len(known))
        explained = covariance[:, known] @ np.linalg.solve(among, covariance[known])
        return weights @ np.diag(covariance - explained)

    expected = []
    for _ in range(8):
        others = sorted({*range(25)} - {*expected})
        expected.append(min(others, key=lambda index: remaining([*expected, index])))
    found = most_informative(
        covariance, weights,
        noise=0.1, count=8, preferred=np.ones(25, bool), positions=positions, spacing=1e-9,
    )  # fmt: skip
    assert found.tolist() == expected


@pytest.mark.parametrize("tile_size", [0, 16])
def test_points_are_ranked_blank_spread_and_unlabelled(site, tile_size):
    table, at, _ = suggest(site, count=8, tile_size=tile_size)
    assert table["rank"].tolist() == list(range(1, 9))
    assert table["class"].isna().all()
    assert (table["likeliest"] != table["second"]).all()
    assert (table["likeliest_probability"] >= table["second_probability"]).all()
    assert np.mean(table["likeliest"].astype(int) == site.truth[at]) > 0.7
    assert pdist(np.column_stack(at)).min() > 3
    assert not any(table.intersects(shape).any() for shape in site.shapes)


def test_an_unlabelled_cover_comes_first_and_not_at_its_edge(site):
    values = site.values.copy()
    values[11:22, 8:24] = values[11:22, 8:24] // 4 + np.arange(12) % 2 * 1500 + 1500
    _, (rows, cols), _ = suggest(site, input=write_raster(site.folder / "new.tif", values))
    assert 11 < rows[0] < 21
    assert 8 < cols[0] < 23


def test_filled_in_points_join_the_training(site):
    names = [["crop", "forêt", "<water>"][code - 1] for code in site.codes]
    training = write_vector(site.folder / "named.gpkg", site.shapes, names)
    table, _, _ = suggest(site, training=training, count=5)
    assert set(table["likeliest"]) <= set(names)
    style = ElementTree.parse(site.folder / "points.qml")
    assert {o.get("value") for o in style.iterfind(".//editWidget//Option[@value]")} == set(names)
    table.loc[:2, "class"] = table["likeliest"][:3]
    table.to_file(site.folder / "filled.gpkg")
    result = site.classify("classify", training=training, more_training=site.folder / "filled.gpkg")
    assert "Using 3 of the 5 features" in result.log


def test_a_small_search_area_gives_all_its_pixels(site):
    area = write_vector(site.folder / "area.gpkg", [plot(0, 30, 2, 3)], [1])
    _, at, result = suggest(site, search_area=area, count=10, tile_size=16)
    assert sorted(zip(*at, strict=True)) == [(r, c) for r in (0, 1) for c in (30, 31, 32)]
    assert "Only 6 pixels" in result.warnings


def test_a_search_area_off_the_cube_is_refused(site):
    area = write_vector(site.folder / "area.gpkg", [plot(500, 500)], [1])
    output = site.folder / "points.gpkg"
    assert "SEARCH_AREA" in site.refusal("suggestlabels", search_area=area, output=output)


def test_the_class_field_keeps_its_name_when_ours_is_the_same(site):
    path = site.folder / "ranks.gpkg"
    geopandas.read_file(site.training).rename(columns={"class": "rank"}).to_file(path)
    table, _, _ = suggest(site, training=path, class_field="rank", count=3)
    assert table["rank"].isna().all()
    assert table["suggested_rank"].tolist() == [1, 2, 3]
