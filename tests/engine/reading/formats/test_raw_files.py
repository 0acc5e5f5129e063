"""A raw cube is read as its header means, or its fault is named."""

import codecs
import gzip
import re
import tarfile
import zipfile

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from files import CRS, listed, mosaic, write_envi, write_raster
from scipy import ndimage

from hyperloom.engine.reading.formats.envi import RawLayout
from hyperloom.engine.reading.formats.raw_order import better_order

SAVED_AS = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r").encode(),
    "capitals": lambda text: text.upper().encode(),
    "small letters": lambda text: text.replace("ENVI", "envi").encode(),
    "tabs": lambda text: text.replace(" = ", "\t=\t").encode(),
    "indented": lambda text: ("\n" + text.replace("\n", "\n  ")).encode(),
    "hard spaces": lambda text: text.replace(", ", ",\u00a0").encode(),
    "no spaces": lambda text: text.replace(" = ", "=").encode(),
    "double spaces": lambda text: text.replace("byte order", "byte  order").encode(),
    "braces": lambda text: re.sub(r"= (1|bil)\n", r"= {\1}\n", text).encode(),
    "comment": lambda text: text.replace("ENVI\n", "ENVI\n; bbl = {1, 1,\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_header_however_it_was_saved(site, clean_map, way):
    junk = np.random.default_rng(0).integers(1, 9999, (36, 42, 1), "int16")
    extra = "description = {Forêt,\n lines = 2}\n" + listed("bbl", [0] + [1] * 12)
    path = write_envi(
        site.folder / "raw.img", np.dstack([junk, site.values]), "bil", True, extra=extra
    )
    header = path.with_suffix(".hdr")
    header.write_bytes(SAVED_AS[way](header.read_text()))
    result = site.classify(input=header)
    assert (result.map == clean_map).all()
    assert not result.warnings
    with rasterio.open(result.results["OUTPUT"]) as output:
        assert output.crs == CRS


def edit(path, old, new):
    header = path.with_suffix(".hdr")
    assert old in header.read_text()
    header.write_text(header.read_text().replace(old, new))
    return path


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("bands = 12", "bands = 11", "36,288 bytes, but its header describes 33,264"),
        ("bands = 12", "bands = 6", "'bands = 12'"),
        ("bands = 12", "bands = 13", "'bands = 12' would fit"),
        ("data type = 2", "data type = 1", "'data type' of 2 byte"),
        ("data type = 2", "data type = 4", "'data type' of 2 byte"),
        ("data type = 2", "data type = 7", "'data type = 7'"),
        ("samples = 42\n", "", "no 'samples'"),
        ("= bil", "= lines", "bsq, bil or bip"),
        ("WGS-84}", "WGS-84", "'map info' has no closing brace"),
    ],
)
def test_a_header_that_does_not_fit(site, old, new, cause):
    path = write_envi(site.folder / "raw.img", site.values, "bil")
    assert cause in site.refusal(input=edit(path, old, new))


def test_bytes_to_spare(site, clean_map):
    path = write_envi(site.folder / "raw.img", site.values)
    content = path.read_bytes()
    path.write_bytes(content + b"\r\n")
    assert not site.classify(input=path).warnings
    path.write_bytes(content + bytes(36 * 42 * 2))
    result = site.classify(input=path)
    assert (result.map == clean_map).all()
    assert "39,312 bytes, but its header describes 36,288" in result.warnings


def packed(folder, kind):
    names = ("raw.img", "raw.hdr")
    if kind == "zip":
        with zipfile.ZipFile(folder / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name in names:
                archive.write(folder / name, f"in/{name}")
        return f"/vsizip/{folder}/a.zip/in/raw.hdr"
    if kind == "url":
        packed(folder, "zip")
        return f"zip://{folder}/a.zip!in/raw.img"
    if kind == "tar":
        with tarfile.open(folder / "a.tar", "w") as archive:
            for name in names:
                archive.add(folder / name, name)
        return f"/vsitar/{folder}/a.tar/raw.img"
    if kind == "raw bands":
        path = mosaic(folder / "a.vrt", "raw.img")
        bands = (
            f'<VRTRasterBand dataType="Int16" band="{n + 1}" subClass="VRTRawRasterBand">'
            f'<SourceFilename relativeToVRT="1">raw.img</SourceFilename>'
            f"<ImageOffset>{n * 36 * 42 * 2}</ImageOffset></VRTRasterBand>"
            for n in range(12)
        )
        path.write_text(re.sub("<VRTRasterBand.*Band>", "".join(bands), path.read_text()))
        return path
    inner = mosaic(folder / "inner.vrt", "raw.img")
    if kind == "zip in vrt":
        source = packed(folder, "zip").replace(".hdr", ".img")
        inner.write_text(inner.read_text().replace('"1">raw.img', f'"0">{source}'))
    return mosaic(folder / "outer.vrt", inner.name)


@pytest.mark.parametrize("kind", ["zip", "url", "tar", "nested vrt", "zip in vrt", "raw bands"])
def test_a_short_file_wherever_it_lies(site, clean_map, kind):
    path = write_envi(site.folder / "raw.img", site.values)
    assert (site.classify(input=packed(site.folder, kind)).map == clean_map).all()
    (other := site.folder / "other").mkdir()  # GDAL remembers what an archive held
    write_envi(other / "raw.img", site.values).write_bytes(path.read_bytes()[:30_000])
    message = site.refusal(input=packed(other, kind))
    assert "holds 30,000 bytes" in message
    assert "cut short" in message


def test_a_compressed_file_with_an_odd_header(site, clean_map):
    path = write_envi(site.folder / "raw.img", site.values, packed=True)
    assert gzip.decompress(path.read_bytes())
    assert (site.classify(input=edit(path, "ENVI", "\ufeffENVI")).map == clean_map).all()


def test_esri_raw_files(site, clean_map):
    rasterio.shutil.copy(site.cube, path := site.folder / "esri.bil", driver="EHdr")
    result, content = site.classify(input=path), path.read_bytes()
    assert (result.map == clean_map).all()
    assert not result.warnings
    path.write_bytes(content[:-500])
    assert "cut short" in site.refusal(input=path)
    path.write_bytes(content * 2)
    assert "holds 72,576 bytes" in site.classify(input=path).warnings


def landscape(seed, shape, dtype):
    """Smooth mixtures of three spectra, with a little noise."""
    random = np.random.default_rng(seed)
    shares = ndimage.gaussian_filter(random.normal(size=(*shape[:2], 3)), (2, 2, 0))
    spectra = 2000 + 1500 * np.sin(np.outer([2, 3, 5], np.linspace(0, 2, shape[2])))
    return ((1 / 3 + shares / 2) @ spectra + random.normal(0, 15, shape)).astype(dtype)


@pytest.mark.parametrize("dtype", ["<i2", ">u2", "<f4", ">f8", "<i4"])
@pytest.mark.parametrize("shape", [(60, 90, 6), (80, 50, 120)])
def test_values_in_another_order_than_the_header_says(tmp_path, dtype, shape):
    axes = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}
    path, dtype = tmp_path / "raw", np.dtype(dtype)
    for true, order in axes.items():
        path.write_bytes(landscape(0, shape, dtype).transpose(order).tobytes())
        for said in axes:
            found = better_order(str(path), RawLayout(*shape, dtype, said))
            may_be_missed = shape[2] > 100 and (true, said) == ("bip", "bil") and not found
            assert found == ("" if said == true or may_be_missed else f"'interleave = {true}'")
        assert "byte order" in better_order(
            str(path), RawLayout(*shape, dtype.newbyteorder(), true)
        )
        turned = RawLayout(shape[1], shape[0], shape[2], dtype, true)
        assert f"'samples = {shape[1]}'" in better_order(str(path), turned)


def test_the_wrong_order_is_a_warning(site):
    path = write_envi(site.folder / "raw.img", landscape(0, (36, 42, 12), "i2"), "bil")
    assert "'interleave = bil'" in site.classify(input=edit(path, "bil", "bsq")).warnings


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.img", bytes(range(256)) * 9, "'a.hdr' is missing"),
        ("a.tif", b"", "is empty"),
        ("a.hdf", b"\x0e\x03\x13\x01" + bytes(999), "HDF4"),
        ("a.tif", b"<!DOCTYPE html><html>Sign in", "failed download"),
        ("a.tif", b"II*\0\x08\0\0\0", "damaged or cut short"),
        ("a.ecw", b"e\x02" + bytes(999), "export it from there as a GeoTIFF"),
        ("a.hdr", b"ENVI\n", "no data file"),
    ],
)
def test_each_refusal_names_its_cause(site, name, content, cause):
    (site.folder / name).write_bytes(content)
    message = site.refusal(input=site.folder / name)
    assert cause in message
    assert "Check that QGIS opens it" not in message


def test_folders_archives_and_empty_headers(site):
    assert "is a folder" in site.refusal(input=site.folder)
    path = write_envi(site.folder / "raw.img", site.values)
    packed(site.folder, "zip")
    assert "a.zip/in/raw.img'" in site.refusal(input=site.folder / "a.zip")
    assert "not in that archive" in site.refusal(input=f"/vsizip/{site.folder}/a.zip/b.tif")
    path.with_suffix(".hdr").write_text("")
    assert "raw.hdr' is empty" in site.refusal(input=path)


def test_open_options_from_qgis(site, clean_map):
    """A world file would move the cube away from its labels, unless the option says otherwise."""
    write_raster(site.cube, site.values)
    (site.folder / "cube.tfw").write_text("10\n0\n0\n-10\n5\n5\n")
    given = {"path": str(site.cube), "options": {"GEOREF_SOURCES": "WORLDFILE"}}
    assert "lies on the raster" in site.refusal(input=given)
    given["options"] = {"GEOREF_SOURCES": "INTERNAL"}
    assert (site.classify(input=given).map == clean_map).all()
