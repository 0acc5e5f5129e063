"""Files as other programs really write them."""

import geopandas
import numpy as np
import pytest
import rasterio
import rasterio.shutil
from files import read_raster, run
from rasterio import features
from scipy.io import savemat

from hyperloom import HyperloomError
from hyperloom.engine.common.sources import RasterInput
from hyperloom.engine.reading.survey import survey

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


@pytest.mark.parametrize(
    ("name", "first_wavelength", "first_flagged"),
    [
        ("formats/qps_wavelength/enmapbox_envidomain_bandlevel.tif", 400, True),
        ("formats/qps_wavelength/enmapbox_envidomain_dslevel.tif", 400, True),
        ("formats/qps_wavelength/envi_wl_fwhm.hdr", 400, True),
        ("formats/qps_wavelength/envi_wl_implicit_nm.bsq", 400, False),
        ("formats/qps_wavelength/envi_wl_implicit_um.bsq", 400, False),
        ("formats/qps_wavelength/gdal_no_info.tif", None, False),
        ("formats/qps_wavelength/gdal_wl_fwhm.tif", 400, False),
        ("formats/qps_wavelength/gdal_wl_only.tif", 400, False),
        ("formats/qps_wavelength/staclike.tif", 4000, False),
        ("formats/aviris_classic/AV_mastercal_testdata.hdr", 394.935486, False),
        ("formats/aviris_ng/ang20170323t202244_rdn_7000-7010.hdr", 376.86, False),
        ("hymap_berlin/HyMap02_Berlin_Urban_Gradient_2009.bsq", 455.4, False),
        ("enmap_potsdam/cube.tif", 418.24, False),
        ("indian_pines/cube.tif", 400.02, False),
    ],
)
def test_wavelengths_and_flags(shared_data, name, first_wavelength, first_flagged):
    bands = survey(RasterInput(str(shared_data / name))).bands
    assert (bands[0].wavelength, bands[0].flagged) == (first_wavelength, first_flagged)
    assert not bands[1].flagged


def test_every_raster_is_read_as_gdal_reads_it_or_refused_for_cause(shared_data, tmp_path):
    refusals = {".nc": "importproduct", ".mat": "importmat", "envirpc.img": "sensor geometry"}
    endings = {".tif", ".gtif", ".bsq", ".img", ".dat", ".nc", ".mat", ""}
    files = [path for path in shared_data.rglob("*") if path.is_file() and path.suffix in endings]
    assert len(files) > 30
    for path in files:
        if cause := refusals.get(path.suffix) or refusals.get(path.name):
            with pytest.raises(HyperloomError, match=cause):
                run("nsw", input=path, window=1, output=tmp_path / "copy.tif")
            continue
        with rasterio.open(path) as source:
            theirs = np.ma.masked_invalid(source.read(masked=True))
            numbers = np.flatnonzero(~np.ma.getmaskarray(theirs).all(axis=(1, 2))) + 1
            theirs = theirs[numbers - 1]
            valid = ~np.ma.getmaskarray(theirs).any(axis=0) & (
                theirs.data.any(axis=0) | (len(theirs) == 1)
            )
            bands = ",".join(map(str, numbers))
            run("nsw", input=path, window=1, bands=bands, output=tmp_path / "copy.tif")
            with rasterio.open(tmp_path / "copy.tif") as copy:
                assert copy.transform == source.transform, path
                assert bool(copy.crs) == bool(source.crs), path
                expected = np.where(valid, theirs.data, np.nan)
                np.testing.assert_allclose(copy.read(), expected, rtol=1e-5, err_msg=str(path))


def test_potsdam_loses_its_empty_bands_and_not_its_pixels(shared_data, tmp_path):
    scene = shared_data / "enmap_potsdam"
    result = run(
        "threestage", input=scene / "cube.tif", training=scene / "landcover_potsdam_point.gpkg",
        class_field="level_1", window=5, output=tmp_path / "map.tif",
    )  # fmt: skip
    assert "using 218 bands" in result.log
    first_bands = read_raster(scene / "cube.tif")[..., :100]
    assert (
        (result.map > 0) == ((first_bands != -32768).all(axis=2) & first_bands.any(axis=2))
    ).all()


def test_importmat_on_salinas(shared_data, tmp_path):
    scene, polygons = shared_data / "salinas_a", tmp_path / "labels.gpkg"
    result = run(
        "importmat", input=scene / "SalinasA_corrected.mat", labels=scene / "SalinasA_gt.mat",
        output=tmp_path / "cube.tif", polygons=polygons,
    )  # fmt: skip
    assert (result.map == read_raster(scene / "cube.tif")).all()
    frame = geopandas.read_file(polygons)
    with rasterio.open(tmp_path / "cube.tif") as cube:
        shapes = zip(frame.geometry, frame["class"], strict=True)
        burnt = features.rasterize(shapes, cube.shape, transform=cube.transform)
    assert (burnt == read_raster(scene / "labels.tif")).all()


def test_importmat_chooses_arrays_or_lists_them(site):
    path, cube, polygons = (site.folder / name for name in ("s.mat", "c.tif", "p.gpkg"))
    savemat(
        path,
        {"x": site.values.transpose(2, 0, 1), "gt": site.truth, "n": 3, "y": np.ones((2, 2, 2))},
    )
    with pytest.raises(HyperloomError, match=r"x \(12, 36, 42\).*VARIABLE"):
        run("importmat", input=path, output=cube)
    assert (
        run("importmat", input=path, variable="x", output=cube, polygons=polygons).map
        == site.values
    ).all()
    assert np.mean(site.classify(input=cube, training=polygons).map == site.truth) > 0.9
    with pytest.raises(HyperloomError, match="no MATLAB file"):
        run("importmat", input=site.cube, output=cube)


def test_the_example_keeps_training_and_validation_apart(tmp_path):
    result = run("exampledata", output=tmp_path / "example")
    training, validation = (
        geopandas.read_file(result.results[k]) for k in ("TRAINING", "VALIDATION")
    )
    assert read_raster(result.results["CUBE"]).shape == (145, 145, 200)
    assert training["name"].nunique() == 16
    assert training.union_all().distance(validation.union_all()) > 59.9
    assert "nominal" in result.log


@pytest.mark.parametrize(
    "scene", ["enmap_potsdam", "neon_trees_mlbs", "para_landsat5", "salinas_a"]
)
def test_real_scenes_raise_no_false_alarm(shared_data, tmp_path, scene):
    """Some have dark pixels clipped to zero, and one has only 8 bits."""
    rasterio.shutil.copy(
        shared_data / scene / "cube.tif", tmp_path / "c.bil", "ENVI", interleave="bil"
    )
    assert not run("pca", input=tmp_path / "c.bil", output=tmp_path / "pca.tif").warnings
