"""Labels as people's programs save them give the clean file's pixels, or a named cause."""

import json
import os
import subprocess
import sys
import zipfile

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from files import CRS, TRANSFORM, Site, place, write_raster, write_vector

from hyperloom import HyperloomError
from hyperloom.engine.common.grid import Grid
from hyperloom.engine.common.sources import VectorInput
from hyperloom.engine.reading.labels import read_labels

GRID = Grid((36, 42), TRANSFORM, rasterio.CRS.from_string(CRS))
CELLS = [(3, 2), (5, 20), (20, 7), (22, 30), (35, 9), (40, 33)]  # column, row
NAMES = ["blé", "blé", "forêt, sombre", "forêt, sombre", "île", "île"]
POINTS = geopandas.GeoSeries(shapely.points([place(c + 0.45, r + 0.55) for c, r in CELLS]), crs=CRS)
DEGREES = POINTS.to_crs(4326)
EXPECTED = {row * 42 + col: name for (col, row), name in zip(CELLS, NAMES, strict=True)}


def labelled(path, field="class", grid=GRID, **options):
    found = read_labels([VectorInput(str(path), **options)], field, grid)
    return {
        int(p): found.legend.names[at] for p, at in zip(found.pixels, found.labels, strict=True)
    }


def refusal(path, field="class"):
    with pytest.raises(HyperloomError) as caught:
        labelled(path, field)
    return str(caught.value)


def table(head="X,Y", cells=lambda p, d: (p.x, p.y), separator=",", names=NAMES):
    def row(*values):
        quoted = (
            '"' + str(v).replace('"', '""') + '"' if separator in str(v) else str(v) for v in values
        )
        return separator.join(quoted) + "\n"

    rows = zip(POINTS, DEGREES, names, strict=True)
    return row(*head.split(","), "class") + "".join(row(*cells(p, d), name) for p, d, name in rows)


def saved(folder, text, name="t.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def dms(value, letter):
    return f"{int(value)}\u00b0{int(value * 60 % 60)}'{value * 3600 % 60:.2f}\"{letter}"


TABLES = {
    "plain": table(),
    "tabs": table(separator="\t"),
    "bars": table(separator="|"),
    "spaces": table(separator=" "),
    "decimal commas": table(separator=";").replace(".", ","),
    "quoted decimal commas": table(
        cells=lambda p, d: (str(v).replace(".", ",") for v in (p.x, p.y))
    ),
    "thousands": table(cells=lambda p, d: (f"{p.x:,}", f"{p.y:,}")),
    "sep": "sep=;\n" + table(separator=";"),
    "title": "Field notes, June\n\nSurveyor:,AB\n" + table(),
    "empty rows": table().replace("\n", "\n,,\n\n"),
    "joined": table() + table(),
    "padded": table().replace(",", " , ").replace(" ,  sombre", ", sombre"),
    "old Mac": table().replace("\n", "\r"),
    "ArcGIS": table("OID_,POINT_X,POINT_Y", lambda p, d: (1, p.x, p.y)),
    "units": table("Northing (m),Easting (m)", lambda p, d: (p.y, p.x)),
    "errors": table("x_error,y_error,xcoord,ycoord", lambda p, d: (1, 1, p.x, p.y)),
    "degrees": table("Latitude,Longitude", lambda p, d: (d.y, d.x)),
    "degrees as X and Y": table(cells=lambda p, d: (d.x, d.y)),
    "metres as lon and lat": table("lon,lat"),
    "GBIF": table("decimalLatitude,decimalLongitude", lambda p, d: (d.y, d.x)),
    "Kobo": table("_spot_latitude,_spot_longitude,_spot_altitude", lambda p, d: (d.y, d.x, 3)),
    "Epicollect": table("lat_2_Place,long_2_Place", lambda p, d: (d.y, d.x)),
    "both": table(
        "lat,lon,easting,northing", lambda p, d: (round(d.y, 3), round(d.x, 3), p.x, p.y)
    ),
    "another zone": table("lat,lon,easting,northing", lambda p, d: (d.y, d.x, p.x + 4e5, p.y)),
    "seconds": table("lat,lon", lambda p, d: (dms(d.y, "N"), dms(d.x, "E")), ";"),
    "minutes": table(
        "lat,lon", lambda p, d: (f"N52 {d.y % 1 * 60:.4f}", f"E13 {d.x % 1 * 60:.4f}")
    ),
    "WKT": table("geometry", lambda p, d: [p.buffer(3, quad_segs=1).wkt]),
    "WKT in degrees": table("Shape", lambda p, d: [d.wkt]),
    "PostGIS": table("geom", lambda p, d: [f"SRID=4326;{d.wkt}"]),
    "Earth Engine": table(".geo", lambda p, d: [shapely.to_geojson(d)]),
}


@pytest.mark.parametrize("kind", TABLES)
def test_tables(tmp_path, kind):
    assert labelled(saved(tmp_path, TABLES[kind])) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("name", ["t.csv", "T.TXT", "t.geojson"])
def test_encodings(tmp_path, caplog, encoding, name):
    text = table()
    if name == "t.geojson":
        text = geopandas.GeoDataFrame({"class": NAMES}, geometry=DEGREES).to_json(
            ensure_ascii=False
        )
    assert labelled(saved(tmp_path, text.replace("\n", "\r\n"), name, encoding)) == EXPECTED
    assert ("UTF-8" in caplog.text) == (encoding == "cp1252")


def test_utf8_in_another_locale(tmp_path):
    code = (
        "from hyperloom.engine.reading.vectors import read_features, VectorInput;"
        f"source = VectorInput({str(saved(tmp_path, table()))!r});"
        "print(ascii(read_features(source, 'class').values))"
    )
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    printed = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | locale, text=True
    )
    assert printed.strip() == ascii(NAMES)


def test_a_filter_and_sidecars(tmp_path):
    path = saved(tmp_path, table())
    assert set(labelled(path, subset="class <> 'blé'").values()) == set(NAMES[2:])
    mercator = dict(zip(POINTS, POINTS.to_crs(3857), strict=True))
    saved(tmp_path, table("a,b", lambda p, d: (mercator[p].x, mercator[p].y)))
    saved(tmp_path, "CoordX,CoordY,String", "t.csvt")
    saved(tmp_path, rasterio.CRS.from_epsg(3857).to_wkt(), "t.prj")
    assert labelled(path) == EXPECTED


def test_degrees_on_mars(tmp_path):
    grid = Grid(
        (36, 42),
        rasterio.Affine(1e4, 0, 0, 0, -1e4, 36e4),
        rasterio.CRS.from_string("IAU_2015:49910"),
    )
    # A degree is 59.3 km there.
    assert labelled(saved(tmp_path, "lon,lat,class\n1,2,a\n"), grid=grid) == {24 * 42 + 5: "a"}


@pytest.mark.parametrize(
    "word", ["NA", "N/A", "#N/A", "NaN", "null", "<Null>", "None", "-", "-9999"]
)
def test_a_missing_class(tmp_path, caplog, word):
    found = labelled(saved(tmp_path, table(names=[word, *NAMES[1:]])))
    assert found == {pixel: name for pixel, name in EXPECTED.items() if pixel != 2 * 42 + 3}
    assert f"Taking '{word}'" in caplog.text


def test_classes_that_only_look_missing(tmp_path):
    names = ["Na", "K", "None", "Nan", "Low", "Low"]
    assert set(labelled(write_vector(tmp_path / "t.gpkg", POINTS, names)).values()) == set(names)
    codes = ["1", "None", "2", "NA", "-9999", "2"]
    assert set(labelled(write_vector(tmp_path / "c.gpkg", POINTS, codes)).values()) == {
        "1",
        "2",
        "-9999",
    }


def test_a_row_without_coordinates_is_named(tmp_path, caplog):
    assert labelled(saved(tmp_path, table() + "NA,NA,x\n400100,about here,y\n")) == EXPECTED
    assert "line 9 has 'about here' under Y" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b,class\n1,2,3\n", "among its columns (a, b, class)"),
        ("X,Y,class\n400055,5,5799925,5,a\n", "Line 2 of"),
        ("WKT,class\nLINESTRING (0 0, 1 1),a\n", "quotation marks"),
        ('X,Y,class\n1,2,"a\n3,4,b\n', "not closed"),
        ("X,Y,class\n12 m,13 m,a\n", "line 2 has '12 m' under X"),
        ("from_lat,from_lon,to_lat,to_lon,class\n1,2,3,4,a\n", "several pairs"),
        ("X,Y,class,class\n1,2,a,b\n", "several columns 'class'"),
        (table("Y,X"), "with X and Y exchanged"),
        (table("lat,lon", lambda p, d: (d.x, d.y)), "with X and Y exchanged"),
        ("; ENVI Output of ROIs\n; ID X Y\n1 2 3\n", "export them to a shapefile"),
        ("", "is empty"),
    ],
)
def test_tables_that_are_refused(tmp_path, text, cause):
    assert cause in refusal(saved(tmp_path, text))


def test_geojson_in_map_coordinates_or_cut_short(tmp_path):
    document = json.loads(geopandas.GeoDataFrame({"class": NAMES}, geometry=POINTS).to_json())
    del document["crs"]
    text = json.dumps(document)
    assert labelled(saved(tmp_path, text, "t.geojson")) == EXPECTED
    assert "not valid JSON" in refusal(saved(tmp_path, text[:-200], "t.geojson"))
    misspelt = text.replace('"Feature"', '"feature"', 1)
    assert "feature 1 lacks" in refusal(saved(tmp_path, misspelt, "t.geojson"))


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8"])
def test_a_shapefile_in_a_code_page(tmp_path, caplog, encoding):
    names = np.repeat(["лес", "почва", "вода"], 2)
    path = write_vector(tmp_path / "t.shp", POINTS, names, encoding=encoding)
    assert set(labelled(path).values()) == set(names)
    path.with_suffix(".cpg").unlink()
    assert not caplog.text
    assert (set(labelled(path).values()) == set(names)) == (encoding == "utf-8")
    assert ("Layer Properties > Source" in caplog.text) == (encoding != "utf-8")


def test_each_refusal_names_its_cause(tmp_path):
    path = write_vector(tmp_path / "t.shp", POINTS, NAMES)
    assert "only a part of a shapefile" in refusal(path.with_suffix(".prj"))
    for part in (".dbf", ".shx"):
        path.with_suffix(part).unlink()
        assert f"'t{part}' is missing" in refusal(path)
    assert "Polygonize" in refusal(write_raster(tmp_path / "labels.tif", np.ones((3, 3), "uint8")))
    assert "is empty" in refusal(saved(tmp_path, "", "t.gpkg"))
    assert "'CSV UTF-8'" in refusal(saved(tmp_path, "PK", "t.xlsx"))
    assert "does not exist" in refusal(tmp_path / "absent.gpkg")


def kml(names, folders=NAMES):
    text = ""
    for folder in dict.fromkeys(folders):
        text += f"<Folder><name>{folder}</name>"
        for point, name, own in zip(DEGREES, names, folders, strict=True):
            spot = f"<Point><coordinates>{point.x},{point.y},0</coordinates></Point>"
            text += f"<Placemark><name>{name}</name>{spot}</Placemark>" * (own == folder)
        text += "</Folder>"
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{text}</Document></kml>'


@pytest.mark.parametrize(
    ("text", "field"),
    [
        (kml(["Untitled Placemark"] * 6), "Name"),
        (kml(["a1", "a2", "b1", "b2", "c1", "c2"]), "Name"),
        (kml(list("xxxyyy")), "folder"),
        (kml(NAMES, ["Monday"] * 3 + ["Tuesday"] * 3), "name"),
    ],
)
def test_kml_with_folders(tmp_path, text, field):
    assert labelled(saved(tmp_path, text, "t.kml"), field) == EXPECTED
    with zipfile.ZipFile(tmp_path / "t.kmz", "w") as archive:
        archive.writestr("doc.kml", text)
    assert labelled(tmp_path / "t.kmz", field) == EXPECTED
    assert "Choose from: folder" in refusal(tmp_path / "t.kml")


def test_the_waypoints_of_a_gps_unit(tmp_path):
    rows = zip(DEGREES, NAMES, strict=True)
    text = "".join(f'<wpt lat="{p.y}" lon="{p.x}"><name>{name}</name></wpt>' for p, name in rows)
    assert (
        labelled(saved(tmp_path, f'<gpx version="1.1">{text}</gpx>', "t.gpx"), "name") == EXPECTED
    )


def test_a_table_trains_as_its_layer_does(tmp_path):
    site = Site(tmp_path)
    clean = site.classify(training=write_vector(tmp_path / "t.gpkg", POINTS, NAMES))
    assert (site.classify(training=saved(tmp_path, TABLES["GBIF"])).map == clean.map).all()
