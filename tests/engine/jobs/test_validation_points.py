"""Points drawn for one map and used on another, and maps that leave pixels unknown."""

import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
from affine import Affine
from files import ROOT, TRANSFORM, plot, run, write_raster, write_vector

from hyperloom import HyperloomError
from hyperloom.engine.common.legend import LEGEND_TAG, Legend, MapClass
from hyperloom.engine.reading import class_raster

RELEASED = ROOT / "tests/release/2acc26b"
ROWS, COLS = np.mgrid[:120, :100]
TRUTH = np.repeat([1, 2, 5], [80, 14, 6])[COLS].astype("uint8")
# The second map errs in the largest class, of which the first one's sample has the least.
FIRST = np.where((ROWS * 7 + COLS * 3) % 23 == 0, np.roll(TRUTH, 15, 1), TRUTH)
SECOND = np.where((TRUTH == 1) & (ROWS % 4 == 0), 2, TRUTH).astype("uint8")


@pytest.fixture(autouse=True)
def several_strips(monkeypatch):
    monkeypatch.setattr(class_raster, "STRIP_PIXELS", 3700)


class Survey:
    def __init__(self, folder):
        self.folder = folder

    def map(self, values, legend=None, **profile):
        path = write_raster(self.folder / "map.tif", values, nodata=0, **profile)
        if legend:
            with rasterio.open(path, "r+") as dataset:
                dataset.update_tags(**{LEGEND_TAG: legend.to_json()})
        return path

    def draw(self, values, truth=TRUTH, count=900, least=300, seed=0, **profile):
        path, given = self.folder / "points.gpkg", {"min_per_class": least, "seed": seed}
        run(
            "validationpoints", input=self.map(values, **profile), output=path, count=count, **given
        )
        return labelled(geopandas.read_file(path), truth, profile.get("transform", TRANSFORM))

    def assess(self, values, reference, field="class", **profile):
        """The adjusted figures. The rest stays in attributes."""
        metrics, report = self.folder / "metrics.json", self.folder / "report.html"
        self.run = run(
            "assessaccuracy", input=self.map(values, **profile), reference=reference,
            class_field=field, metrics=metrics, report=report,
        )  # fmt: skip
        self.figures, self.page = json.loads(metrics.read_text()), report.read_text()
        return self.figures["area_adjusted"]

    def withholds(self, values, reference, why, **profile):
        adjusted = self.assess(values, reference, **profile)
        assert adjusted["overall_accuracy"] is adjusted["overall_accuracy_margin"] is None
        assert set(adjusted["area"].values()) == set(adjusted["area_margin"].values()) == {None}
        assert self.figures["overall_accuracy"] > 0
        return all(why in text for text in (adjusted["withheld"], self.run.warnings, self.page))


def cells(width, height):
    return Affine(width, 0, TRANSFORM.c, 0, -height, TRANSFORM.f)


def labelled(points, truth, transform=TRANSFORM):
    pixels = rasterio.transform.rowcol(transform, points.geometry.x, points.geometry.y)
    return points.assign(**{"class": truth[pixels]})


def holds(adjusted, mapped, truth=TRUTH, areas=0.01):
    """Whether the figures are near the true ones, and sure enough for that to mean something."""
    areas = areas * (mapped > 0)
    error = adjusted["overall_accuracy"] - np.average(mapped == truth, weights=areas)
    assert abs(error) < 1.5 * adjusted["overall_accuracy_margin"] < 0.15
    for code, area in adjusted["area"].items():
        error = area - np.sum(areas * (truth == int(code)))
        assert abs(error) < 1.5 * adjusted["area_margin"][code] < 0.25 * areas.sum()
    return True


@pytest.fixture
def survey(tmp_path):
    return Survey(tmp_path)


@pytest.fixture(scope="module")
def points(tmp_path_factory):
    return Survey(tmp_path_factory.mktemp("drawn")).draw(FIRST)


def test_points_suit_the_next_map(survey, points):
    adjusted = survey.assess(SECOND, points)
    assert holds(adjusted, SECOND)
    assert (adjusted["strata"], survey.run.warnings) == ("points", "")
    assert adjusted["share_of_map"] == pytest.approx(1)
    right = labelled(points, SECOND)["class"] == points["class"]
    by_stratum = right.groupby(points["stratum"]).mean()
    expected = sum(share * np.mean(code == FIRST) for code, share in by_stratum.items())
    assert adjusted["overall_accuracy"] == pytest.approx(expected)
    # Taking the second map's classes for the strata is far off.
    assert survey.assess(SECOND, points[["class", "geometry"]])["overall_accuracy"] > 0.93
    assert expected < 0.86


def test_on_their_own_map_the_sizes_change_nothing(survey, points):
    for own in (FIRST, FIRST[:50]):
        found, bare = (survey.assess(own, p) for p in (points, points[["class", "geometry"]]))
        for key in ("strata", "overall_accuracy_interval", "area", "users_accuracy_margin"):
            assert found[key] == pytest.approx(bare[key])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("form", ["shapefile", "csv", "degrees", "capitals", "buffers", "twice"])
def test_the_sizes_survive(survey, form):
    grid = {"transform": cells(1 / 7, 1 / 7)}  # for areas that are not round
    points, path = survey.draw(FIRST, **grid), survey.folder / "copy.shp"
    if form == "csv":
        table = points.drop(columns="geometry").join(points.get_coordinates())
        table.to_csv(path := path.with_suffix(".csv"), sep=";", decimal=",", index=False)
    else:
        {
            "shapefile": points,
            "degrees": points.to_crs(4326),
            "capitals": points.rename(columns=lambda c: c if c == "geometry" else c.upper()),
            "buffers": points.set_geometry(points.buffer(0.01)),
            "twice": pd.concat([points.assign(**{"class": np.nan}), points, points]),
        }[form].to_file(path)
    expected, found = (survey.assess(SECOND, each, **grid) for each in (points, path))
    assert found["strata"] == "points"
    for key in ("overall_accuracy", "overall_accuracy_margin", "area", "area_margin"):
        assert found[key] == pytest.approx(expected[key])


def test_stopping_early_is_fine_and_skipping_is_not(survey, points):
    early = points.assign(**{"class": points["class"].where(points["point"] <= 400)})
    assert holds(survey.assess(SECOND, early), SECOND)
    assert survey.assess(SECOND, early) == survey.assess(SECOND, points[:400])
    assert survey.run.warnings == ""
    survey.assess(SECOND, points.drop(index=[3, 50]))
    assert "up to 900, 2 are missing" in survey.run.warnings


def test_a_map_with_a_mask(survey, points):
    masked = np.where((COLS < 50) | (ROWS < 10), 0, SECOND).astype("uint8")
    assert holds(survey.assess(masked, points), masked)
    on_map = labelled(points, masked)["class"] > 0
    lazy = points.assign(**{"class": points["class"].where(on_map)})
    assert survey.assess(masked, lazy) == survey.assess(masked, points)
    assert survey.withholds(masked, points[on_map], "were probably removed")


@pytest.mark.parametrize("second", [FIRST, SECOND])
def test_a_map_that_reaches_beyond_the_sample(survey, second):
    points = survey.draw(FIRST[:60], least=100)
    assert survey.assess(second, points)["share_of_map"] == pytest.approx(0.5)
    assert "only the 50.0% of this map" in survey.run.warnings
    shifted = {"transform": Affine(10, 0, TRANSFORM.c, 0, -10, TRANSFORM.f - 300)}
    share = survey.assess(second[30:90], points, **shifted)["share_of_map"]
    assert share == pytest.approx(0.5, abs=0.06)
    assert "describe only" in survey.run.warnings


@pytest.mark.parametrize("crs", ["EPSG:32633", None])
def test_other_pixel_sizes(survey, crs):
    points, unit = survey.draw(FIRST, crs=crs), 0.01 if crs else 9
    finer = {"transform": cells(10 / 3, 10 / 3), "crs": crs}
    adjusted = survey.assess(SECOND.repeat(3, 0).repeat(3, 1), points, **finer)
    assert holds(adjusted, SECOND, areas=unit)
    assert "0.111 times the area" in survey.run.warnings
    # Points of different classes share these pixels, and each still counts.
    coarse = {"transform": cells(250, 10), "crs": crs}
    adjusted = survey.assess(SECOND[:, 12::25], points, **coarse)
    assert holds(adjusted, SECOND[:, 12::25].repeat(25, 1), areas=0.01 if crs else 1 / 25)


def test_areas_in_different_units_are_not_mixed(survey, points):
    assert survey.withholds(SECOND, points, "only one has a map CRS", crs=None)


def test_pixels_of_unequal_area(survey):
    globe = {"transform": Affine(1, 0, 0, 0, -0.75, 90), "crs": "+proj=longlat +R=1000000"}
    areas = 1e8 * np.radians(1) * -np.diff(np.sin(np.radians(90 - 0.75 * np.arange(121))))
    polar = np.where(ROWS < 50, 2, TRUTH).astype("uint8")  # wrong on many pixels, but small ones
    adjusted = survey.assess(polar, survey.draw(FIRST, count=1500, **globe), **globe)
    assert holds(adjusted, polar, areas=areas[ROWS])
    assert adjusted["overall_accuracy"] > np.mean(polar == TRUTH) + 0.1


def test_strata_with_one_label_or_none(survey, points):
    rest = points[points["stratum"] != 5]
    blank = points.assign(**{"class": points["class"].where(points["stratum"] != 5)})
    for without in (rest, blank):
        assert survey.assess(SECOND, without)["share_of_map"] == pytest.approx(np.mean(FIRST != 5))
        assert f"no labelled point make up {np.mean(FIRST == 5):.1%}" in survey.run.warnings
    one = survey.assess(SECOND, pd.concat([rest, points[points["stratum"] == 5][:1]]))
    assert "only one labelled point on this map: 5" in survey.run.warnings
    assert one["area_margin"]["5"] > 0.9 * np.sum(FIRST == 5) * 0.01


def test_merged_samples(survey, points):
    alone = survey.assess(SECOND, points)
    more = survey.assess(SECOND, pd.concat([points, survey.draw(FIRST, seed=1)]))
    assert more["overall_accuracy_margin"] < 0.8 * alone["overall_accuracy_margin"]
    assert survey.run.warnings == ""
    other = survey.draw(SECOND, count=200, least=50)
    assert survey.assess(SECOND, pd.concat([other, points])) == alone
    assert "samples drawn for 2 maps" in survey.run.warnings
    assert survey.assess(SECOND, pd.concat([other[["class", "geometry"]], points])) == alone
    assert "200 labelled features" in survey.run.warnings


@pytest.mark.parametrize(
    "field", ["stratum", "strat_px", "strat_area", "total_px", "pixel_wt", "strat_map", "strat_sum"]
)
def test_damaged_sizes_are_never_used(survey, points, field):
    edited = points.copy()
    edited.loc[7, field] *= 2
    for damaged in (edited, points.drop(columns=field), points.assign(**{field: "n/a"})):
        assert survey.withholds(SECOND, damaged, "changed, rounded or removed")
    if field != "stratum":
        expected = survey.assess(FIRST, points)["area"]
        assert survey.assess(FIRST, edited)["area"] == pytest.approx(expected)


def test_someone_elses_field_called_stratum(survey, points):
    bare = points[["class", "geometry"]]
    expected = survey.assess(SECOND, bare)
    assert survey.assess(SECOND, bare.assign(stratum="canopy", point=points["point"])) == expected
    assert survey.run.warnings == ""
    assert survey.assess(SECOND, bare.assign(stratum=bare.index % 3)) == expected
    assert "is ignored" in survey.run.warnings
    as_class = bare.rename(columns={"class": "stratum"}).assign(point=points["point"])
    assert survey.assess(SECOND, as_class, "stratum") == expected


def test_points_of_the_first_release(survey):
    """That release drew them from `first`, and wrote the figures beside them."""
    truth = np.repeat([1, 2, 5], [10, 14, 6])[COLS[:40, :30]].astype("uint8")
    first = np.where((ROWS * 7 + COLS * 3)[:40, :30] % 5 == 0, np.roll(truth, 12, 1), truth)
    old = labelled(geopandas.read_file(RELEASED / "validation_points.gpkg"), truth)
    assert list(old.columns) == ["point", "class", "stratum", "geometry"]
    now = survey.assess(first, old)
    for key, then in json.loads((RELEASED / "validation_points.json").read_text()).items():
        assert now[key] == pytest.approx(then)
    assert survey.withholds(truth, old, "do not record the sizes")
    assert survey.figures["area_adjusted"].keys() == now.keys()
    # The remedy that the message gives.
    again = survey.draw(first, truth, count=90, least=20)
    assert again[old.columns].equals(old)
    assert survey.assess(truth, again)["overall_accuracy"] == 1


def legend_of(*names):
    classes = (MapClass(code, name, "#102030") for code, name in zip((1, 2), names, strict=True))
    return Legend(tuple(classes)).with_unknown()


UNSURE = np.where((TRUTH == 5) | (ROWS < 12), 254, TRUTH).astype("uint8")
FIELDS = [plot(0, 0, 120, 80), plot(0, 80, 120, 14), plot(0, 94, 120, 6)]


@pytest.mark.parametrize("labels", [[1, 2, 254], ["Crop", "Wood", "Unknown"], [1, 2, 5]])
def test_unknown_matches_nothing_and_is_counted_apart(survey, labels):
    truth = write_vector(survey.folder / "truth.gpkg", FIELDS, labels)
    mapped = np.where((ROWS == 50) & (COLS < 80), 2, UNSURE).astype("uint8")
    adjusted, figures = (
        survey.assess(mapped, truth, legend=legend_of("Crop", "Wood")),
        survey.figures,
    )
    assert figures["overall_accuracy"] == pytest.approx(np.mean(mapped == TRUTH))
    assert figures["unknown"] == {
        "class": "254",
        "reference_pixels": np.sum(mapped == 254),
        "rightly_unknown": np.sum(TRUTH == 5),
        "overall_accuracy_on_the_rest": pytest.approx(np.mean((mapped == TRUTH)[mapped != 254])),
    }
    assert figures["classes"]["254"]["mapped_area"] == pytest.approx(np.sum(mapped == 254) / 100)
    assert figures["users_accuracy"]["254"] is adjusted["area"]["254"] is None
    (lacking,) = (match["class"] for match in figures["matches"] if not match["by"])
    assert adjusted["area"][lacking] == pytest.approx(7.2)
    assert "reference lacks" not in survey.run.warnings
    assert "720 are rightly unknown" in survey.run.log
    assert "Rightly unknown" in survey.page


def test_unknown_is_no_reason_to_suspect_the_codes(survey):
    mapped = np.where(TRUTH == 1, 254, TRUTH.clip(0, 2)).astype("uint8")
    truth = write_vector(survey.folder / "truth.gpkg", FIELDS, [7, 2, 2])
    survey.assess(mapped, truth, legend=legend_of("1", "2"))
    assert "Paired otherwise" not in survey.run.warnings
    with pytest.raises(HyperloomError, match="No class of"):
        only = write_vector(survey.folder / "only.gpkg", FIELDS[:1], [254])
        survey.assess(mapped, only, legend=legend_of("1", "2"))


def test_unknown_in_a_reference_raster_labels_nothing(survey):
    truth = survey.map(UNSURE, legend_of("1", "2")).rename(survey.folder / "truth.tif")
    survey.assess(UNSURE, truth, None)
    assert survey.figures["tested_pixels"] == np.sum(UNSURE != 254)
    assert survey.figures["unknown"] is None


def test_unknown_is_a_stratum_but_no_label(survey):
    legend = legend_of("1", "2")
    points = survey.draw(UNSURE, legend=legend)
    assert np.sum(points["stratum"] == 254) == 300
    assert geopandas.read_file(survey.folder / "points.gpkg")["class"].dtype.kind == "f"  # codes
    style = (survey.folder / "points.qml").read_text()
    assert 'name="2"' in style
    assert "Unknown" not in style
    adjusted = survey.assess(UNSURE, points, legend=legend)
    assert adjusted["overall_accuracy"] == pytest.approx(np.mean(UNSURE == TRUTH))
    assert holds(survey.assess(SECOND, points), SECOND)
    # No sample leaves any doubt that a map finds none of a class that it lacks.
    other = survey.assess(UNSURE, survey.draw(FIRST), legend=legend)
    assert other["producers_accuracy_interval"]["5"] == [0, 0]
