"""Awkward cubes give the same map as clean ones, or a clear refusal."""

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from affine import Affine
from files import (
    CRS,
    TRANSFORM,
    Site,
    plot,
    plots,
    read_raster,
    run,
    write_envi,
    write_raster,
    write_vector,
    write_vrt,
)
from hypothesis import given
from hypothesis import strategies as st
from rasterio.control import GroundControlPoint
from rasterio.enums import ColorInterp
from scipy.io import netcdf_file

from hyperloom import HyperloomError
from hyperloom.algorithms.graph.tiles import Window
from hyperloom.engine.common.sources import RasterInput
from hyperloom.engine.common.workspace import Workspace
from hyperloom.engine.reading import pixels
from hyperloom.engine.reading.band_list import format_bands, parse_bands
from hyperloom.engine.reading.screening import open_unscreened, screened_layer

pytestmark = pytest.mark.filterwarnings(
    "ignore::rasterio.errors.NotGeoreferencedWarning", "ignore:'crs' was not provided"
)
HOLE = np.s_[14:20, 10:19]


@pytest.mark.parametrize("driver", ["COG", "VRT", "HFA"])
def test_other_formats(site, clean_map, driver):
    rasterio.shutil.copy(site.cube, site.folder / "copy.dat", driver=driver)
    assert (site.classify(input=site.folder / "copy.dat").map == clean_map).all()


@pytest.mark.parametrize(
    "layout",
    [{}, {"interleave": "bil"}, {"interleave": "bip"}, {"big_endian": True}, {"packed": True}],
)
def test_envi_by_its_header(site, clean_map, layout):
    write_envi(site.folder / "scene.img", site.values, **layout)
    assert (site.classify(input=site.folder / "scene.hdr").map == clean_map).all()


@pytest.mark.parametrize(
    "layout",
    [
        {"interleave": "pixel"},
        {"interleave": "band"},
        {"tiled": True, "blockxsize": 16, "blockysize": 16},
        {"tiled": True, "blockxsize": 16, "blockysize": 16, "interleave": "band"},
        {"interleave": "pixel", "blockysize": 16},
        {"endianness": "big"},
        {"compress": "lzw", "blockysize": 3},
        {"compress": "deflate", "interleave": "band", "blockysize": 70},
        {"compress": "deflate", "tiled": True, "blockxsize": 16, "blockysize": 32},
    ],
)
def test_any_window_of_any_layout_through_a_tiny_cache(tmp_path, monkeypatch, layout):
    for name, size in {"CHUNK_BYTES": 3000, "IN_MEMORY_BYTES": 0, "ON_DISK_BYTES": 30_000}.items():
        monkeypatch.setattr(pixels, name, size)
    rng = np.random.default_rng(0)
    values = rng.integers(0, 9999, (70, 90, 5), "int16")
    reader = pixels.PixelReader(
        str(write_raster(tmp_path / "c.tif", values, **layout)), lambda: tmp_path
    )
    for top, left, height, width in rng.integers(0, 60, (30, 4)).tolist():
        window = Window(top, left, top + height + 1, left + width + 1).grown(0, (70, 90))
        np.testing.assert_array_equal(reader.read(window), values[window.slices])
    assert sum(file.stat().st_size for file in tmp_path.glob("*_*")) <= 30_000


@pytest.fixture
def holed_map(site):
    values = site.values.copy()
    values[HOLE] = -9999
    path = write_raster(site.folder / "holed.tif", values, nodata=-9999)
    result = site.classify("nswsvm", input=path, window=3).map
    assert (result[HOLE] == 0).all()
    assert np.count_nonzero(result == 0) == result[HOLE].size
    return result


def test_a_stack_of_files_with_their_own_types_and_nodata(site, holed_map):
    files = []
    for band, (dtype, nodata) in enumerate(
        [("int16", -1), ("float32", np.nan), ("uint16", 65535)] * 4
    ):
        values = site.values[..., band].astype(dtype)
        if band < 9:
            values[14:20, 10 + band] = nodata
        files.append(write_raster(site.folder / f"b{20 - band}.tif", values, nodata=nodata))
    stack = write_vrt(site.folder / "stack.vrt", files, site.truth.shape)
    assert (site.classify("nswsvm", input=stack, window=3).map == holed_map).all()
    assert "would replace the input" in site.refusal(input=stack, output=files[3])
    files[3].unlink()
    assert "b17.tif" in site.refusal(input=stack)


@pytest.mark.parametrize(
    "kind",
    ["nan", "inf", "zeros", "one band", "lowest", "mask", "alpha", "qgis", "polygon", "raster"],
)
def test_every_kind_of_nodata(site, holed_map, kind):
    values, path, more = site.values.astype("float32"), site.folder / "other.tif", {}
    keep = np.full(site.truth.shape, 255, "uint8")
    keep[HOLE] = 0
    fills = {"nan": np.nan, "inf": np.inf, "zeros": 0, "lowest": -3.40282e38, "qgis": -50}
    values[HOLE] = fills.get(kind, 31_000)
    if kind == "one band":
        values[(*HOLE, 4)] = np.nan
    write_raster(path, np.dstack([values, keep]) if kind == "alpha" else values)
    with rasterio.open(path, "r+") as dataset:
        if kind == "mask":
            dataset.write_mask(keep)
        if kind == "alpha":
            dataset.colorinterp = [*dataset.colorinterp[:-1], ColorInterp.alpha]
    if kind == "qgis":
        path = {"path": str(path), "nodata": [[2, None, -1]]}
    if kind == "polygon":
        area = plot(-5, -5, 99, 99).difference(plot(14, 10, 6, 9))
        more["mask"] = write_vector(site.folder / "area.gpkg", [area], [1])
    if kind == "raster":  # on a finer grid of its own
        finer = Affine(5, 0, TRANSFORM.c, 0, -5, TRANSFORM.f)
        more["mask"] = write_raster(
            site.folder / "area.tif", keep.repeat(2, 0).repeat(2, 1), transform=finer
        )
    outputs = {"probability": site.folder / "p.tif", "confidence": site.folder / "c.tif"}
    assert (site.classify("nswsvm", input=path, window=3, **outputs, **more).map == holed_map).all()
    assert (np.isnan(read_raster(outputs["probability"])).all(axis=2) == (keep == 0)).all()
    assert (np.isnan(read_raster(outputs["confidence"])) == (keep == 0)).all()


def test_near_infrared_that_gdal_calls_alpha_is_kept(site):
    path = write_raster(site.folder / "rgbn.tif", (site.values[..., :4] // 20).astype("uint8"))
    with rasterio.open(path) as dataset:
        assert dataset.colorinterp[3] is ColorInterp.alpha
    assert "using 4 bands" in site.classify(input=path).log


def test_masks_that_leave_nothing(site):
    far = write_vector(site.folder / "far.gpkg", [plot(900, 900)], [1])
    assert "MASK leaves no valid pixel" in site.refusal(mask=far)
    points = write_vector(site.folder / "points.gpkg", [plot(3, 3).centroid], [1])
    assert "no polygon" in site.refusal(mask=points)
    empty = write_raster(site.folder / "empty.tif", site.values * 0)
    assert "no valid pixel" in site.refusal(input=empty)


def test_bad_bands_are_dropped_before_pixels_are_judged(site, clean_map):
    junk = np.random.default_rng(0).integers(1, 999, (36, 42, 4), "int16")
    junk[..., 0], junk[..., 1], junk[5:, :, 2] = -9999, 7, -9999
    extra = "data ignore value = -9999\nbbl = {1, 1, 1,\n0" + ", 1.0" * 12 + "}\n"
    path = write_envi(site.folder / "scene.bsq", np.dstack([junk, site.values]), extra=extra)
    result = site.classify(input=path)
    assert (result.map == clean_map).all()
    for line in ("(empty): 1.", "(constant): 2.", "(mostly empty): 3.", "(flagged as bad): 4."):
        assert line in result.log
    assert (site.classify(input=path, bands="5-10, 11\u201316").map == clean_map).all()
    assert "using 14 bands" in site.classify(input=path, bands="2,4-16").log
    assert "BANDS includes 1, which hold no data" in site.refusal(input=path, bands="1-16")


@given(st.text() | st.text("0123456789-,; "))
def test_any_band_list_is_understood_or_refused(text):
    try:
        numbers = parse_bands(text, 200, "BANDS")
    except HyperloomError as error:
        assert "BANDS" in str(error)
    else:
        assert set(numbers) <= set(range(1, 201))
        assert parse_bands(format_bands(numbers), 200) == numbers


def test_an_undeclared_border_is_named(site):
    assert not site.classify().warnings
    site.values[:2] = -9999
    assert (
        "holds -9999 in every band"
        in site.classify(input=write_raster(site.cube, site.values)).warnings
    )


def test_scaled_integers_and_reflectance(site, clean_map):
    reflectance = write_raster(
        site.folder / "float.tif", (site.values * 1e-4 - 0.1).astype("float32")
    )
    assert (site.classify(input=reflectance).map == clean_map).all()
    with rasterio.open(site.cube, "r+") as dataset:
        dataset.scales, dataset.offsets = [1e-4] * 12, [-0.1] * 12
    envi = write_envi(
        site.folder / "e.bsq", site.values - 1000, extra="reflectance scale factor = 10000\n"
    )
    for path in (site.cube, envi):
        copy = run("nsw", input=path, window=1, output=site.folder / "copy.tif").map
        np.testing.assert_allclose(copy, read_raster(reflectance), atol=1e-6)


@pytest.mark.parametrize(
    ("transform", "crs"),
    [
        (Affine(8, 6, 400_000, 6, -8, 5_800_000), CRS),
        (Affine(1e-4, 0, 13.1, 0, -1e-4, 52.3), "EPSG:4326"),
        (Affine(10, 0, 400_000, 0, 10, 5_800_000), CRS),
    ],
)
def test_the_output_is_on_the_same_grid(site, clean_map, transform, crs):
    write_raster(site.cube, site.values, transform=transform, crs=crs)
    result = site.classify(
        training=write_vector(site.folder / "t.gpkg", *plots(transform=transform), crs)
    )
    assert (result.map == clean_map).all()
    with rasterio.open(result.results["OUTPUT"]) as output:
        assert (output.transform, output.crs) == (transform, rasterio.CRS.from_user_input(crs))


@pytest.mark.parametrize("y_direction", [-1, 1], ids=["drawn in QGIS", "as GDAL counts"])
def test_no_georeferencing(site, clean_map, y_direction):
    write_raster(site.cube, site.values, transform=None, crs=None)
    shapes = plots(transform=Affine.scale(1, y_direction))
    result = site.classify(training=write_vector(site.folder / "t.gpkg", *shapes, None))
    assert (result.map == clean_map).all()
    with rasterio.open(result.results["OUTPUT"]) as output:
        assert output.transform.is_identity
        assert output.crs is None


def test_a_crs_assigned_only_in_qgis(site, clean_map):
    write_raster(site.cube, site.values, crs="EPSG:32610")
    result = site.classify(input={"path": str(site.cube), "crs": rasterio.CRS.from_string(CRS).wkt})
    assert (result.map == clean_map).all()
    with rasterio.open(result.results["OUTPUT"]) as output:
        assert output.crs == CRS


def test_settings_shrink_to_a_small_cube(tmp_path):
    log = Site(tmp_path, 9, 9, 4).classify("threestage", window=39).log
    assert "window of 17, not 39" in log
    assert "4 components, not 50" in log


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("kept", [0.9, 0.01])
def test_a_short_envi_file(site, packed, kept):
    path = write_envi(site.folder / "scene.bsq", site.values, packed=packed)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    message = site.refusal(input=path)
    assert "header describes 36,288" in message
    assert packed or f"holds {path.stat().st_size:,} bytes" in message


@pytest.mark.parametrize(
    "layout", [{}, {"interleave": "band"}, {"tiled": True}, {"compress": "lzw"}]
)
def test_a_short_geotiff(site, layout):
    write_raster(site.cube, site.values, **layout)
    site.cube.write_bytes(site.cube.read_bytes()[:20_000])
    assert "download it again" in site.refusal()


def test_containers_sensor_geometry_and_the_web(site):
    path = site.folder / "product.nc"
    with netcdf_file(path, "w") as file:
        for name, size in zip(("down", "across", "bands"), site.values.shape, strict=True):
            file.createDimension(name, size)
        for name in ("reflectance", "uncertainty"):
            file.createVariable(name, "h", ("down", "across", "bands"))[:] = site.values
    assert ":reflectance" in site.refusal(input=path)
    assert "no map grid" in site.refusal(input=f"netcdf:{path}:reflectance")
    points = [GroundControlPoint(r, c, c, -r) for r, c in [(0, 0), (0, 9), (9, 0)]]
    raw = write_raster(site.folder / "raw.tif", site.values, transform=None, gcps=points)
    assert "Warp" in site.refusal(input=raw)
    assert "local GeoTIFF" in site.refusal(input="http://localhost/cube.tif")
    assert "cannot be read as a raster" in site.refusal(input=site.training)
    assert "does not exist" in site.refusal(input=site.folder / "absent.tif")


def test_too_many_bands(site):
    path = write_envi(site.folder / "deep.bsq", np.ones((1, 2, 9000), "int16"))
    assert "the limit is 8,192" in site.refusal(input=path)


def test_awkward_paths(tmp_path, clean_map):
    folder = tmp_path / 'l\'été "2024" 100% [a] & $b!'
    folder.mkdir()
    plain = Site(tmp_path)
    paths = {"input": plain.cube.rename(folder / "cübe 1.tif")}
    paths["training"] = plain.training.rename(folder / "poly gons!.gpkg")
    assert (plain.classify(**paths, output=folder / "карта.tif").map == clean_map).all()


def test_the_sample_blocks_are_read_once(tmp_path):
    with Workspace() as workspace:
        reader = open_unscreened(RasterInput(str(Site(tmp_path, 400, 400).cube)), workspace)
        windows, read = [], reader.pixels.read
        reader.pixels.read = lambda window: windows.append(window) or read(window)
        cube = screened_layer(reader, workspace.terms)
        cube.sample()
    assert [windows.count(window) for window in cube.scene.sample_windows] == [1] * len(
        cube.blocks()
    )
    assert len(cube.blocks()) >= 20


@pytest.mark.parametrize("layout", [{"nbits": 14}, {"sparse_ok": True, "blockysize": 4}])
def test_uncompressed_strips_that_are_not_plain(tmp_path, layout):
    values = np.random.default_rng(0).integers(0, 9999, (20, 30, 5), "uint16")
    values[4:8] = 0
    path = write_raster(tmp_path / "c.tif", values, **layout)
    found = pixels.PixelReader(str(path), lambda: tmp_path).read(Window(0, 0, 20, 30))
    np.testing.assert_array_equal(found, values)
