"""Each format, from files that are built here."""

import json
import pickle
import sqlite3

import geopandas
import numpy as np
import pytest
from files import listed
from libraries import write_asd, write_geojson, write_rows, write_sli

from hyperloom import HyperloomError
from hyperloom.engine.libraries.classes import classes_in
from hyperloom.engine.libraries.opening import open_library

NM = [450, 550, 650, 850]
VALUES = np.array([[0.125, 0.25, 0.5, 0.75], [0.5, 0.375, 0.25, 0.125]])
NAMES = ["oak 1", "sand 1"]
SED = "Comment: \nVersion: 2.2\nInstrument: PSR\nChannels: 4\nData:\nWvl\tA (Ref.)\tA (Target)"
SIG = "/*** Spectra Vista SIG Data ***/\ncomm= \ndata= \n"
ECOSTRESS = (
    "Name: oak 1\nType: plant\nClass: Tree\nX Units: Wavelength (micrometers)\nY Units: {}\n\n"
)


def text_file(folder, name, text):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text, "utf-8")
    return folder / name


def check(path, names=NAMES):
    spectra = open_library(str(path)).spectra
    assert [one.name for one in spectra] == names
    for one, values in zip(spectra, VALUES, strict=False):
        order = np.argsort(one.wavelengths)
        np.testing.assert_allclose([one.wavelengths[order], one.values[order]], [NM, values])


def classes(path, field=None):
    found = classes_in(open_library(str(path)), field, "FIELD")
    return [found.legend.names[label] if label >= 0 else None for label in found.labels]


def refusal(path, field=None):
    with pytest.raises(HyperloomError) as caught:
        classes(path, field)
    return str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        "name,450,550,650,850\noak 1,.125,.25,.5,.75\nsand 1,.5,.375,.25,.125",
        "My plots\n\nname;450 nm;550 nm;650 nm;850 nm\noak 1;0,125;0,25;0,5;0,75\n"
        "sand 1;0,5;0,375;0,25;0,125\n;;;;",
        '"","X0.85","X0.65","X0.55","X0.45","Name"\n1,.75,.5,.25,.125,oak 1\n'
        "2,.125,.25,.375,.5,sand 1",
        "Wvl (µm)\toak 1\tsand 1\n.45\t.125\t.5\n.55\t.25\t.375\n.65\t.5\t.25\n.85\t.75\t.125",
        ",wavelength,oak 1,sand 1\n0,450,.125,.5\n1,550,.25,.375\n2,650,.5,.25\n3,850,.75,.125",
        "oak 1,note,sand 1,nm\n.125,ok,.5,450\n.25,ok,.375,550\n.5,,.25,650\n.75,ok,.125,850",
        "wavelength,oak 1,sand 1\nnm,1,1\n450,.125,.5\n550,.25,.375\n650,.5,.25\n850,.75,.125",
        "nm,oak 1,sand 1,fwhm\nNA,300,400,500\n450,.125,.5,9\n550,.25,.375,9\n650,.5,.25,9\n"
        "850,.75,.125,9",
        "File Name,oak 1,sand 1\nGain,500,600\n450,.125,.5\n550,.25,.375\n650,.5,.25\n850,.75,.125",
        "ENVI ASCII Plot File\nColumn 1: x\nColumn 2: oak 1~~1\nColumn 3: sand 1~~2\n"
        " 450 .125 .5\n 550 .25 .375\n 650 .5 .25\n 850 .75 .125",
    ],
)
def test_tables(tmp_path, text):
    check(text_file(tmp_path, "a.csv", text))


@pytest.mark.parametrize("written", ["1,650", "1.650", "1 650", "1.65e3"])
def test_thousands_in_a_wavelength(tmp_path, written):
    by_rows, by_columns = f"class;450;850;{written}\na;1;2;3", f"nm;a\n450;1\n850;2\n{written};3"
    for text in (by_rows, by_columns):
        (spectrum,) = open_library(str(text_file(tmp_path, "a.csv", text))).spectra
        assert spectrum.wavelengths.tolist() == [450, 850, 1650]


def test_numbers_as_names_do_not_turn_a_table(tmp_path):
    by_columns = "nm,1,2,3\n450,.125,.5,0\n550,.25,.375,0\n650,.5,.25,0\n850,.75,.125,0"
    check(text_file(tmp_path, "a.csv", by_columns), ["1", "2", "3"])
    by_rows = write_rows(tmp_path / "b.csv", [*VALUES, VALUES[0]], NM, [400, 500, 600], "id")
    check(by_rows, ["400", "500", "600"])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("class,450,550,650\na,1,2,3\nb,1,2", "Line 3"),
        ("class,450,550,650\na,1,2,3\nb,0,1,0,2,0,3", "decimal commas"),
        ("class,450,550,650\na,1,two,3", "'two' where a number belongs"),
        ("class;450;550;650\na;870;1,204;950\nb;640;720;2,310", "decimals or thousands"),
        ('class,450,550,650\n"a,1,2,3\nb,1,2,3', "quotation mark"),
        ("class,x,y\na,1,2\nb,3,4", "holds no spectra"),
        ("site,cover,450,550,650\nA,a,1,2,3\nA,b,1,2,3", "FIELD; the number of its classes"),
    ],
)
def test_faulty_tables(tmp_path, text, said):
    assert said in refusal(text_file(tmp_path, "a.csv", text))


@pytest.mark.parametrize("dtype", ["<f4", ">f8"])
def test_envi_with_its_sidecars(tmp_path, dtype):
    path = write_sli(tmp_path / "a.sli", VALUES, np.divide(NM, 1000), NAMES, dtype)
    check(path)
    check(path.with_suffix(".hdr"))
    assert classes(path) == NAMES and classes(path, "prefix") == ["oak", "sand"]
    text_file(tmp_path, "a.csv", "cover;spectra names\n2;sand 1\n1;oak 1\n")
    legend = [[0, "unclassified", [0, 0, 0]], [1, "Wald", [0, 99, 0]], [2, "Düne", [255, 0, 1]]]
    text_file(tmp_path, "a.json", json.dumps({"cover": {"categories": legend}}))
    found = classes_in(open_library(str(path)), "cover", "")
    assert [(c.code, c.name, c.color) for c in found.legend.classes] == [
        (1, "Wald", "#006300"), (2, "Düne", "#ff0001"),
    ]  # fmt: skip
    assert found.labels.tolist() == [0, 1]


def test_faulty_envi_libraries(tmp_path):
    path = tmp_path / "a.sli"
    flags = listed("bbl", [1, 0, 1, 1]) + "data ignore value = 0.75\n"
    first = open_library(str(write_sli(path, VALUES, NM, NAMES, extra=flags))).spectra[0]
    np.testing.assert_array_equal(first.values, [0.125, np.nan, 0.5, np.nan])
    assert "3 'spectra names'" in refusal(write_sli(path, VALUES, NM, ["oak, red", "sand"]))
    assert "'wavelength'" in refusal(write_sli(path, VALUES, NM[:3], NAMES))
    smooth = np.linspace(0.1, 0.6, 400).reshape(2, -1)
    write_sli(path, smooth, range(400, 600), NAMES, extra="byte order = 1\n")
    assert "byte order" in refusal(path)
    path.write_bytes(path.read_bytes()[:-4])
    assert "Copy both files again" in refusal(path)
    path.with_suffix(".hdr").unlink()
    assert "needs its header" in refusal(path)


def test_enmap_box_files(tmp_path):
    profiles = [{"x": NM, "y": list(values), "xUnit": "Nanometers"} for values in VALUES]
    records = [{"name": n, "profiles": p} for n, p in zip(NAMES, profiles, strict=True)]
    check(write_geojson(tmp_path / "a.geojson", [*records, {"name": "empty", "profiles": None}]))
    path, texts = tmp_path / "a.gpkg", {"name": NAMES, "profiles": list(map(json.dumps, profiles))}
    for layer in ("field", "lab"):
        geopandas.GeoDataFrame(texts, geometry=[None, None], crs=4326).to_file(path, layer=layer)
    assert "|layername=field" in refusal(path)
    check(f"{path}|layername=lab")
    profiles[1]["x"] = NM[:3]
    assert "feature 2" in refusal(write_geojson(tmp_path / "a.geojson", records))


def test_pickles_are_refused_unopened(tmp_path):
    class Witness:
        def __reduce__(self):
            return open, (str(tmp_path / "opened"), "w")

    path = tmp_path / "old.gpkg"
    geopandas.GeoDataFrame({"name": ["a"]}, geometry=[None], crs=4326).to_file(
        path, SPATIAL_INDEX="NO"
    )
    with sqlite3.connect(path) as database:
        database.execute("alter table old add column profiles blob")
        database.execute("update old set profiles = ?", [pickle.dumps(Witness(), 3)])
    database.close()
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(Witness()))
    assert "pickle" in refusal(path) and "pickle" in refusal(tmp_path / "a.pkl")
    assert not (tmp_path / "opened").exists()


@pytest.mark.parametrize(
    ("head", "line"),
    [
        (SED + "\tReflect. %\n", "{nm}\t9\t1\t{percent}"),
        (SED + "\n", "{nm}\t100\t{percent}"),
        (SIG, "{nm},0  9,0  1,0  {comma}"),
        (ECOSTRESS.format("Reflectance (percent)"), " {um}\t{percent}"),
    ],
)
def test_text_of_instruments_and_collections(tmp_path, head, line):
    lines = [
        line.format(nm=nm, um=nm / 1000, percent=value, comma=str(value).replace(".", ","))
        for nm, value in zip(NM[::-1], 100 * VALUES[0, ::-1], strict=True)
    ]
    check(text_file(tmp_path, "oak 1.txt", head + "\n".join(lines)), NAMES[:1])
    assert "Copy it again" in refusal(text_file(tmp_path, "oak 1.txt", head))


def test_usgs_files_find_their_wavelengths(tmp_path):
    def write(name, title, values):
        text_file(tmp_path, name, "\n".join([f" s07 Record=1: {title}", *map(str, values)]))

    write("ChapterV/oak.txt", "oak 1   ASDFRa AREF", VALUES[0])
    write("ChapterV/glass.txt", "glass ASDFRa TRAN", VALUES[1])
    write("errorbars/oak.txt", "oak 1 ASDFRa AREF", VALUES[1])
    assert "no wavelengths of its own" in refusal(tmp_path)
    write("s07_Wavelengths_ASD.txt", "Wavelengths ASD", np.divide(NM, 1000))
    write("s07_Wavelengths_BECK.txt", "Wavelengths BECK", [1.1, 1.2, 1.3, 1.4])
    check(tmp_path, NAMES[:1])
    check(tmp_path / "ChapterV", NAMES[:1])


def test_a_folder_of_mixed_files(tmp_path, caplog):
    flat = np.full(50, 0.25)
    write_asd(tmp_path / "wet/reed00001.asd", flat, 400, 2)
    write_asd(tmp_path / "wet/deep/reed00002.asd", flat)
    write_asd(tmp_path / "wet/raw00001.asd", flat, referenced=False)
    text_file(tmp_path, "wet/reed00001.asd.txt", "Wavelength;a\n1;2")
    text_file(tmp_path, "wet/._reed00001.asd", "left by macOS")
    text_file(tmp_path, "wet/photo.jpg", "not a spectrum")
    text_file(tmp_path, "dry/sand.txt", "Wavelength\tsand\n400\t25\n402\t25\n404\t25")
    spectra = open_library(str(tmp_path)).spectra
    np.testing.assert_allclose(np.concatenate([one.values for one in spectra]), 0.25)
    assert spectra[1].wavelengths[[0, -1]].tolist() == [400, 498] and "raw00001" in caplog.text
    assert classes(tmp_path) == ["dry", "wet", "wet"]
    assert classes(tmp_path, "prefix") == ["sand", "reed", "reed"]
    text_file(
        tmp_path,
        "notes.csv",
        "plot,file,species,height\n3,REED00002.asd,Typha,2\n4,sand,NA,0\n7,x,y,1",
    )
    assert classes(tmp_path, "species") == [None, None, "Typha"]
    cut = tmp_path / "wet/reed00001.asd"
    cut.write_bytes(cut.read_bytes()[:-9])
    assert "reed00001.asd' is damaged or cut short" in refusal(tmp_path)
