"""Real libraries, against the values that other programs read from them."""

import json
import shutil
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest
from files import ROOT

from hyperloom import HyperloomError
from hyperloom.engine.libraries.classes import classes_in
from hyperloom.engine.libraries.opening import open_library
from hyperloom.engine.libraries.resampling import resampled
from hyperloom.engine.libraries.responses import responses_of
from hyperloom.engine.reading.band_info import Band

SENSORS = ROOT.parent / "shared" / "sensors"
pytestmark = pytest.mark.skipif(not SENSORS.is_dir(), reason="the samples in ../shared are absent")


def library(pattern):
    (path,) = SENSORS.glob(f"library_{pattern}")
    return open_library(str(path))


def shape(found):
    return len(found.spectra), len(found.spectra[0].values)


def ends(found):
    return pytest.approx(found.spectra[0].wavelengths[[0, -1]], abs=0.06)


def counts(found, field):
    classes = classes_in(found, field, "")
    return Counter(classes.legend.names[label] for label in classes.labels)


def test_berlin_as_envi_and_as_geopackage(tmp_path):
    found = library("envi/library_berlin.sli")
    first, last = found.spectra[0], found.spectra[-1]
    assert shape(found) == (75, 177) and ends(found) == [460, 2409]
    assert (first.name, last.name) == ("red clay tile 1", "water 2")
    assert [first.widths[0], first.values[0], last.values[-1]] == pytest.approx(
        [5.8, 589.95612, 108.24301]
    )
    expected = {"roof": 23, "low vegetation": 18, "pavement": 15, "tree": 13, "soil": 4, "water": 2}
    assert counts(found, "level_3") == expected
    assert classes_in(found, "LEVEL_3", "").legend.classes[2].color == "#e60000"

    packed = open_library(shutil.copy(SENSORS / "library_gpkg/library_berlin.gpkg", tmp_path))
    assert counts(packed, "level_3") == expected
    for ours, theirs in zip(found.spectra, packed.spectra, strict=True):
        assert np.array_equal(ours.values, theirs.values)
        assert np.array_equal(ours.wavelengths, theirs.wavelengths)
    with pytest.raises(HyperloomError, match="Python pickles"):
        open_library(shutil.copy(SENSORS / "library_gpkg/library_berlin_old.gpkg", tmp_path))


@pytest.mark.parametrize("suffix", ["sli", "hdr", "txt"])
def test_berlin_on_hymap_bands(suffix):
    found = library(f"envi/SpecLib*.{suffix}")
    assert shape(found) == (75, 111) and ends(found) == [455.4, 2446.5]
    assert found.spectra[0].name == "Red clay tile 1"
    values = found.spectra[0].values[0], found.spectra[-1].values[-1]
    assert values == pytest.approx((0.0657564, 0.0094559), abs=1e-6 if suffix == "txt" else 1e-7)


def test_large_envi_libraries():
    urban, minerals = library("envi/roberts*.sli"), library("envi/USGS*.sli")
    assert shape(urban) == (3725, 224) and ends(urban) == [365.9, 2496.2]
    assert np.isnan(urban.spectra[0].values).sum() == 46 and urban.spectra[0].values[50] == 1916
    assert counts(urban, "Level_2").most_common(3) == [("GV", 1471), ("roof", 972), ("paved", 610)]
    assert shape(minerals) == (481, 420) and ends(minerals) == [395.1, 2560]
    assert minerals.spectra[0].values[0] == pytest.approx(0.2822566)


@pytest.mark.parametrize(
    ("pattern", "size", "wavelength", "value"),
    [
        ("asd/ribb00001.asd", (1, 2151), 550, "0.9744153"),
        ("asd/ribb00003.asd", (1, 2151), 550, "0.0688898"),
        ("asd/ribb00003.asd.txt", (1, 2151), 550, "0.0688898"),
        ("asd/44231B009*", (1, 2151), 550, "0.2008453"),
        ("asd/v7sample00003.asd", (1, 2151), 550, "0.8520990"),
        ("asd/v6*", (1, 2151), 550, "0.8387157"),
        ("asd/v8*", (1, 2151), 550, "0.8773219"),
        ("sed/darwin.sed", (1, 2151), 550, "0.11971"),
        ("sed/1456045*", (1, 1024), 549.5, "0.23457"),
        ("sed/*09506*", (1, 2151), 550, "0.12417"),
        ("sed/*15025*", (1, 2151), 550, "0.25770"),
        ("sig/*-de.sig", (1, 992), 549.4, "0.1270"),
        ("sig/*-en.sig", (1, 992), 549.4, "0.1270"),
        ("sig/HR*", (1, 1024), 549.4, "0.0211"),
        ("ecostress/a.spectrum.txt", (1, 561), 300, "0.0882"),
        ("ecostress/soil*spectrum.txt", (1, 2844), 14_011.2, "0.016553"),
        ("csv/spec_matrix*", (10, 2001), 400, "0.0373479"),
        ("csv/ecosis*", (6, 2151), 350, "0.0299072"),
        ("csv/specchio*", (1, 2151), 550, "0.0669249"),
    ],
)
def test_a_value_at_a_wavelength(pattern, size, wavelength, value):
    found = library(pattern)
    first = found.spectra[0]
    assert shape(found) == size
    assert f"{first.values[first.wavelengths == wavelength][0]:.{len(value) - 2}f}" == value


def test_folders_and_small_exports(caplog):
    with pytest.raises(HyperloomError, match="without a white reference"):
        library("asd/v7sample00000.asd")
    assert len(library("asd").spectra) == 6 and "v7sample00000" in caplog.text
    assert counts(library("ecostress"), None).keys() == {"Alfisol", "Concrete", "lichen", "Tree"}
    assert counts(library("usgs"), None) == {"ChapterB_b0": 2, "ChapterD_d0": 2}
    assert [len(one.wavelengths) for one in library("usgs").spectra] == [24, 44, 11, 13]
    assert counts(library("csv/spec_matrix*"), "ssp")["Achillea millefolium"] > 1
    toys = [one.values for one in library("gpkg/*BadBands.geojson").spectra]
    np.testing.assert_array_equal(toys, [[95, 118, np.nan, np.nan], [103, *[np.nan] * 3]])
    assert shape(library("envi/speclib.csv")) == (7, 177)
    assert shape(library("gpkg/speclib.geojson")) == (5, 224)


def on(spectra, centres, widths=None):
    widths = [None] * len(centres) if widths is None else widths
    bands = [Band(1, wavelength=c, width=w) for c, w in zip(centres, widths, strict=True)]
    return resampled(spectra, responses_of(bands, bands))


def test_asd_on_enmap_bands():
    centres, widths = np.loadtxt(SENSORS / "band_tables/enmap.csv", delimiter=",", skiprows=1).T
    spectra = library("asd/ribb00003.asd").spectra
    expected = [0.01751, 0.03527, 0.15765, 0.25989]
    assert on(spectra, centres, widths)[0, [0, 47, 54, 149]] == pytest.approx(expected, abs=2e-5)
    guessed = responses_of(*[[Band(1, wavelength=centre) for centre in centres]] * 2).widths
    assert 0.6 < (guessed / widths).min() < (guessed / widths).max() < 1.2


def measured_curves(sensor):
    if sensor == "Landsat":
        features = json.loads((SENSORS / "band_tables/landsat_oli.geojson").read_text())["features"]
        curves = [feature["properties"]["response"] for feature in features]
        return [482, 562, 655, 865, 1610, 2200], [(one["x"], one["y"]) for one in curves]
    (path,) = SENSORS.glob("sentinel2/**/*N0400*/MTD_MSIL2A.xml")
    bands = list(ElementTree.parse(path).iter("Spectral_Information"))
    del bands[10]  # it sees only cirrus, and field spectra have holes there
    curves = [np.array(band.findtext(".//VALUES").split(), float) for band in bands]
    starts = (float(band.findtext(".//MIN")) for band in bands)
    curves = [(start + np.arange(len(y)), y) for start, y in zip(starts, curves, strict=True)]
    return [float(band.findtext(".//CENTRAL")) for band in bands], curves


@pytest.mark.parametrize("sensor", ["Landsat", "Sentinel-2"])
def test_flat_tops_stand_for_the_measured_curves(sensor):
    centres, curves = measured_curves(sensor)
    spectra = [*library("csv/ecosis*").spectra, *library("asd/ribb00003.asd").spectra]
    expected = [
        [np.average(np.interp(x, one.wavelengths, one.values), weights=y) for x, y in curves]
        for one in spectra
    ]
    np.testing.assert_allclose(on(spectra, centres), expected, atol=0.002)
