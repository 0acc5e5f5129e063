"""A class raster as training data."""

import geopandas
import numpy as np
import pytest
from affine import Affine
from files import (
    TRANSFORM,
    legend_of,
    metrics_of,
    plot,
    read_raster,
    write_envi,
    write_raster,
    write_vector,
)
from rasterio.features import rasterize
from scipy import ndimage

from hyperloom.engine.common.sources import RasterInput
from hyperloom.engine.common.workspace import Workspace
from hyperloom.engine.reading import class_raster, label_raster
from hyperloom.engine.reading.screening import open_unscreened

ALONE = {"training": None, "class_field": None}
TABLE = (
    '<PAMDataset><PAMRasterBand band="1"><GDALRasterAttributeTable>{}{}'
    "</GDALRasterAttributeTable></PAMRasterBand></PAMDataset>"
).format(
    "".join(
        f'<FieldDefn index="{at}"><Name>{name}</Name><Type>2</Type><Usage>0</Usage></FieldDefn>'
        for at, name in enumerate(["Value", "Class_Name"])
    ),
    '<Row index="0"><F>2</F><F>Oak &amp; ash</F></Row>',
)


def burnt(site, transform=TRANSFORM, shape=(36, 42), crs=None, fill=0):
    shapes = geopandas.GeoSeries(site.shapes, crs=32633).to_crs(crs or 32633)
    return rasterize(
        zip(shapes, site.codes, strict=True), shape, fill, transform=transform, dtype="uint8"
    )


def test_burnt_polygons_give_the_polygons_map_even_where_they_touch(site):
    site.shapes += [plot(9, 7, 12, 4), plot(9, 21, 14, 5), plot(6, 35, 16, 6)]
    site.codes += [1, 2, 3]
    write_vector(site.training, site.shapes, site.codes)
    labels, paths = write_raster(site.folder / "l.tif", burnt(site)), site.folder.glob("odds?.tif")
    site.classify("classify", probability=site.folder / "odds1.tif")
    site.classify("classify", probability=site.folder / "odds2.tif", labels=labels, **ALONE)
    np.testing.assert_array_equal(*map(read_raster, paths))


@pytest.mark.parametrize(
    ("crs", "transform", "shape"),
    [
        (32633, Affine(2.5, 0, 399_950, 0, -2.5, 5_800_030), (170, 200)),
        (4326, Affine(2e-5, 0, 13.531, 0, -2e-5, 52.342), (300, 450)),
    ],
)
def test_any_grid(site, clean_map, crs, transform, shape):
    values = burnt(site, transform, shape, crs, fill=9)
    labels = write_raster(
        site.folder / "l.tif", values, crs=f"EPSG:{crs}", transform=transform, nodata=9
    )
    assert np.array_equal(site.classify(labels=labels, **ALONE).map, clean_map)


def test_names_colours_and_codes_for_no_label(site):
    header = "classes = 4\nclass names = {sea, field, wood, Unclassified}\n"
    header += "class lookup = {0,0,9, 1,1,1, 2,2,2, 3,3,3}\n"
    envi = write_envi(site.folder / "l.img", (burnt(site)[..., None] + 3) % 4, extra=header)
    done, figures = metrics_of(site, labels=envi, **ALONE)
    assert legend_of(done) == {0: "sea", 1: "field", 2: "wood"}
    assert figures["classes"]["0"]["color"] == "#000009"
    filled = write_raster(site.folder / "l.tif", burnt(site, fill=255))
    (site.folder / "l.tif.aux.xml").write_text(TABLE)
    done = site.classify(labels=filled, **ALONE)
    assert legend_of(done) == {1: "1", 2: "Oak & ash", 3: "3"} and "Taking 255" in done.warnings


def test_patches_are_validated_and_polygons_overrule_them(site):
    values = burnt(site)
    values[14:17, 3:6] = values[17, 6] = 3
    labels, path = write_raster(site.folder / "l.tif", values), site.folder / "suspects.gpkg"
    figures = metrics_of(site, labels=labels, suspects=path, classifier="sam", **ALONE)[1]
    assert [entry["patches"] for entry in figures["classes"].values()] == [2, 2, 3]
    wrong = plot(14, 3).union(plot(17, 6, 1, 1))
    assert geopandas.read_file(path).geometry[0].equals(wrong)
    mended = write_vector(site.training, [plot(14, 3, 4, 4)], [1])
    done = site.classify(labels=labels, training=mended)
    assert "On 10 pixels" in done.log and "by class: 1: 34; 2: 18; 3: 18." in done.log


def test_a_patch_that_is_most_of_its_class_is_named(site):
    values = burnt(site)
    values[:, :3] = values[::4, 10] = 1
    labels = write_raster(site.folder / "l.tif", values)
    done = metrics_of(site, labels=labels, classifier="sam", **ALONE)[0]
    assert "One patch holds most of each of these: '1'." in done.warnings


def test_refusals(site):
    path = site.folder / "l.tif"
    assert "12 bands" in site.refusal(labels=site.cube)
    assert "labels no pixel" in site.refusal(labels=write_raster(path, 0 * burnt(site)))
    afar = write_raster(path, burnt(site), transform=Affine(10, 0, 0, 0, -10, 0))
    assert "labels no pixel" in site.refusal(labels=afar)
    assert "To train on a class raster, give it as LABELS" in site.refusal(training=afar)
    assert "give it as LABELS" in site.refusal(input=site.classify().results["OUTPUT"])
    assert "give it as TRAINING" in site.refusal(labels=site.training, **ALONE)
    assert "would replace the input" in site.refusal(labels=afar, output=afar)


def test_a_wall_to_wall_map_is_sampled_in_plots_without_its_specks(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    smooth = ndimage.gaussian_filter(rng.normal(size=(300, 280)), 5)
    values = np.where(rng.random(smooth.shape) < 0.02, 2 - (smooth > 0), 1 + (smooth > 0))
    values[::9, ::9] = 3  # points, which are no specks
    source = RasterInput(str(write_raster(tmp_path / "l.tif", values.astype("uint8"))))
    monkeypatch.setattr(label_raster, "MOST_PER_CLASS", 9000)

    def read(strip_pixels):
        monkeypatch.setattr(class_raster, "STRIP_PIXELS", strip_pixels)
        with Workspace() as workspace:
            cube = open_unscreened(source, workspace).cube
            return label_raster.read_label_raster(source, cube, workspace, seed=0)

    found, whole = read(7 * 280), read(2**20)
    assert np.array_equal([found.pixels, found.groups], [whole.pixels, whole.groups])
    assert np.array_equal(found.labels + 1, values.flat[found.pixels])
    counts = np.bincount(found.labels)
    assert 8000 < counts[0] <= 9000 and counts[2] == np.sum(values == 3)
    patches = ndimage.label(values == 1, np.ones((3, 3)))[0].ravel()
    theirs, ours = patches[found.pixels[found.labels == 0]], found.groups[found.labels == 0]
    assert len(set(theirs)) == len(set(ours)) == len(set(zip(theirs, ours, strict=True))) > 3
    assert np.bincount(patches)[theirs].min() >= 9
