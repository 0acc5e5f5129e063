"""The known values of real products. Where a sample has no pixels, it is given some."""

import json
import zipfile

import h5py
import numpy as np
import pytest
import rasterio
from affine import Affine
from downloads import in_hdf5, in_images
from downloads.imported import Imported, copied, noise, refusal
from files import read_raster, write_raster

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


@pytest.fixture
def sample(shared_sensors, tmp_path):
    return lambda pattern: copied(next(shared_sensors.glob(pattern)), tmp_path)


def test_neon(sample, tmp_path):
    result = Imported(sample("neon/ex.h5"), tmp_path)
    assert (result.epsg, result.transform) == (32611, Affine(1, 0, 257000, 0, -1, 4112000))
    assert result.values.shape == (30, 30, 426)
    assert np.take(result.wavelengths, [0, 57, -1]) == pytest.approx([383.5343, 668.985, 2511.8945])
    assert result.values[[2, 20, 0], [20, 2, 0], [57, 57, 0]] == pytest.approx(
        [0.0329, 0.0277, 0.0267]
    )
    assert {round(result.wavelengths[n - 1], -3) for n in result.bad} == {1000, 2000}


def test_the_lookup_table_and_mask_of_emit(sample, shared_data, tmp_path):
    path = sample("emit/*OBS*")
    assert "EMIT L1B geometry" in refusal(path, tmp_path)
    path = path.rename(tmp_path / path.name.replace("L1B_OBS", "L2A_RFL"))
    with h5py.File(path, "a") as file:
        file.move("obs", "reflectance")
        file["sensor_band_parameters/wavelengths"] = 400.0 + 50 * np.arange(11)
        rows, cols = file["location/glt_y"][()] - 1, file["location/glt_x"][()] - 1
        known = file["reflectance"][91, 102, 0]
    result = Imported(path, tmp_path, keep_clouds=True)
    assert (result.missing.shape, (~result.missing).sum(), result.epsg) == (
        (318, 354),
        57_130,
        4326,
    )
    assert (result.transform.c, result.transform.f) == pytest.approx(
        (61.6401745, 36.3916118), abs=1e-7
    )
    assert result.values[150, 170, 0] == known == pytest.approx(422368.72)
    with h5py.File(copied(next(shared_data.glob("formats/emit/*.nc")), tmp_path), "a") as file:
        file["mask"][80:100, 90:120, 0] = 1  # the scene is clear
        flagged = (file["mask"][..., [0, 1, 3]] == 1).any(axis=2)
    assert (Imported(path, tmp_path).missing == result.missing | flagged[rows, cols]).all()


def test_emit_spectra_and_their_bad_bands(sample, tmp_path):
    table = np.genfromtxt(sample("emit/*.csv"), delimiter=",")[:, 3:]
    path = in_hdf5.emit(tmp_path, np.float32(table[None, 1:]), table[0], [range(1, 11)], [[1] * 10])
    result = Imported(path, tmp_path)
    result.holds(table[None, 1:])
    assert result.wavelengths[::284] == pytest.approx([381.006, 2492.924], abs=1e-3)
    assert result.bad == [*range(128, 143), *range(188, 214)]


def test_an_emit_crop_is_refused_until_it_has_its_tables(sample, tmp_path):
    path = sample("emit/*crop.nc")
    assert "lacks EMIT's wavelengths and lookup table" in refusal(path, tmp_path)
    with h5py.File(path, "a") as file:
        file["sensor_band_parameters/wavelengths"] = [470, 550, 640]
        file["location/glt_y"], file["location/glt_x"] = np.indices((32, 32)) + 1
    assert Imported(path, tmp_path).values[0, 0] == pytest.approx(
        [0.0370905, 0.1469622, 0.2129068], abs=1e-7
    )


def enmap_folder(sample, level):
    """With a cube of ones, on the corner of the real grid, in place of the empty file."""
    archive = sample(f"enmap/*{level}*.zip")
    assert "SPECTRAL_IMAGE.TIF' is empty" in refusal(archive, archive.parent)
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(archive.parent)
    folder = archive.with_suffix("")
    return folder, next(folder.glob("*IMAGE.TIF"))


def test_enmap_l2a(sample, tmp_path):
    folder, cube = enmap_folder(sample, "L2A")
    with rasterio.open(next(folder.glob("*CLASSES.TIF"))) as real:
        classes, grid = real.read(1), {"crs": real.crs, "transform": real.transform}
    assert np.bincount(classes.ravel()).tolist() == [77_832, 862_743, 16_750, 409_811]
    # A strip across the scene, with every class in it.
    assert grid["transform"] == Affine(30, 0, 628785, 0, -30, 5294265)
    classes, grid["transform"] = classes[300:304], Affine(30, 0, 628785, 0, -30, 5294265 - 9000)
    write_raster(cube, np.broadcast_to(np.arange(1, 219, dtype="i2"), (4, 1128, 218)), **grid)
    result = Imported(folder, tmp_path, keep_clouds=True)
    assert (result.epsg, result.transform) == (32632, grid["transform"])
    assert (classes == 0).any() and (result.missing == (classes == 3)).all()
    assert (result.wavelengths[0], result.wavelengths[-1], result.widths[0]) == pytest.approx(
        (423.03, 2438.6, 6.93)
    )
    # Of the 88 VNIR bands, 78 lie below the first of the 130 SWIR ones.
    numbers = np.rint(result.values[~result.missing][0] * 10000).tolist()
    assert len(numbers) == 78 + 130 and numbers[76:81] == [77, 78, 79, 81, 83]


def test_enmap_l1c(sample, tmp_path):
    folder, cube = enmap_folder(sample, "L1C")
    write_raster(cube, np.full((2, 3, 218), 1000, "u2"))
    first = Imported(folder, tmp_path, keep_clouds=True).values[0, 0, 0]
    assert first == pytest.approx(1000 * 2.45729411573e-06 + 0.0464514843193, rel=1e-12)


def test_the_nesting_of_an_enmap_order(sample, tmp_path):
    message = refusal(sample("enmap/dims_*"), tmp_path)
    assert "EnMAP product is incomplete" in message and "T120002Z-METADATA.XML' is empty" in message


def test_the_wavelengths_of_prisma(sample, tmp_path):
    bands = json.loads(sample("prisma/*L2D*").read_text())["expectedContent"]["bands"]
    vnir, swir = (
        [float(band["spectralWavelength"]) for band in bands if f"HCO_{name}_Rrs" in band["name"]]
        for name in ("Vnir", "Swir")
    )
    assert len(vnir + swir) == 234
    cubes = noise(3, 4, 66, "u2"), noise(3, 4, 173, "u2")
    result = Imported(in_hdf5.prisma(tmp_path, cubes, ([0] * 3 + vnir, swir + [0] * 2)), tmp_path)
    assert result.wavelengths == pytest.approx(sorted([nm for nm in vnir if nm < 943.3579] + swir))
    assert result.wavelengths[::229] == pytest.approx([406.9934, 2497.1155])


@pytest.mark.parametrize("form", ["txt", "xml", "json"])
def test_landsat_8(sample, tmp_path, form):
    folder = sample("landsat/LC08*")
    for other in folder.glob("*MTL.*"):
        if other.suffix != f".{form}":
            other.unlink()
    kept = Imported(folder, tmp_path, keep_clouds=True)
    assert kept.values[256, 256, 3:5] == pytest.approx([0.07236, 0.297915])
    assert (kept.missing.sum(), kept.epsg, kept.transform.c) == (81_507, 32618, 378285)
    if form == "txt":
        masked = Imported(next(folder.glob("*stac.json")), tmp_path)
        assert masked.missing[256, 256] and (~masked.missing).sum() == 21_334


def test_landsat_7(sample, tmp_path):
    metadata = sample("landsat/LE07*")
    assert "SR_B1.TIF is missing" in refusal(metadata, tmp_path)
    for part in ("SR_B1", "SR_B2", "SR_B3", "SR_B4", "SR_B5", "SR_B7", "QA_PIXEL"):
        write_raster(
            tmp_path / metadata.name.replace("MTL.xml", f"{part}.TIF"), np.full((2, 2), 9984, "u2")
        )
    result = Imported(metadata, tmp_path)
    result.holds(np.full((2, 2, 6), 0.07456))
    assert result.wavelengths == pytest.approx([482, 565, 659, 837, 1650, 2215])


@pytest.mark.parametrize(
    ("baseline", "offset", "b2", "b12"),
    [("0212", 0, 492.4, 2202.4), ("0400", -1000, 492.3, 2185.7), ("0509", -1000, 492.7, 2202.4)],
)
def test_sentinel2(sample, tmp_path, baseline, offset, b2, b12):
    folder = sample(f"sentinel2/*N{baseline}*")
    assert "B02 at 10 m is missing" in refusal(folder, tmp_path)
    in_images.sentinel2_images(
        next(folder.glob("GRANULE/*")), lambda name, size: np.full((60 // size,) * 2, 1500, "u2"),
        np.full((3, 3), 4), crs=None, transform=None,
    )  # fmt: skip
    result = Imported(folder, tmp_path)
    result.holds(np.full((6, 6, 12), (1500 + offset) / 10000))
    assert (result.wavelengths[1], result.wavelengths[-1]) == pytest.approx((b2, b12))
    # ESA gives 66, 15 and 175 to 185 nm for B2, B5 and B12.
    assert np.take(result.widths, [1, 4, 11]) == pytest.approx([66, 15, 180], rel=0.08)
    if baseline == "0400":
        assert (result.epsg, result.transform) == (32633, Affine(10, 0, 499980, 0, -10, 8900040))


def test_a_specim_scan_with_its_references(sample, tmp_path):
    result = Imported(sample("camera_specim") / "CORE_XYZ.tif", tmp_path)
    assert result.values[42, 599, 0] == pytest.approx(0.122696, abs=1e-6)
    assert "column 88" in result.log and result.wavelengths[0] == pytest.approx(560.84)
    white = read_raster(tmp_path / "camera_specim" / "WHITEREF_CORE_XYZ.tif")
    assert (
        result.bad == (np.flatnonzero((white == 4095).mean(axis=(0, 1)) > 0.01) + 1).tolist() != []
    )


def test_headwall_files(sample, tmp_path):
    folder = sample("camera_headwall")
    dark, corn = folder / "darkReference", folder / "corn-kernel-hyperspectral.raw"

    def flat(name, count, like):
        """A frame of one value, with the header of a real one."""
        (tmp_path / f"{name}.hdr").write_bytes(like.with_suffix(".hdr").read_bytes())
        np.full(like.stat().st_size // 2, count, "<u2").tofile(tmp_path / name)
        return tmp_path / name

    white = flat("white", 4000, corn)
    assert "978 bands" in refusal(corn, tmp_path, white=white, dark=dark)
    # The two are no pair, and a dark frame beside the scan would be found.
    dark = dark.rename(tmp_path / "frame")
    (folder / "darkReference.hdr").rename(tmp_path / "frame.hdr")
    result = Imported(corn, tmp_path, white=white)
    assert result.values.shape == (31, 43, 580)
    assert result.values[15, 20, 300] == pytest.approx(2423 / 4000)
    result = Imported(flat("scan", 100, dark), tmp_path, white=flat("white", 4000, dark), dark=dark)
    assert result.values.shape == (1, 1600, 978)
    assert result.values[0, 0, :2] == pytest.approx([78 / 3978, 85 / 3985])
    assert result.wavelengths[::977] == pytest.approx([379.027, 1000.95])


def test_the_exposures_in_a_fenix_header(sample, tmp_path):
    header = sample("camera_specim/*.hdr").read_text()
    for name, text in (
        ("a", header),
        ("WHITEREF_a", header.replace("tint2 = 7.9992", "tint2 = 3.9996")),
    ):
        (tmp_path / f"{name}.hdr").write_text(text)
        np.full(384 * 363, 1000, "<f4").tofile(tmp_path / f"{name}.raw")
    assert sorted(Imported(tmp_path / "a.raw", tmp_path).values[0, 0]) == pytest.approx(
        [0.5] * 276 + [1] * 87
    )


def test_the_nominal_bands_of_hyperion(sample, tmp_path):
    table = np.loadtxt(sample("band_tables/Hyperion*"))[np.r_[7:57, 78:224]]
    result = Imported(in_images.hyperion(tmp_path, noise(2, 2, 242)), tmp_path)
    assert result.wavelengths == pytest.approx(table[:, 1], abs=0.06)
    assert result.widths == pytest.approx(table[:, 2], abs=0.1)
