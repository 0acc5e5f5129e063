"""assessaccuracy and validationpoints, from files to figures."""

import json

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from files import TRANSFORM, Site, place, plot, run, write_raster, write_vector
from sklearn import metrics

from hyperloom import HyperloomError
from hyperloom.engine.common.class_matching import match_classes
from hyperloom.engine.common.legend import Legend, MapClass
from hyperloom.engine.reading import class_raster

TRUTH = np.broadcast_to(np.repeat([1, 2, 5], [10, 14, 6]), (40, 30)).astype("uint8")
FIELDS = [plot(0, 0, 40, 10), plot(0, 10, 40, 14), plot(0, 24, 40, 6)]


@pytest.fixture(autouse=True)
def several_strips(monkeypatch):
    monkeypatch.setattr(class_raster, "STRIP_PIXELS", 7 * 30)


@pytest.fixture
def mapped():
    rng = np.random.default_rng(0)
    values = np.where(rng.random(TRUTH.shape) < 0.8, TRUTH, rng.choice([1, 2, 5], TRUTH.shape))
    values[:3, :4] = 0
    return values.astype("uint8")


@pytest.fixture
def map_file(tmp_path, mapped):
    return write_raster(tmp_path / "map.tif", mapped, nodata=0)


def assess(map_file, reference, **keywords):
    path = map_file.with_name("metrics.json")
    done = run(
        "assessaccuracy", input=map_file, reference=reference, metrics=path,
        report=path.with_name("report.html"), **keywords,
    )  # fmt: skip
    return done, json.loads(path.read_text())


def reference_as(form, folder):
    if form == "raster":
        return write_raster(folder / "truth.tif", TRUTH)
    if form == "finer raster":
        finer = np.pad(TRUTH.repeat(3, axis=0).repeat(3, axis=1), 6).astype("float32")
        transform = Affine(10 / 3, 0, TRANSFORM.c - 20, 0, -10 / 3, TRANSFORM.f + 20)
        return write_raster(folder / "truth.tif", finer, transform=transform, nodata=0)
    if form == "raster in another CRS":  # the same zone, with its equator 10,000 km up
        south = Affine(10, 0, TRANSFORM.c, 0, -10, TRANSFORM.f + 1e7)
        return write_raster(folder / "truth.tif", TRUTH, transform=south, crs="EPSG:32733")
    if form == "points":
        points = [shapely.Point(place(col + 0.5, row + 0.5)) for row, col in np.ndindex(40, 30)]
        return write_vector(folder / "truth.gpkg", points, TRUTH.ravel())
    shapes = geopandas.GeoSeries(FIELDS, crs="EPSG:32633").to_crs(4326)
    return write_vector(folder / "truth.gpkg", shapes, ["1", "2.0", "5"], crs=4326)


@pytest.mark.parametrize(
    "form", ["raster", "finer raster", "raster in another CRS", "points", "polygons"]
)
def test_any_form_of_reference_agrees_with_scikit_learn(tmp_path, map_file, mapped, form):
    field = {} if "raster" in form else {"class_field": "class"}
    done, figures = assess(map_file, reference_as(form, tmp_path), **field)
    pair = TRUTH[mapped > 0], mapped[mapped > 0]
    assert figures["confusion_matrix"]["counts"] == metrics.confusion_matrix(*pair).tolist()
    assert done.results["OVERALL_ACCURACY"] == pytest.approx(metrics.accuracy_score(*pair))
    assert done.results["AVERAGE_ACCURACY"] == pytest.approx(metrics.balanced_accuracy_score(*pair))
    assert done.results["KAPPA"] == pytest.approx(metrics.cohen_kappa_score(*pair))
    assert figures["unmapped_pixels"] == 12
    assert figures["overall_accuracy_with_unmapped"] == pytest.approx(np.mean(mapped == TRUTH))
    assert "12 reference pixels lie where the map has no data" in done.warnings
    # A reference that covers the map gives the true areas.
    true_areas = {str(code): np.sum(pair[0] == code) * 0.01 for code in (1, 2, 5)}
    assert figures["area_adjusted"]["area"] == pytest.approx(true_areas)


def test_areas_in_degrees_shrink_toward_the_pole(tmp_path):
    globe = {"transform": Affine(1, 0, 0, 0, -1, 90), "crs": "+proj=longlat +R=1000000"}
    rows = np.broadcast_to(np.arange(90)[:, None], (90, 360))
    mapped = write_raster(tmp_path / "map.tif", np.uint8(1 + (rows >= 60)), **globe)
    truth = write_raster(tmp_path / "truth.tif", np.uint8(1 + (rows >= 30)), **globe)
    figures, hemisphere = assess(mapped, truth)[1], 2 * np.pi * 1e8
    assert figures["classes"]["1"]["mapped_area"] == pytest.approx(hemisphere / 2, rel=1e-4)
    cap = hemisphere * (1 - np.sin(np.radians(60)))
    assert figures["area_adjusted"]["area"]["1"] == pytest.approx(cap, rel=1e-4)


def test_names_are_matched_and_leftovers_listed(tmp_path):
    site = Site(tmp_path)
    names = np.repeat(["Maïs doux", "Forest", "Water"], 2)
    site.classify(training=write_vector(tmp_path / "named.gpkg", site.shapes, names))
    truth = write_vector(
        tmp_path / "truth.gpkg", site.shapes[::2], ["mais_doux", "FOREST ", "Bare soil"]
    )
    done, figures = assess(tmp_path / "map1.tif", truth, class_field="class")
    assert {match["reference"]: match["class"] for match in figures["matches"]} == {
        "mais_doux": "2", "FOREST": "1", "Bare soil": "Bare soil",
    }  # fmt: skip
    assert figures["producers_accuracy"] == {"1": 1, "2": 1, "3": None, "Bare soil": 0}
    assert "count as errors: 'Bare soil'" in done.warnings
    assert "the reference lacks: 'Water'" in done.warnings
    # The map numbers its names alphabetically, so the layer's own codes mean other classes.
    done = assess(tmp_path / "map1.tif", site.training, class_field="class")[0]
    assert "Paired otherwise" in done.warnings


def test_matching_rules():
    legend = Legend(
        tuple(MapClass(c, n, "#000000") for c, n in [(1, "<5 m"), (2, ">5 m"), (3, "水")])
    )

    def places(names, codes):
        return [match.place for match in match_classes(names, codes, legend)]

    assert places([">5m", "<5m", "水", "林"], [None] * 4) == [1, 0, 2, None]
    assert places(["<5 m", "tall", "3"], [1, 2, 3]) == [0, 1, 2]
    assert places([">5 m", "other"], [1, 3]) == [1, None]  # its numbering is not the map's


@pytest.mark.parametrize("source", ["style", "sidecar", "envi"])
def test_names_that_other_programs_wrote(tmp_path, mapped, source):
    names = ["Unclassified", "Crop", "R&D", "a", "b", "Water"]
    path = tmp_path / ("map.img" if source == "envi" else "map.tif")
    write_raster(path, mapped, driver="ENVI" if source == "envi" else "GTiff")
    escaped = [name.replace("&", "&amp;") for name in names]
    if source == "style":
        entries = [f'<paletteEntry label="{n}" value="{c}"/>' for c, n in enumerate(escaped)]
        path.with_suffix(".qml").write_text(f"<qgis>{''.join(entries)}</qgis>")
    elif source == "sidecar":
        listed = "".join(f"<Category>{name}</Category>" for name in escaped)
        band = f'<PAMRasterBand band="1"><CategoryNames>{listed}</CategoryNames></PAMRasterBand>'
        path.with_suffix(".tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    else:
        with path.with_suffix(".hdr").open("a") as header:
            header.write(f"class names = {{\n {', '.join(names)}}}\n")
    truth = write_vector(tmp_path / "truth.gpkg", FIELDS, ["crop", "r&d", "water"])
    figures = assess(path, truth, class_field="class")[1]
    assert figures["overall_accuracy"] == pytest.approx(np.mean((mapped == TRUTH)[mapped > 0]))


def test_zero_in_a_reference_raster_is_unlabelled(tmp_path, map_file):
    sparse = write_raster(tmp_path / "truth.tif", TRUTH * (np.arange(40)[:, None] >= 30))
    assert assess(map_file, sparse)[1]["tested_pixels"] == 300


def test_contested_blank_and_distant_features_are_counted(tmp_path, map_file):
    shapes = [
        plot(10, 0, 6, 6),
        plot(14, 4, 6, 8),
        plot(30, 0),
        plot(90, 90),
        plot(30, 26, 0.2, 0.2),
    ]
    truth = write_vector(tmp_path / "truth.gpkg", shapes, [1, 2, None, 2, 5])
    done, figures = assess(map_file, truth, class_field="class")
    assert [entry["tested_pixels"] for entry in figures["classes"].values()] == [32, 44, 1]
    assert "1 with no class, 1 outside the map" in done.warnings
    assert "Dropped 4 reference pixels" in done.warnings


def test_a_mapped_class_with_no_sample_has_no_estimated_area(tmp_path):
    truth = write_vector(tmp_path / "truth.gpkg", FIELDS[:2], [1, 2])
    done, figures = assess(write_raster(tmp_path / "map.tif", TRUTH), truth, class_field="class")
    assert figures["area_adjusted"]["area"] == pytest.approx({"1": 4, "2": 5.6, "5": None})
    assert "describe 80.0% of the map" in done.warnings


def test_refusals(tmp_path, map_file):
    truth = write_raster(tmp_path / "truth.tif", TRUTH)
    far = Affine(10, 0, TRANSFORM.c + 5000, 0, -10, TRANSFORM.f)
    cases = {
        "has 2 bands": (write_raster(tmp_path / "a.tif", np.dstack([TRUTH, TRUTH])), truth),
        "no class codes": (write_raster(tmp_path / "b.tif", TRUTH / 3), truth),
        "probably an image": (
            write_raster(tmp_path / "c.tif", np.arange(1200, dtype="int16").reshape(40, 30)), truth,
        ),
        "no classified pixel": (write_raster(tmp_path / "d.tif", TRUTH * 0, nodata=0), truth),
        "overlap": (map_file, write_raster(tmp_path / "e.tif", TRUTH, transform=far)),
        "No class of": (map_file, write_raster(tmp_path / "f.tif", TRUTH + 10)),
        "needs CLASS_FIELD": (map_file, write_vector(tmp_path / "g.gpkg", FIELDS, [1, 2, 5])),
    }  # fmt: skip
    for cause, pair in cases.items():
        with pytest.raises(HyperloomError, match=cause):
            assess(*pair)
    assert not (tmp_path / "report.html").exists()
    with pytest.raises(HyperloomError, match="Raise it to 6"):
        run("validationpoints", input=map_file, count=5, output=tmp_path / "points.gpkg")


def draw(map_file, **keywords):
    path = map_file.with_name("points.gpkg")
    run("validationpoints", input=map_file, output=path, **keywords)
    points = geopandas.read_file(path)
    return points, rasterio.transform.rowcol(TRANSFORM, points.geometry.x, points.geometry.y)


def test_points_are_a_seeded_stratified_sample(map_file, mapped, monkeypatch):
    points, pixels = draw(map_file, count=100, min_per_class=30)
    assert points["class"].isna().all()
    assert points.crs == "EPSG:32633"
    assert points.geometry.is_unique
    assert (mapped[pixels] == points["stratum"]).all()
    assert points["stratum"].value_counts().to_dict() == {1: 30, 2: 40, 5: 30}
    assert points["stratum"][:20].nunique() == 3  # in random order
    monkeypatch.setattr(class_raster, "STRIP_PIXELS", 10_000)
    assert draw(map_file, count=100, min_per_class=30)[0].equals(points)
    assert not draw(map_file, count=100, min_per_class=30, seed=1)[0].equals(points)
    assert len(draw(map_file, count=5000)[0]) == np.count_nonzero(mapped)


def test_labelled_points_estimate_the_true_areas(tmp_path, map_file, mapped):
    points, pixels = draw(map_file, count=300, min_per_class=100)
    with pytest.raises(HyperloomError, match="Fill in the classes"):
        assess(map_file, tmp_path / "points.gpkg", class_field="class")
    points.assign(**{"class": TRUTH[pixels]}).to_file(tmp_path / "labelled.gpkg")
    adjusted = assess(map_file, tmp_path / "labelled.gpkg", class_field="class")[1]["area_adjusted"]
    for code, area in adjusted["area"].items():
        true_area = np.sum(TRUTH[mapped > 0] == int(code)) * 0.01
        assert abs(area - true_area) < adjusted["area_margin"][code] < 0.6
