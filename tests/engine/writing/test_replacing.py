"""A run's outputs are replaced all together, and other programs find all that they need."""

import os
import stat
from xml.etree import ElementTree

import geopandas
import numpy as np
import pytest
import rasterio
import rasterio.shutil
from files import Site, plots, run, write_raster, write_vector

import hyperloom


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("locked", ["map.tif", "p.tif", "p.qml", "map.tif.aux.xml", "m.json"])
@pytest.mark.parametrize("from_step", ["", "Mapping", "Replacing"])
@pytest.mark.parametrize("links", [True, False])
def test_a_file_that_windows_holds_open(site, monkeypatch, locked, from_step, links):
    """Linux locks nothing, so the system's calls are made to refuse as Windows does."""
    outputs = {
        "output": "map.tif",
        "probability": "p.tif",
        "metrics": "m.json",
        "confidence": "c.tif",
    }
    outputs = {name: site.folder / file for name, file in outputs.items()}
    for name in ("map.tif", "map.tif.ovr", "map.tif.aux.xml", "p.tif", "p.qml", "m.json"):
        (site.folder / name).write_text(f"the earlier {name}")
    before, steps = contents(site.folder), [""]

    def guarded(call):
        def refusing(source, target):
            steps.append("Replacing" if source != target else "")
            if from_step in steps and site.folder / locked in (source, target):
                raise PermissionError(13, "Access is denied")
            call(source, target)

        return refusing

    def no_links(*_):
        raise OSError(95, "Operation not supported")

    monkeypatch.setattr(os, "replace", guarded(os.replace))
    monkeypatch.setattr(os, "rename", guarded(os.rename))
    if not links:
        monkeypatch.setattr(os, "link", no_links)
    with pytest.raises(hyperloom.HyperloomError, match=f"{locked}' cannot be replaced"):
        hyperloom.custom(
            input=site.cube, training=site.training, class_field="class", classifier="knn",
            progress=lambda _, text: steps.append(text), **outputs,
        )  # fmt: skip
    assert contents(site.folder) == before
    assert ("Reading the cube" in steps) == bool(from_step)


def test_unfinished_outputs_inherit_the_rights_of_their_folder(site):
    modes = []

    def look(percent, text):
        modes.extend(stat.S_IMODE(path.stat().st_mode) for path in site.folder.glob(".hyperloom*"))

    hyperloom.pca(input=site.cube, output=site.folder / "pca.tif", progress=look)
    (site.folder / "usual").mkdir()
    assert set(modes) == {stat.S_IMODE((site.folder / "usual").stat().st_mode)}


@pytest.mark.parametrize(
    "crs",
    [
        "+proj=eqearth +lon_0=147 +datum=WGS84",
        "+proj=ob_tran +o_proj=longlat +o_lon_p=0 +o_lat_p=30 +lon_0=10 +datum=WGS84",
        "+proj=utm +zone=33 +datum=WGS84 +vunits=m",
        "EPSG:25833+7837",
        "IAU_2015:49910",
        "ESRI:54052",
    ],
)
def test_no_output_loses_its_crs(site, crs):
    crs = rasterio.CRS.from_user_input(crs)
    write_raster(site.cube, site.values, crs=None)
    given = {"input": {"path": str(site.cube), "crs": crs.to_wkt(version="WKT2_2019")}}
    given["training"] = write_vector(site.folder / "t.gpkg", *plots(), None)
    for _ in range(2):
        result = site.classify(
            **given, output=site.folder / "m.tif", confidence=site.folder / "c.tif"
        )
    for path in result.results.values():
        with rasterio.open(path) as output:
            assert output.crs == crs
    assert "<Category>3</Category>" in (site.folder / "m.tif.aux.xml").read_text()
    run("validationpoints", input=site.folder / "m.tif", output=site.folder / "v.gpkg")
    assert rasterio.CRS.from_wkt(geopandas.read_file(site.folder / "v.gpkg").crs.to_wkt()) == crs


@pytest.mark.parametrize("codes", [[1, 2, 3], [-5, 0, 2_000_000]])
def test_the_attribute_table(site, codes):
    names = dict(zip(map(str, codes), ["<a>", 'b&"c"', "лес"], strict=True))
    path = write_vector(site.folder / "t.gpkg", site.shapes, np.repeat(codes, 2))
    result = site.classify(training={"path": str(path), "labels": names})
    # GDAL itself reads the table, to copy it into the VRT.
    rasterio.shutil.copy(result.results["OUTPUT"], site.folder / "copy.vrt", driver="VRT")
    rows = ElementTree.parse(site.folder / "copy.vrt").iter("Row")
    assert [[cell.text for cell in row][:3] for row in rows] == [
        [code, str(np.sum(result.map == int(code))), name] for code, name in names.items()
    ]


def test_large_outputs_have_overviews(tmp_path):
    site = Site(tmp_path, 48, 2100, 3)
    result = site.classify(classifier="sam", probability=tmp_path / "p.tif")
    for path in result.results.values():
        with rasterio.open(path) as output:
            assert output.overviews(output.count) == [2, 4, 8]
    with rasterio.open(result.results["OUTPUT"], overview_level=2) as coarse:
        assert set(coarse.read(1).flat) == {1, 2, 3}
    with rasterio.open(tmp_path / "p.tif", overview_level=0) as coarse:
        np.testing.assert_allclose(coarse.read().sum(axis=0), 1, atol=1e-5)
