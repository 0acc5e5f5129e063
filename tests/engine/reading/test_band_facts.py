"""Wavelengths, bad bands, scales and nodata reach the cube from wherever they were put."""

import html

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from files import listed, mosaic, run, write_envi, write_raster
from rasterio.vrt import WarpedVRT

from hyperloom.engine.common.sources import RasterInput
from hyperloom.engine.reading.survey import survey

NANOMETRES = [450.0 + 40 * band for band in range(12)]
FACTS = (
    listed("wavelength", NANOMETRES)
    + listed("bbl", [0, 0] + [1] * 10)
    + "wavelength units = nm\nreflectance scale factor = 10000\ndata ignore value = -9999\n"
)
EXPECTED = [(nm, band < 2, 1e-4, 0, (-9999,)) for band, nm in enumerate(NANOMETRES)]


def facts(path):
    bands = survey(RasterInput(str(path))).bands
    return [(b.wavelength, b.flagged, b.scale, b.offset, b.nodata) for b in bands]


@pytest.fixture
def raw(site):
    return lambda extra, name="raw.img", rows=slice(None): write_envi(
        site.folder / name, site.values[rows], extra=extra
    )


@pytest.mark.parametrize(
    ("unit", "of_500_nm"),
    [
        ("Nanometers", 500), ("nm", 500), ("Micrometers", 0.5), ("\u00b5m", 0.5), ("um", 0.5),
        ("Angstroms", 5000), ("Millimeters", 5e-4), ("mm", 5e-4), ("Centimeters", 5e-5),
        ("cm", 5e-5), ("Meters", 5e-7), ("m", 5e-7), ("Wavenumber", 20_000),
        ("GHz", 599_584.916), ("MHz", 599_584_916), ("Unknown", 500), ("Unknown", 0.5),
        ("Micrometers", 500), ("Nanometers", 0.5),
    ],
)  # fmt: skip
def test_every_unit(raw, unit, of_500_nm):
    path = raw(listed("wavelength", [of_500_nm] * 12) + f"wavelength units = {unit}\n")
    assert facts(path)[0][0] == 500


def test_an_index_is_no_wavelength(raw):
    assert (
        facts(raw(listed("wavelength", range(1, 13)) + "wavelength units = Index\n"))[0][0] is None
    )


def widths(path):
    return [band.width for band in survey(RasterInput(str(path))).bands]


@pytest.mark.parametrize(
    ("unit", "centre", "width"),
    [("nm", 500, 8), ("um", 0.5, 0.008), ("Unknown", 0.5, 0.008), ("um", 0.5, 8), ("um", 500, 8),
     ("Wavenumber", 20_000, 320)],
)  # fmt: skip
def test_widths_in_a_header_and_behind_a_vrt(raw, site, unit, centre, width):
    lists = listed("wavelength", [centre] * 12) + listed("fwhm", [width] * 11 + [0])
    path = raw(lists + f"wavelength units = {unit}\n")
    assert widths(path) == widths(mosaic(site.folder / "over.vrt", path)) == [8] * 11 + [None]


def test_widths_in_a_geotiff(site):
    tags = [
        {"wavelength": 0.5, "fwhm": 0.008},
        {"ns": "IMAGERY", "CENTRAL_WAVELENGTH_UM": 0.6, "FWHM_UM": 0.0105},
        {"wavelength": 700},
    ]
    path = write_raster(site.folder / "tagged.tif", site.values[..., :3], band_tags=tags)
    assert widths(path) == [8, 10.5, None]


def cache_as_qgis_does(path):
    with rasterio.open(path) as dataset:
        dataset.stats()
    assert 'domain="ENVI"' in path.with_name(path.name + ".aux.xml").read_text()


def test_a_header_that_was_edited_after_it_was_cached(raw, caplog):
    before = listed("wavelength", range(1001, 1013)) + listed("bbl", [1] * 12)
    cache_as_qgis_does(raw(before + "reflectance scale factor = 100\ndata ignore value = -1\n"))
    assert facts(raw(FACTS)) == EXPECTED
    for fact in ("wavelengths", "bad bands", "reflectance scale factor", "nodata value"):
        assert f"'raw.img.aux.xml' disagree on the {fact}" in caplog.text


def test_a_line_that_was_deleted_after_it_was_cached(raw, caplog):
    cache_as_qgis_does(raw(FACTS + listed("data gain values", [2] * 12)))
    facts(raw(FACTS + listed("data gain values", [2] * 12)))
    assert not caplog.text
    assert facts(raw("")) == [(None, False, 1, 0, ())] * 12
    assert "'bbl' is in the cache" in caplog.text


def test_nodata_that_is_only_in_the_sidecar_counts(raw):
    path = raw("")
    band = '<PAMRasterBand band="1"><NoDataValue>7</NoDataValue></PAMRasterBand>'
    path.with_name("raw.img.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    assert [row[4] for row in facts(path)[:2]] == [(7,), ()]


def test_what_follows_a_very_long_line(raw, site, clean_map):
    path = write_envi(site.folder / "raw.img", site.values, "bil", big_endian=True, extra=FACTS)
    header = path.with_suffix(".hdr")
    header.write_text(header.read_text().replace("ENVI\n", f"ENVI\nhistory = {{{'x' * 12_000}}}\n"))
    assert facts(path) == EXPECTED
    assert (site.classify(input=path, bands="1-12").map == clean_map).all()
    assert "10,000 characters" in site.refusal(input=mosaic(site.folder / "m.vrt", "raw.img"))


@pytest.mark.parametrize("name", ["cube.hdr", "cube.tif.hdr", "CUBE.HDR"])
def test_a_header_beside_a_geotiff(raw, site, name):
    path = raw(FACTS + "file type = TIFF\n")
    path.with_suffix(".hdr").rename(site.folder / name)
    assert facts(site.cube) == facts(site.folder / name) == EXPECTED


def test_the_header_of_another_file_is_left_alone(raw, site, caplog):
    path = raw(FACTS, "cube.img")
    assert facts(site.cube)[0] == (None, False, 1, 0, ())
    assert not caplog.text
    raw(FACTS, "cube.img", slice(9))
    path.unlink()
    assert facts(site.cube)[0] == (None, False, 1, 0, ())
    assert "are not those of" in caplog.text


def test_the_header_comes_before_the_geotiff(raw, site, caplog):
    write_raster(site.cube, site.values, nodata=-1, band_tags=[{"wavelength": 999}] * 12)
    raw(FACTS, "cube.img").unlink()
    assert facts(site.cube) == EXPECTED
    assert "own metadata disagree on the wavelengths" in caplog.text


def test_the_sources_of_a_vrt(raw, site, caplog):
    raw(FACTS, "a.img", slice(18))
    raw(FACTS, "b.img", slice(18, None))
    inner = mosaic(site.folder / "inner.vrt", "a.img", "b.img")
    rasterio.shutil.copy(raw(FACTS), copied := site.folder / "copy.vrt", driver="VRT")
    with rasterio.open(site.folder / "raw.img") as dataset, WarpedVRT(dataset, crs=4326) as warped:
        rasterio.shutil.copy(warped, site.folder / "warped.vrt", driver="VRT")
    outer = mosaic(site.folder / "outer.vrt", inner.name)
    for path in (inner, outer, copied, site.folder / "warped.vrt"):
        assert facts(path) == EXPECTED
    assert facts(f"vrt://{site.folder}/raw.img?bands=3,1") == [EXPECTED[2], EXPECTED[0]]
    assert not caplog.text


def test_a_vrt_that_copied_the_gains_but_not_their_factor(raw, site, caplog):
    path = raw(
        FACTS + listed("data gain values", [2] * 12) + listed("data offset values", [50] * 12)
    )
    rasterio.shutil.copy(path, copied := site.folder / "copy.vrt", driver="VRT")
    assert facts(copied)[0][2:4] == facts(path)[0][2:4] == (2e-4, 50e-4)
    assert not caplog.text


def test_a_vrt_that_rescales_has_a_unit_of_its_own(raw, site):
    raw(FACTS)
    path = mosaic(site.folder / "m.vrt", "raw.img", extra="<ScaleRatio>0.5</ScaleRatio>")
    assert facts(path)[0] == (450, True, 1, 0, ())


def test_sources_that_disagree(raw, site, caplog):
    raw(FACTS, "a.img", slice(18))
    other = listed("wavelength", np.add(NANOMETRES, 20)) + listed("bbl", [1] * 11 + [0])
    raw(other, "b.img", slice(18, None))
    found = facts(mosaic(site.folder / "m.vrt", "a.img", "b.img"))
    assert [row[1] for row in found] == [True, True] + [False] * 9 + [True]
    for fact in ("wavelengths", "scale or offset", "bad bands"):
        assert f"disagree on the {fact}" in caplog.text
    assert "For bands 1-2,12," in caplog.text


def test_a_vrt_that_holds_itself(site):
    assert "holds itself" in site.refusal(input=mosaic(site.folder / "m.vrt", "m.vrt"))


@pytest.mark.parametrize(
    ("lines", "first", "last"),
    [
        (listed("data gain values", [1] * 6 + [0.5] * 6), (1e-4, 0), (0.5e-4, 0)),
        (listed("data offset values", [-1000] * 12), (1e-4, -0.1), (1e-4, -0.1)),
        (listed("data gain values", [1e-4] * 12) + "data offset values = -0.1\n",
         (1e-4, -0.1), (1e-4, -0.1)),
        (listed("data reflectance gain values", [2] * 12), (2e-4, 0), (2e-4, 0)),
    ],
)  # fmt: skip
def test_one_rule_for_gains_offsets_and_the_factor(raw, lines, first, last):
    found = facts(raw(lines + "reflectance scale factor = 10000\n"))
    assert (found[0][2:4], found[-1][2:4]) == (first, last)


def test_a_list_that_cannot_be_used_is_named(raw, caplog):
    assert not any(
        row[1] for row in facts(raw(listed("bbl", [0] * 11) + "data ignore value = no\n"))
    )
    assert "11 values for 12 bands" in caplog.text
    assert "Ignoring 'data ignore value'" in caplog.text


def test_a_class_maps_nodata_and_names_come_from_its_header_too(site):
    codes = site.truth[..., None].copy()
    codes[:9] = 9
    cache_as_qgis_does(write_envi(site.folder / "map.img", codes, extra="data ignore value = 1\n"))
    names = listed("class names", ["Unclassified", "a", "b", "c"])
    path = write_envi(site.folder / "map.img", codes, extra="data ignore value = 9\n" + names)
    truth = write_raster(site.folder / "truth.tif", site.truth.astype("uint8"))
    result = run("assessaccuracy", input=path, reference=truth, metrics=site.folder / "m.json")
    assert result.results["OVERALL_ACCURACY"] == 1
    assert '"b"' in (site.folder / "m.json").read_text()


def test_band_names_in_a_legacy_code_page(raw, caplog):
    header = raw(listed("band names", ["bl\u00e9"] * 12)).with_suffix(".hdr")
    header.write_bytes(header.read_text().encode("cp1252"))
    assert survey(RasterInput(str(header))).bands[0].name == "bl\u00e9"
    assert "save it as UTF-8" in caplog.text


def test_a_vrt_written_out_inside_another(site, clean_map):
    inner = mosaic(site.folder / "inner.vrt", site.cube).read_text().replace('VRT="1"', 'VRT="0"')
    outer = mosaic(site.folder / "outer.vrt", html.escape(inner))
    outer.write_text(outer.read_text().replace('VRT="1"', 'VRT="0"'))
    assert (site.classify(input=outer).map == clean_map).all()
