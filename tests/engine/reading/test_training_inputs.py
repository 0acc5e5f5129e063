"""Awkward training layers give the same map as clean ones, or a clear refusal."""

from xml.etree import ElementTree

import geopandas
import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
from files import CRS, NAMES, Site, legend_of, place, plot, read_raster, write_raster, write_vector
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio import features

from hyperloom.engine.common.grid import Grid
from hyperloom.engine.common.sources import VectorInput
from hyperloom.engine.reading.labels import read_labels

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")


def labels_of(site, shapes, classes):
    with rasterio.open(site.cube) as cube:
        grid = Grid(cube.shape, cube.transform, cube.crs)
    path = write_vector(site.folder / "labels.gpkg", shapes, classes)
    return read_labels([VectorInput(str(path))], "class", grid)


def test_the_clean_map_is_right_and_speckled(site, clean_map):
    assert 0.85 < np.mean(clean_map == site.truth) < 1


def test_a_geopackage_with_several_layers(site, clean_map):
    write_vector(site.training, site.shapes[:4], site.codes[:4], layer="older")
    assert "training, older" in site.refusal()
    assert "Choose from" in site.refusal(training=f"{site.training}|layername=newer")
    assert (site.classify(training=f"{site.training}|layername=training").map == clean_map).all()


def test_a_filter_in_the_path(site):
    run = site.classify(training=f'{site.training}|layername=training|subset="class" < 3')
    assert set(run.map.flat) == {1, 2}
    assert "4 of the 4 features" in run.log


@pytest.mark.parametrize(
    "crs", ["EPSG:4326", "EPSG:3857", "+proj=laea +lat_0=51 +lon_0=12 +datum=WGS84"]
)
def test_another_crs(site, clean_map, crs):
    path = site.folder / "moved.shp"  # a shapefile keeps its CRS as ESRI WKT, without a code
    geopandas.read_file(site.training).to_crs(crs).to_file(path)
    before = path.read_bytes()
    assert (site.classify(training=path).map == clean_map).all()
    assert path.read_bytes() == before


@pytest.mark.parametrize(("raster_crs", "vector_crs"), [(None, CRS), (CRS, None), (None, None)])
def test_no_crs(site, clean_map, raster_crs, vector_crs):
    write_raster(site.cube, site.values, crs=raster_crs)
    run = site.classify(
        training=write_vector(site.folder / "t.gpkg", site.shapes, site.codes, vector_crs)
    )
    assert (run.map == clean_map).all()
    assert "no CRS" in run.warnings


def test_a_wrong_crs_is_refused(site):
    for crs in ("EPSG:4326", "EPSG:32610"):
        wrong = write_vector(site.folder / "wrong.gpkg", site.shapes, site.codes, crs)
        assert "CRS" in site.refusal(training=wrong)


def test_multipart_and_3d_polygons(site, clean_map):
    shapes = [
        shapely.force_3d(shapely.MultiPolygon(site.shapes[at : at + 2]), 5) for at in (0, 2, 4)
    ]
    assert len(set(labels_of(site, shapes, [1, 2, 3]).groups)) == 6
    assert (site.classify(training=site.folder / "labels.gpkg").map == clean_map).all()


def test_curves_and_measures(site):
    (x, y), (x2, y2) = place(6, 10), place(20.5, 10.5)
    (site.folder / "t.csv").write_text(
        f'WKT,class\n"CURVEPOLYGON(CIRCULARSTRING({x - 20} {y},{x + 20} {y},{x - 20} {y}))",1\n'
        f'"POINT ZM ({x2} {y2} 1 2)",2\n'
    )
    assert "1: 12; 2: 1." in site.classify(training=site.folder / "t.csv").log


def test_pixels_are_those_that_gdal_burns(site):
    rng = np.random.default_rng(0)
    ring = (
        shapely.Point(place(20, 18)).buffer(130).difference(shapely.Point(place(21, 17)).buffer(55))
    )
    hull = shapely.MultiPoint([place(*xy) for xy in rng.uniform(-5, 9, (8, 2))]).convex_hull
    found = labels_of(site, [ring, hull], [1, 2])
    with rasterio.open(site.cube) as cube:
        burnt = features.rasterize([ring, hull], cube.shape, transform=cube.transform)
    assert found.pixels.tolist() == np.flatnonzero(burnt).tolist()


def test_bow_ties_lines_points_and_slivers(site):
    bow_tie = shapely.Polygon([place(*xy) for xy in [(0, 0.1), (8, 4.1), (8, 0.1), (0, 4.1)]])
    line = shapely.LineString([place(2.5, 10.5), place(6.5, 10.5)])
    shapes = [bow_tie, line, shapely.Point(place(3.9, 20.1)), plot(30.1, 5.1, 0.2, 0.2)]
    found = labels_of(site, shapes, [1, 2, 3, 4])
    assert np.bincount(found.labels).tolist() == [16, 5, 1, 1]
    assert found.pixels[-2:].tolist() == [20 * 42 + 3, 30 * 42 + 5]


def test_unusable_features_are_skipped_and_counted(site):
    site.values[0, :3] = 0
    write_raster(site.cube, site.values)
    clean = site.classify().map
    junk = [None, shapely.Polygon(), plot(15, 3), plot(15, 9), plot(500, 500), plot(0, 0, 1, 3)]
    classes = [*map(str, site.codes), "1", "1", None, "  ", "2", "7"]
    run = site.classify(training=write_vector(site.folder / "t.gpkg", site.shapes + junk, classes))
    assert (run.map == clean).all()
    assert "2 with no class, 2 with no geometry, 1 outside the raster" in run.warnings
    assert "3 training pixels on nodata" in run.warnings
    assert "class '7' has no valid pixel" in run.warnings


def test_contested_pixels_are_dropped(site):
    shapes = [plot(0, 0, 4, 4), plot(2, 2, 4, 4), plot(0, 0, 2, 2), plot(0.1, 0.1, 0.2, 0.2)]
    assert np.bincount(labels_of(site, shapes, [1, 2, 1, 2]).labels).tolist() == [12, 12]
    assert "Dropped 4 pixels" in site.classify(training=site.folder / "labels.gpkg").warnings


@pytest.mark.parametrize(
    ("file", "names", "options", "sidecar"),
    [
        ("t.gpkg", ["forêt", "лес", "水"], {}, True),
        ("t.shp", ["blé", "forêt", "île"], {"encoding": "latin1"}, True),
        ("t.shp", ["blé", "forêt", "île"], {"encoding": "latin1"}, False),
        ("t.shp", ["blé", "forêt", "水"], {"encoding": "utf-8"}, False),
        ("t.gpkg", ["<script>", "=1+1", 'a"b&c'], {}, True),
    ],
)
def test_names_survive(site, clean_map, file, names, options, sidecar):
    path = write_vector(site.folder / file, site.shapes, np.repeat(names, 2), **options)
    if not sidecar:
        path.with_suffix(".cpg").unlink()
    run = site.classify(training=path, probability=site.folder / "p.tif")
    assert (run.map == clean_map).all()
    assert legend_of(run) == dict(enumerate(names, 1))
    with rasterio.open(site.folder / "p.tif") as dataset:
        assert list(dataset.descriptions) == names
    style = ElementTree.parse(site.folder / "map1.qml")
    assert [entry.get("label") for entry in style.iter("paletteEntry")] == names
    categories = ElementTree.parse(site.folder / "map1.tif.aux.xml").iter("Category")
    assert [entry.text for entry in categories] == [None, *names]


@pytest.mark.parametrize("classes", [[1.0, 1, 2, 2, 3, 3], ["1", "1.0", " 2", "2", "03", "3"]])
def test_numbers_in_other_types(site, clean_map, classes):
    path = write_vector(site.folder / "t.gpkg", site.shapes, classes)
    assert (site.classify(training=path).map == clean_map).all()


def test_spellings_are_one_class(site, clean_map):
    names = ["Crop", "crop ", "Forest", "Forest", "WATER", "Water"]
    run = site.classify(training=write_vector(site.folder / "t.gpkg", site.shapes, names))
    assert (run.map == clean_map).all()
    assert legend_of(run) == {1: "Crop", 2: "Forest", 3: "Water"}
    assert "'WATER' and 'Water' as one class" in run.log


@pytest.mark.parametrize(
    ("codes", "dtype"),
    [
        ([0, 1, 2], "uint8"), ([255, 0, 7], "uint16"), ([311, 20, 65535], "uint16"),
        ([-1, 0, 5], "int16"), ([-32768, 0, 1], "int32"), ([5, 2_000_000_001, 0], "int32"),
    ],
)  # fmt: skip
def test_any_integer_codes_are_kept(site, clean_map, codes, dtype):
    path = write_vector(site.folder / "t.gpkg", site.shapes, np.repeat(codes, 2))
    run = site.classify(training=path, probability=site.folder / "p.tif")
    assert (run.map == np.array(codes)[clean_map - 1]).all()
    assert (np.sort(codes)[read_raster(site.folder / "p.tif").argmax(axis=2)] == run.map).all()
    with rasterio.open(run.results["OUTPUT"]) as dataset:
        assert dataset.dtypes[0] == dtype
        assert dataset.nodata not in codes


def test_field_names(site, clean_map):
    assert (site.classify(class_field="CLASS").map == clean_map).all()
    assert "no field 'klass'. Choose from: class" in site.refusal(class_field="klass")


def test_the_wrong_field(site):
    def refusal(shapes, classes):
        return site.refusal(training=write_vector(site.folder / "t.gpkg", shapes, classes))

    assert "only the class '4'" in refusal(site.shapes, [4] * 6)
    assert "fractions" in refusal(site.shapes, np.linspace(0, 1, 6))
    assert "too large" in refusal(site.shapes, [2**40, 1, 2, 2, 3, 3])
    assert "is empty" in refusal(site.shapes, [""] * 6)
    assert "wrong field" in refusal(site.shapes * 50, np.arange(300))
    assert "has no features" in site.refusal(training=f"{site.training}|subset=fid < 0")


def test_a_class_of_one_pixel_is_mapped(site):
    path = write_vector(
        site.folder / "t.gpkg", [*site.shapes[:4], plot(9, 35, 1, 1)], [1, 1, 2, 2, 3]
    )
    assert site.classify("threestage", training=path).map[9, 35] == 3


def test_more_training_layers_count_as_merged(site, clean_map):
    first = write_vector(site.folder / "a.gpkg", site.shapes[:3], site.codes[:3])
    second = write_vector(
        site.folder / "b.shp", [*site.shapes[3:], plot(1, 1)], ["2", "3", "3", None]
    )
    assert (site.classify(training=first, more_training=[second]).map == clean_map).all()


def test_a_million_unbalanced_pixels_are_capped_and_logged_early(tmp_path):
    site = Site(tmp_path, 1000, 1200, 2)
    shapes = [plot(0, 0, 1000, 400), plot(0, 400, 25, 400), plot(0, 800, 1000, 400)]
    run = site.classify(training=write_vector(tmp_path / "t.gpkg", shapes, [1, 2, 3]))
    texts = [event.get("text", "") for event in run.events]
    counted = texts.index("Training pixels by class: 1: 400,000; 2: 10,000; 3: 400,000.")
    assert counted < texts.index("Learning from the training data")
    assert "100,000 pixels a class" in run.log
    assert np.mean(run.map[site.truth == 2] == 2) > 0.5  # not drowned by the large classes


@settings(max_examples=8)
@given(
    st.permutations(range(6)), st.permutations(NAMES), st.sampled_from(["threestage", "classify"])
)
def test_feature_order_and_class_names_never_change_the_map(site, order, names, tool):
    site.classify(tool, probability=site.folder / "before.tif")
    path = site.folder / "shuffled.gpkg"
    path.unlink(missing_ok=True)
    write_vector(path, [site.shapes[at] for at in order], [names[at // 2] for at in order])
    assert len(pyogrio.read_dataframe(path)) == 6
    site.classify(tool, training=path, probability=site.folder / "after.tif")
    after = read_raster(site.folder / "after.tif")[..., [NAMES.index(name) for name in names]]
    assert (after == read_raster(site.folder / "before.tif")).all()
