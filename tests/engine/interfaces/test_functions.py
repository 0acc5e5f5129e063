"""The tools as Python functions, with objects for layers, and as editors see them."""

import runpy
import subprocess
import sys

import geopandas
import numpy as np
import pandas
import pytest
import rasterio
from files import CRS, ROOT, TRANSFORM, plot, read_raster, write_raster
from rasterio.vrt import WarpedVRT

import hyperloom
from hyperloom.catalog import all_tools


def test_help_loads_no_numerical_library():
    script = (
        "import sys, hyperloom.engine.interfaces.cli as c; "
        "print(c._parser().format_help(), *sys.modules)"
    )
    words = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "numpy" not in words
    assert {tool.id for tool in all_tools().values() if tool.job} <= set(words)


def test_the_python_api(site):
    given = {"input": site.cube, "training": site.training, "class_field": "class"}
    results = hyperloom.twostage(**given, output=site.folder / "map")
    assert results == {"output": str(site.folder / "map.tif")}
    assert "twostage" in dir(hyperloom)
    with pytest.raises(TypeError, match="windw"):
        hyperloom.threestage(**given, output=site.folder / "map.tif", windw=3)


@pytest.mark.parametrize("dtype", ["int64", "Int16", "float32", "category", "string"])
def test_a_geodataframe_gives_the_map_of_its_file_and_is_left_alone(site, clean_map, dtype):
    frame = geopandas.read_file(site.training).to_crs(4326).rename_geometry("outline")
    frame["class"] = frame["class"].astype(dtype)
    blank = frame.iloc[:1].assign(**{"class": frame["class"].iloc[:1].where([False])})
    first, more = frame.iloc[:4], pandas.concat([frame.iloc[4:], blank])
    before = more.copy()
    result = site.classify(training=first, more_training=more)
    assert (result.map == clean_map).all()
    assert "'more_training GeoDataFrame': 1 with no class" in result.warnings
    assert more.equals(before)


def test_objects_serve_as_masks_references_and_maps(site):
    area = geopandas.GeoSeries([plot(0, 0, 30, 42)], crs=CRS)
    path = site.classify(mask=area).results["OUTPUT"]
    assert (read_raster(path) > 0).sum() == 30 * 42
    with rasterio.open(path) as mapped:
        assert ((site.classify(mask=mapped).map > 0) == (read_raster(path) > 0)).all()
        given = {"input": mapped, "class_field": "class"}
        assert hyperloom.assessaccuracy(
            **given, reference=geopandas.read_file(site.training)
        ) == hyperloom.assessaccuracy(**given | {"input": path}, reference=site.training)


def test_open_datasets_of_every_kind_give_the_map_of_their_pixels(site, clean_map):
    with rasterio.open(site.cube) as cube:
        profile, values = cube.profile, cube.read()
        assert (site.classify(input=cube).map == clean_map).all()
        with WarpedVRT(cube) as warped:
            assert (site.classify(input=warped).map == clean_map).all()
        assert not cube.closed
    with rasterio.MemoryFile(site.cube.read_bytes()) as memory, memory.open() as cube:
        assert (site.classify(input=cube).map == clean_map).all()
    with rasterio.open("unsaved", "w+", **profile | {"driver": "MEM"}) as cube:
        cube.write(values)
        assert (site.classify(input=cube).map == clean_map).all()
    with rasterio.open(write_raster(site.folder / "0.tif", site.values * 0), "r+") as cube:
        cube.write(values)  # not on the disk yet
        assert (site.classify(input=cube).map == clean_map).all()


def test_an_overview_is_mapped_on_its_own_grid(site):
    with rasterio.open(site.cube, "r+") as cube:
        cube.build_overviews([2])
    with rasterio.open(site.cube, overview_level=0) as coarse:
        assert site.classify(input=coarse).map.shape == (18, 21)


def test_a_warped_envi_cube_keeps_its_nodata_and_bad_bands(site):
    values = site.values.copy()
    values[:2, :, 3] = -1
    path = write_raster(site.folder / "cube.img", values, driver="ENVI", nodata=-1)
    with path.with_suffix(".hdr").open("a") as header:
        header.write("bbl = {0" + ", 1" * 11 + "}\n")
    path.with_name("cube.img.aux.xml").unlink(missing_ok=True)
    with (
        rasterio.open(path) as cube,
        WarpedVRT(cube, transform=TRANSFORM, width=42, height=30) as part,
    ):
        result = site.classify(input=part)
    assert "(flagged as bad): 1." in result.log
    assert (result.map == site.classify(input=path).map[:30]).all()
    assert not result.map[:2].any()


def test_objects_that_cannot_serve_are_refused(site):
    frame = geopandas.read_file(site.training)
    with rasterio.open(site.cube) as cube, WarpedVRT(cube) as warped:
        assert "or a GeoDataFrame, not a DatasetReader" in site.refusal(training=cube)
        assert "would replace the input" in site.refusal(input=warped, output=site.cube)
    assert "has been closed" in site.refusal(input=cube)
    assert "rasterio dataset, not a GeoDataFrame" in site.refusal(input=frame)
    assert "use classify_array" in site.refusal(input=np.ones((3, 3, 3)))
    assert "not a DataFrame" in site.refusal(training=pandas.DataFrame(frame))
    assert "not a dict" in site.refusal(training=frame.__geo_interface__)
    assert "has no geometry" in site.refusal(training=geopandas.GeoDataFrame({"class": [1]}))
    assert "has no features" in site.refusal(training=frame.iloc[:0])
    assert "Choose from: class" in site.refusal(training=frame, class_field="crop")


def test_the_stubs_are_those_of_the_catalog():
    expected = runpy.run_path(str(ROOT / "scripts" / "write_stubs.py"))["stubs"]()
    assert (ROOT / "__init__.pyi").read_text("utf-8") == expected, "run write_stubs.py"


def test_mypy_sees_the_functions(tmp_path):
    (tmp_path / "hyperloom").mkdir()
    for name in ("__init__.pyi", "errors.py"):
        (tmp_path / "hyperloom" / name).symlink_to(ROOT / name)
    call = "hyperloom.threestage(input='a', training='b', class_field='c', output='d', {})"
    lines = [
        "import hyperloom",
        call.format("window=3"),
        "print(hyperloom.classify_array([], [], 'custom', refiner='stv').codes.max())",
        call.format("windw=3"),
        call.format("reduction='ica'"),
        "hyperloom.pca(input=3, output='d')",
    ]
    (tmp_path / "script.py").write_text("\n".join(lines))
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    errors = [line.split(":")[:2] for line in checked.stdout.splitlines() if ": error" in line]
    assert errors == [["script.py", line] for line in "456"], checked.stdout
