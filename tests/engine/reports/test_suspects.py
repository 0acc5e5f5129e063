"""The layer of training features that the others contradict."""

import geopandas
import numpy as np
import pytest
import shapely
from files import CRS, NAMES, metrics_of, place, plot, write_vector

PLOTS = [plot(row, col) for col in (5, 19, 33) for row in range(1, 33, 7)]
LABELS = np.repeat(NAMES, 5)


def suspects_of(site, **given):
    done = site.classify("classify", suspects=site.folder / "suspects.gpkg", **given)
    return geopandas.read_file(done.results["SUSPECTS"]), done


def test_a_wrong_polygon_and_a_wrong_point_are_given_in_the_crs_of_the_cube(site):
    labels = np.where(np.arange(15) == 12, "crop", LABELS)
    training = write_vector(site.folder / "plots.gpkg", PLOTS, labels)
    point = shapely.Point(place(1.5, 34.5))
    in_degrees = geopandas.GeoSeries([point], crs=CRS).to_crs(4326)
    more = write_vector(site.folder / "points.gpkg", in_degrees, ["water"], crs=4326)
    found, done = suspects_of(site, training=training, more_training=more)
    assert found.crs == CRS and list(found["rank"]) == [1, 2]
    assert "Suspect training features: 2." in done.log
    polygon, spot = (row for _, row in found.sort_values("layer").iterrows())
    assert list(polygon[["labelled", "looks_like", "feature"]]) == ["crop", "water", 13]
    assert polygon.geometry.symmetric_difference(PLOTS[12]).area < 0.01
    assert list(spot[["layer", "labelled", "looks_like"]]) == ["points.gpkg", "water", "crop"]
    assert spot.geometry.contains(point) and spot.geometry.area == pytest.approx(100)
    listed = metrics_of(site, "classify", training=training, more_training=more)[1]["suspects"]
    assert [entry["layer"] for entry in listed] == list(found["layer"])

    mended = write_vector(site.folder / "mended.gpkg", PLOTS, LABELS)
    found, done = suspects_of(site, training=mended)
    assert found.empty and "looks_like" in found
    assert "Suspect training features: none." in done.log


def test_without_an_estimate_the_layer_is_empty_and_the_log_claims_nothing(site):
    few = write_vector(site.folder / "few.gpkg", site.shapes[::2], site.codes[::2])
    found, done = suspects_of(site, training=few)
    assert found.empty and "cannot support an estimate" in done.warnings
    assert "Suspect training features" not in done.log
