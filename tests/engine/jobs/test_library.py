"""Classifying from a spectral library, alone and beside polygons."""

import json

import geopandas
import numpy as np
import pytest
import rasterio
from files import NAMES, Site, legend_of, metrics_of, run, write_raster, write_vector
from libraries import write_rows, write_sli
from rasterio.features import rasterize

from hyperloom import HyperloomError
from hyperloom.engine.interfaces.session import Session

BANDS = 500 + 20 * np.arange(12)
FINE = np.arange(460, 761)
ALONE = {"training": None, "class_field": None}


def true_spectra(wavelengths, copies=4):
    """The curves behind ``fields``, as fractions, each a little brighter than the last."""
    phases = np.outer([0.5, 0.9, 1.4], (wavelengths - 500) / 20) + np.c_[[0, 2, 4]]
    gains = np.tile(np.linspace(0.97, 1.03, copies), 3)[:, None]
    return gains * np.repeat(0.3 + 0.04 * np.sin(phases), copies, axis=0), np.repeat(NAMES, copies)


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path)
    write_raster(site.cube, site.values, band_tags=[{"wavelength": nm} for nm in BANDS])
    spectra, names = true_spectra(FINE)
    site.library = write_rows(tmp_path / "library.csv", spectra, FINE, names)
    return site


def accuracy(done, site):
    return np.mean(done.map == site.truth)


def test_a_library_alone_maps_in_any_unit_and_is_smoothed(site):
    done = site.classify("classify", library=site.library, **ALONE)
    assert accuracy(done, site) > 0.99 and legend_of(done) == dict(enumerate(NAMES, 1))
    assert "Multiplied the library's values by 10,000" in done.log and not done.warnings
    spectra, names = true_spectra(FINE)
    percent = write_sli(site.folder / "a.sli", 100 * spectra, FINE / 1000, names)
    assert np.mean(site.classify("classify", library=percent, **ALONE).map == done.map) > 0.999
    given = {"library": site.library, "classifier": "sam", **ALONE}
    plain, refined = site.classify(**given), site.classify(**given, refiner="stv")
    assert 0.9 < accuracy(plain, site) < accuracy(refined, site)


@pytest.mark.parametrize("classifier", ["svm", "mlr", "randomforest", "knn", "src"])
def test_every_classifier_takes_spectra(site, classifier):
    assert accuracy(site.classify(library=site.library, classifier=classifier, **ALONE), site) > 0.8


@pytest.mark.parametrize("tool", ["threestage", "compositekernel", "jsrc", "gtr", "sae", "cnn"])
def test_a_method_that_needs_places_says_so(site, tool):
    said = site.refusal(tool, library=site.library)
    assert "surroundings of each training pixel" in said and "keep LIBRARY and run" in said


def test_bands_that_it_lacks_are_dropped_and_the_model_knows(site):
    covered = (FINE < 565) | (FINE > 612)
    spectra, names = true_spectra(FINE[covered])
    library, model = write_rows(site.library, spectra, FINE[covered], names), site.folder / "m.hlm"
    done, figures = metrics_of(site, "classify", library=library, model=model, **ALONE)
    assert figures["dropped_bands"] == {"not covered by the library": "4-7"}
    again = site.classify("applymodel", model=model, **ALONE)
    assert np.array_equal(again.map, done.map) and not again.warnings


def test_the_report_never_gives_the_library_s_figure_as_the_map_s(site):
    spectra, names = true_spectra(FINE)
    names = [f"<b>{name}" for name in names]
    library = write_rows(site.library, [*spectra, 1.001 * spectra[1]], FINE, [*names, names[-1]])
    page = site.folder / "report.html"
    _, figures = metrics_of(site, "twostage", library=library, report=page, **ALONE)
    assert figures["overall_accuracy"] is None and "not pixels of this" in figures["no_estimate"]
    assert figures["library"]["held_out"]["tested_spectra"] == 13
    assert figures["library"]["suspects"][0] == {
        "spectrum": "line 14", "number": 13, "class": "3", "looks_like": "1",
    }  # fmt: skip
    text = page.read_text("utf-8")
    assert "It cannot show" in text and "&lt;b&gt;water" in text and "<b>water" not in text


def test_beside_polygons_it_adds_a_class_and_only_they_are_tested(site):
    training = write_vector(site.training, site.shapes[:4], ["Crop", "Crop", "Forest", "Forest"])
    model = site.folder / "m.hlm"
    done, figures = metrics_of(
        site, "classify", library=site.library, training=training, model=model
    )
    assert legend_of(done) == {1: "Crop", 2: "Forest", 3: "water"} and accuracy(done, site) > 0.99
    assert figures["tested_pixels"] == 36 and "'water'. Only the library has them" in done.warnings
    water = figures["classes"]["3"]
    assert (water["library_spectra"], water["training_pixels"], water["patches"]) == (4, 0, 0)
    assert np.array_equal(site.classify("applymodel", model=model, **ALONE).map, done.map)


def test_codes_beside_names_stay_apart_with_a_warning(site):
    done = site.classify(library=site.library, classifier="sam")
    assert legend_of(done) == {1: "1", 2: "2", 3: "3", **dict(enumerate(NAMES, 4))}
    assert "give them the same name" in done.warnings


def test_compare_and_suggest(site):
    given = {"input": site.cube, "library": site.library}
    with pytest.raises(HyperloomError, match="add a few polygons"):
        run("comparemethods", **given)
    points = run("suggestlabels", **given, count=3, output=site.folder / "points.gpkg")
    assert set(geopandas.read_file(points.results["OUTPUT"])["likeliest"]) <= set(NAMES)
    assert "field 'class', then give the layer as TRAINING" in points.log
    training = write_vector(site.training, site.shapes, np.repeat(NAMES, 2))
    given |= {"training": training, "class_field": "class", "metrics": site.folder / "m.json"}
    run("comparemethods", **given, methods=["sam", "knn", "jsrc"])
    figures = json.loads(given["metrics"].read_text())
    assert figures["methods"].keys() == {"sam", "knn"} and figures["refused"].keys() == {"jsrc"}


def test_doubtful_and_misplaced_libraries(site):
    spectra, names = true_spectra(FINE)
    assert "LABELS, or spectra as LIBRARY" in site.refusal(**ALONE)
    sli = write_sli(site.folder / "a.sli", spectra, FINE, names)
    for given in (
        {"training": sli},
        {"training": site.library},
        {"input": sli.with_suffix(".hdr")},
    ):
        assert "give it as LIBRARY" in site.refusal(**given)
    assert "give it as LABELS" in site.refusal(library=site.cube)
    assert "would replace the input" in site.refusal(library=sli, metrics=sli.with_suffix(".hdr"))
    thermal = write_rows(site.folder / "b.csv", spectra, FINE + 8000, names)
    assert "(8,460 to 8,760 nm) together cover only 0 bands" in site.refusal(library=thermal)
    bare = write_raster(site.folder / "bare.tif", site.values)
    assert "has no wavelengths" in site.refusal(library=site.library, input=bare)
    tags = [{"wavelength": nm} for nm in BANDS]
    for gain, said in ((np.geomspace(9, 1, 12), "not radiance"), (5, "times as bright")):
        cube = write_raster(bare, site.values * gain, band_tags=tags)
        done = site.classify(library=site.library, input=cube, classifier="sam", **ALONE)
        assert said in done.warnings


def test_a_warm_engine_reads_the_library_again(site):
    session, (spectra, names) = Session(), true_spectra(FINE)
    given = {"INPUT": site.cube, "OUTPUT": site.folder / "map.tif", "CLASSIFIER": "sam"}

    def agreement(**more):
        with rasterio.open(session.run("custom", given | more, bool)["OUTPUT"]) as mapped:
            return np.mean(mapped.read(1) == site.truth)

    assert agreement(LIBRARY=site.library) > 0.9
    assert agreement(LIBRARY=write_rows(site.library, np.roll(spectra, 4, 0), FINE, names)) < 0.1
    assert agreement(TRAINING=site.training, CLASS_FIELD="class") > 0.9


@pytest.mark.parametrize("name", ["SpecLib_Berlin_Urban_Gradient_2009", "library_berlin"])
def test_berlin_from_its_library_beats_the_plain_svm(shared_data, shared_sensors, tmp_path, name):
    """The first runs from 0 to 1, and the second to 10,000."""
    libraries, scene = shared_sensors / "library_envi", shared_data / "hymap_berlin"
    for suffix, stem in ((".sli", name), (".hdr", name), (".csv", "library_berlin")):
        (tmp_path / f"a{suffix}").write_bytes((libraries / f"{stem}{suffix}").read_bytes())
    given = {"library": tmp_path / "a.sli", "library_field": "level_3"}
    done = run("classify", input=next(scene.glob("*.bsq")), output=tmp_path / "map.tif", **given)
    codes = {
        name.replace("low vegetation", "grass"): code for code, name in legend_of(done).items()
    }
    with rasterio.open(done.results["OUTPUT"]) as mapped:
        polygons = geopandas.read_file(next(scene.glob("*.shp"))).to_crs(mapped.crs)
        finer = rasterio.Affine(0.9, 0, mapped.bounds.left, 0, -0.9, mapped.bounds.top)
    shapes = zip(polygons.geometry, polygons["Level_2"].str.lower().map(codes), strict=True)
    cells = rasterize(shapes, (1000, 670), transform=finer).reshape(100, 10, 67, 10)
    cover = np.array([(cells == code).mean(axis=(1, 3)) for code in range(1, 7)])
    pure = cover.max(axis=0) >= 0.75
    assert pure.sum() == 1406 and np.mean((cover.argmax(axis=0) + 1 == done.map)[pure]) > 0.702
