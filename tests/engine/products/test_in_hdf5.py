"""PRISMA, EMIT, Tanager, NEON and AVIRIS, on files built in their layouts."""

import h5py
import numpy as np
import pytest
import rasterio
from affine import Affine
from downloads import in_hdf5
from downloads.imported import Imported, noise, packed, refusal
from files import write_envi
from rasterio import warp
from scipy.spatial import KDTree

CENTRES = [470.0, 550.0, 640.0, 860.0, 1400.0, 1650.0, 1880.0, 2200.0]
# They descend, unused slots hold 0, and both detectors see 950 to 975 nm.
VNIR, SWIR = [0, 975, 955, 860, 640, 550, 470], [2200, 1880, 1650, 1000, 950, 0]
PRISMA_KEPT = [470, 550, 640, 860, 950, 1000, 1650, 1880, 2200]


def prisma_cubes(rows=20, cols=31):
    return noise(rows, cols, 7, "uint16"), noise(rows, cols, 6, "uint16", seed=1)


def prisma_reflectance(vnir, swir):
    return np.dstack([vnir[..., 6:2:-1] / 65535, 0.01 + swir[..., 4::-1] * 0.8 / 65535])


def swath(rows, cols, epsg, east, north, spacing=(30, 30), turn=0.3):
    """Where each pixel lies on the map, as (pixels, 2), and its longitudes and latitudes."""
    down, across = np.mgrid[:rows, :cols] * np.reshape(spacing, (2, 1, 1))
    points = east + 1j * north + (across - 1j * down).ravel() * np.exp(1j * turn)
    degrees = warp.transform(f"EPSG:{epsg}", "EPSG:4326", points.real, points.imag)
    return np.c_[points.real, points.imag], np.reshape(degrees, (2, rows, cols))


def assert_takes_the_nearest(result, points, spectra, inside):
    """``inside`` is the farthest that a place within the swath can be from a pixel."""
    rows, cols = np.indices(result.missing.shape).reshape(2, -1)
    cells = np.transpose(rasterio.transform.xy(result.transform, rows, cols))
    distances, nearest = KDTree(points).query(cells, k=2)
    missing = result.missing.ravel()
    assert not missing[distances[:, 0] <= inside].any()
    assert missing[distances[:, 0] > 1.3 * inside].all()
    sure = ~missing & (np.diff(distances)[:, 0] > 0.01)
    expected = spectra.reshape(len(points), -1)[nearest[sure, 0]]
    np.testing.assert_allclose(result.values.reshape(len(cells), -1)[sure], expected, atol=1e-7)


def test_prisma_l2d(tmp_path):
    vnir, swir = prisma_cubes()
    vnir[:3], swir[:3] = 0, 0  # padding
    swir[5, 5, 2], vnir[6, 6, 4] = 0, 65535  # a dark value and a saturated one are both data
    errors = np.zeros(vnir.shape, "u1")
    errors[:3], errors[:, :6, 3], errors[:, :, 4] = 1, 1, 2
    (tmp_path / "order").mkdir()
    in_hdf5.prisma(tmp_path / "order", (vnir, swir), (VNIR, SWIR), errors=(errors, None))
    result = Imported(packed(tmp_path / "order", "zip"), tmp_path)
    result.holds(prisma_reflectance(vnir, swir), but=np.s_[:3], atol=2e-5)
    assert result.values[5, 5, 6] == pytest.approx(0.01)
    assert result.wavelengths == pytest.approx(PRISMA_KEPT)
    assert result.widths == pytest.approx([11.5] * 9)
    assert result.bad == [4, 8]  # a fifth invalid, and water vapour
    assert (result.epsg, result.transform) == (32642, Affine(30, 0, 545007.75, 0, -30, 2501437.5))
    for fact in ("PRISMA L2D", "overlap from 950 to 975 nm", "no cloud mask", "faulty pixels): 4."):
        assert fact in result.log


@pytest.mark.parametrize(
    ("epsg", "east", "north", "spacing"),
    [(32632, 560_000, 5_930_000, (30, 30)), (32760, 815_500, 8_000_000, (31, 52))],
    ids=["nadir", "oblique across the date line"],
)
def test_prisma_l2c_is_gridded_without_holes(tmp_path, epsg, east, north, spacing):
    cubes, (points, places) = prisma_cubes(50, 60), swath(50, 60, epsg, east, north, spacing)
    assert (np.ptp(places[0]) > 300) == (epsg == 32760)
    result = Imported(in_hdf5.prisma(tmp_path, cubes, (VNIR, SWIR), "L2C", places), tmp_path)
    assert (result.epsg, result.transform.a) == (epsg, 30)
    assert_takes_the_nearest(result, points, prisma_reflectance(*cubes), np.hypot(*spacing) / 2)


@pytest.mark.parametrize("level", ["L1", "L2B"])
def test_prisma_radiance_is_refused(tmp_path, level):
    message = refusal(in_hdf5.prisma(tmp_path, prisma_cubes(), (VNIR, SWIR), level), tmp_path)
    assert f"PRISMA {level}" in message and "its L2D" in message


@pytest.fixture
def emit(tmp_path):
    """The file, its spectra on the grid, and its lookup table from 0."""
    cube, rng = noise(12, 15, 8, "float32"), np.random.default_rng(0)
    rows, cols = rng.integers(0, 12, (18, 21)), rng.integers(0, 15, (18, 21))
    glt_x, glt_y = cols + 1, rows + 1
    glt_x[:2] = glt_y[:2] = 0
    gridded = np.where(glt_x[..., None] > 0, cube[rows, cols], np.nan)
    return in_hdf5.emit(tmp_path, cube, CENTRES, glt_x, glt_y), gridded, rows, cols


def test_emit_without_its_mask_or_a_list_of_good_bands(tmp_path, emit):
    result = Imported(emit[0], tmp_path)
    result.holds(emit[1])
    assert (result.epsg, result.transform) == (4326, Affine.from_gdal(*in_hdf5.EMIT_GRID))
    assert result.bad == [5, 7]
    assert "EMIT_L2A_MASK" in result.warnings
    with h5py.File(emit[0], "a") as file:
        file["sensor_band_parameters/good_wavelengths"] = np.uint8([0, 1, 1, 1, 1, 1, 1, 1])
    again = Imported(emit[0], tmp_path, keep_clouds=True)
    assert again.bad == [1] and not again.warnings


def test_emit_clouds_are_chosen_by_name(tmp_path, emit):
    path, gridded, rows, _ = emit
    names = ["Aggregate Flag", "Water flag", "SpecTf-Cloud Flag", "AOD550", "CIRRUS FLAG"]
    layers = np.zeros((12, 15, 5))
    layers[..., [0, 3]], layers[0, :, 1], layers[1, :, 2], layers[2, :, 4] = 1, 1, 1, 1
    mask = in_hdf5.emit_mask(tmp_path, layers, names)
    for given in (path, mask, tmp_path):
        Imported(given, tmp_path).holds(gridded, but=np.isin(rows, [1, 2]))
    Imported(path, tmp_path, keep_clouds=True).holds(gridded)
    path.unlink()
    assert "EMIT L2A mask" in refusal(mask, tmp_path)


def test_an_emit_crop_with_the_whole_lookup_table(tmp_path):
    path = in_hdf5.emit(tmp_path, noise(4, 4, 8, "float32"), CENTRES, [[1, 5]], [[1, 1]])
    assert "pixels that its lookup table names" in refusal(path, tmp_path)


def test_tanager_ortho(tmp_path):
    cube, cloud = noise(20, 31, 8, "float32") - 0.1, np.zeros((20, 31))
    cube[0], cloud[0], cloud[5:8] = -9999, 255, 1
    path = in_hdf5.tanager(tmp_path, cube, CENTRES, [1, 1, 1, 1, 0, 1, 1, 0], cloud)
    result = Imported(path, tmp_path)
    result.holds(cube, but=[0, 5, 6, 7])  # and negative values stay
    assert (result.epsg, result.transform) == (32734, Affine(30, 0, 570300, 0, -30, 6286110))
    assert result.bad == [5, 8] and "Masked 15.8%" in result.log
    with h5py.File(path, "a") as file:
        file["HDFEOS/GRIDS/HYP"].attrs["epsg_code"] = 32735
    kept = Imported(path, tmp_path, keep_clouds=True)
    kept.holds(cube, but=0)
    assert kept.epsg == 32735


def test_tanager_basic_takes_the_grid_of_its_ortho_product(tmp_path):
    cube, (points, places) = (
        noise(20, 25, 8, "float32"),
        swath(20, 25, 32734, 345_700, 6_285_800, (33, 36)),
    )
    framing = {
        "rows": 40,
        "cols": 45,
        "epsg_code": 32734,
        "geotransform": [345660, 30, 0, 6286110, 0, -30],
    }
    path = in_hdf5.tanager(tmp_path, cube, CENTRES, [1] * 8, np.zeros((20, 25)), places, framing)
    result = Imported(path, tmp_path)
    assert (result.missing.shape, result.transform.c) == ((40, 45), 345660)
    assert_takes_the_nearest(result, points, cube, np.hypot(33, 36) / 2)


def test_neon(tmp_path):
    cube = noise(20, 31, 8)
    cube[:, :2] = -9999
    result = Imported(
        in_hdf5.neon(tmp_path, cube.astype(">i2"), CENTRES, compression="gzip"), tmp_path
    )
    result.holds(cube / 10000, but=np.s_[:, :2])
    assert (result.epsg, result.transform) == (32611, Affine(2, 0, 257000, 0, -2, 4112000))
    assert result.bad == [5, 7] and result.widths == pytest.approx([5.8] * 8)


def test_a_turned_neon_line_lies_where_gdal_puts_that_map_info(tmp_path):
    listed, cube = (
        "UTM, 1, 1, 257000, 4112000, 2, 2, 11, North, WGS-84, units=Meters, ",
        noise(5, 6, 8),
    )
    envi = write_envi(tmp_path / "a.img", cube, extra=f"map info = {{{listed}rotation=25}}\n")
    result = Imported(in_hdf5.neon(tmp_path, cube, CENTRES, f"{listed}25"), tmp_path)
    with rasterio.open(envi) as theirs:
        assert theirs.transform.b and result.transform.almost_equals(theirs.transform)


@pytest.mark.parametrize("first_col", [0, 7])
def test_aviris(tmp_path, first_col):
    cube = noise(20, 31, 8, "float32")
    cube[3] = -9999
    result = Imported(in_hdf5.aviris(tmp_path, cube, CENTRES, first_col), tmp_path)
    result.holds(cube, but=3)
    assert result.transform == Affine(4, 0, 390_000 + 4 * first_col, 0, -4, 3_790_000)
    assert (result.epsg, result.bad) == (32611, [5, 7])


def test_a_renamed_file_is_known_by_its_content(tmp_path):
    path = in_hdf5.neon(tmp_path, noise(5, 6, 8), CENTRES).rename(tmp_path / "plot 7")
    assert "NEON" in Imported(path, tmp_path).log


def test_other_hdf5_files(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["temperature"] = np.ones((3, 3))
    assert "it holds 'temperature'" in refusal(path, tmp_path)
    with h5py.File(path, "a") as file:
        file["radiance/radiance"] = np.ones((3, 3, 3))
    assert "AVIRIS radiance" in refusal(path, tmp_path)
