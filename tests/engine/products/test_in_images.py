"""EnMAP, DESIS, Wyvern, Hyperion, Sentinel-2 and Landsat, on files built in their layouts."""

import numpy as np
import pytest
from affine import Affine
from downloads import in_images
from downloads.imported import Imported, noise, packed, refusal
from files import TRANSFORM, write_envi, write_raster

# The SWIR detector has bands 5, 7 and those from 8.
CENTRES, SWIR = [470, 550, 640, 895, 902, 911, 914, 1380, 1650, 2200], [5, 7, 8, 9, 10]
KEPT = [0, 1, 2, 3, 4, 6, 7, 8, 9]
SHAPE = (12, 18)


def rows_with(**values):
    """A quality layer. ``r2=1`` sets row 2."""
    layer = np.zeros(SHAPE, int)
    for row, value in values.items():
        layer[int(row[1:])] = value
    return layer


def part(folder, ending):
    (file,) = folder.rglob(f"*{ending}")
    return file


def test_enmap_l2a_as_it_is_delivered(tmp_path):
    cube, faults = noise(*SHAPE, 10), np.zeros((*SHAPE, 10))
    cube[0], cube[..., 8], cube[9, 9, :3], faults[:, :5, 1] = -32768, -32768, 0, 1
    masks = {
        "CLOUD": rows_with(r1=1), "CLOUDSHADOW": rows_with(r2=1), "CIRRUS": rows_with(r3=1, r4=2),
        "HAZE": rows_with(r5=1), "CLASSES": rows_with(r6=3, r7=2), "PIXELMASK": faults,
    }  # fmt: skip
    order = tmp_path / "dims_op_oc_oc-en_1"
    folder = in_images.enmap(tmp_path, cube, CENTRES, SWIR, **masks)
    inner = in_images.made(order / "ENMAP.HSI.L2A" / "order") / f"{folder.name}.ZIP"
    packed(folder, "zip").rename(inner)
    expected = np.where(cube == -32768, np.nan, cube / 10000)[..., KEPT]
    for given in (packed(order, "gztar"), order, inner, folder, part(folder, "METADATA.XML")):
        result = Imported(given, tmp_path)
        result.holds(expected, but=[1, 2, 4, 6])
    assert result.wavelengths == pytest.approx(np.array(CENTRES)[KEPT])
    assert (result.bad, result.transform, result.epsg) == ([2, 7, 8], TRANSFORM, 32633)
    Imported(part(folder, "IMAGE.TIF"), tmp_path, keep_clouds=True).holds(expected, but=6)


def test_enmap_l1c_has_a_gain_and_an_offset_for_each_band(tmp_path):
    cube, gains, offsets = (
        noise(*SHAPE, 10, "uint16"),
        np.linspace(1e-6, 5e-6, 10),
        np.linspace(0.05, 0, 10),
    )
    cube[0], cube[4, 4, 2] = 0, 0
    folder = in_images.enmap(tmp_path, cube, CENTRES, SWIR, "L1C", list(gains), list(offsets))
    result = Imported(folder, tmp_path)
    result.holds((cube * gains + offsets)[..., KEPT], but=0)
    assert "radiance in W/m²/sr/nm" in result.log


def test_enmap_as_envi_and_without_prefixes(tmp_path):
    cube = noise(*SHAPE, 10)
    folder = in_images.enmap(tmp_path, cube, CENTRES, SWIR, CLOUD=rows_with(r1=1))
    part(folder, "IMAGE.TIF").unlink()
    for file in list(folder.iterdir()):
        file.rename(folder / file.name.rpartition("-")[2].lower())
    write_envi(folder / "SPECTRAL_IMAGE.BIL", cube, "bil", big_endian=True)
    for given in (packed(folder, "zip"), folder / "metadata.xml"):
        result = Imported(given, tmp_path)
        result.holds(cube[..., KEPT] / 10000, but=1)
        assert (result.transform, result.epsg) == (TRANSFORM, 32633)


def test_a_cropped_cube_takes_its_part_of_the_masks(tmp_path):
    cube, cloud = noise(*SHAPE, 10), noise(*SHAPE, 1)[..., 0] % 2
    folder = in_images.enmap(tmp_path, cube, CENTRES, SWIR, CLOUD=cloud)

    def crop_at(col, row):
        placed = Affine(10, 0, TRANSFORM.c + 10 * col, 0, -10, TRANSFORM.f - 10 * row)
        write_raster(part(folder, "IMAGE.TIF"), cube[3:9, 5:15], transform=placed)

    crop_at(5, 3)
    Imported(folder, tmp_path).holds(cube[3:9, 5:15, KEPT] / 10000, but=cloud[3:9, 5:15] == 1)
    for place in ((5.5, 3), (-1, 3), (5, 7)):
        crop_at(*place)
        assert "do not lie on those of the other files" in refusal(folder, tmp_path)


def test_enmap_l1b_and_incomplete_downloads(tmp_path):
    cube = noise(*SHAPE, 10)
    message = refusal(in_images.enmap(tmp_path, cube, CENTRES, SWIR, "L1B"), tmp_path)
    assert "EnMAP L1B" in message and "Download its L2A" in message
    folder = in_images.enmap(tmp_path, cube[..., :9], CENTRES, SWIR)
    assert "9 bands, but its metadata list 10" in refusal(folder, tmp_path)
    in_images.enmap(tmp_path, cube, CENTRES, SWIR, CLOUD=np.zeros((5, 5)))
    assert "do not lie on those of the other files" in refusal(folder, tmp_path)
    part(folder, "CLOUD.TIF").unlink()
    message = refusal(folder, tmp_path)
    assert "QL_QUALITY_CLOUD, is missing" in message and "KEEP_CLOUDS" in message
    Imported(folder, tmp_path, keep_clouds=True).holds(cube[..., KEPT] / 10000)
    image = part(folder, "IMAGE.TIF")
    image.write_bytes(image.read_bytes()[:-900])
    assert "damaged or cut short" in refusal(folder, tmp_path, keep_clouds=True)
    part(folder, "METADATA.XML").unlink()
    assert f"METADATA.XML is missing. Found '{image.name}'" in refusal(folder, tmp_path)


def test_desis(tmp_path):
    cube, quality = noise(*SHAPE, 4), np.zeros((*SHAPE, 10))
    cube[11] = -32768
    for layer in range(10):  # shadow, land, snow, haze twice, cloud twice, water, and two amounts
        quality[layer, :, layer] = 1
    result = Imported(in_images.desis(tmp_path, cube, CENTRES[:4], quality), tmp_path)
    result.holds(cube / 10000, but=[0, 5, 6, 11])
    assert "DESIS L2A" in result.log and result.widths == pytest.approx([3.5] * 4)
    radiance = in_images.desis(tmp_path, cube, CENTRES[:4], quality, "L1C", gain=0.002)
    Imported(radiance, tmp_path).holds(cube * 0.002, but=11)


def test_wyvern(tmp_path):
    cube, mask = noise(*SHAPE, 4, "uint16"), np.zeros((*SHAPE, 4))
    cube[0], cube[8, 8, 1] = 0, 0
    mask[1, :, 1] = mask[2, :, 2] = mask[3, :, 3] = 1  # cloud, haze and shadow
    folder = in_images.wyvern(tmp_path, cube, [503, 570, 649, 799], mask)
    result = Imported(packed(folder, "zip"), tmp_path)
    result.holds(cube / 10000, but=[0, 1, 3])
    assert result.wavelengths == pytest.approx([503, 570, 649, 799])
    assert result.widths == pytest.approx([20] * 4)
    radiance = np.where(cube.any(axis=2, keepdims=True), cube / 50, -9999).astype("f4")
    folder = in_images.wyvern(tmp_path, radiance, [503, 570, 649, 799], mask[..., :2])
    Imported(folder, tmp_path).holds(radiance, but=[0, 1])


def test_hyperion(tmp_path):
    cube = noise(4, 5, 242)
    cube[0], cube[2, 2, 100], cube[2, 3, 101] = 0, 0, -40
    folder = in_images.hyperion(tmp_path, cube)
    result = Imported(folder, tmp_path)
    result.holds(np.dstack([cube[..., 7:57] / 40, cube[..., 78:224] / 80]), but=0)
    # As USGS lists bands 8, 57, 79 and 224.
    assert np.take(result.wavelengths, [0, 49, 50, -1]) == pytest.approx(
        [426.8, 925.4, 932.6, 2395.5], abs=1
    )
    assert (np.diff(result.wavelengths) > 0).all() and "radiance" in result.log
    part(folder, "B009_L1T.TIF").unlink()
    assert "band 9 is missing" in refusal(folder, tmp_path)
    (raw := in_images.made(tmp_path / "raw") / f"{in_images.HYPERION}.L1R").write_bytes(
        b"\x0e\x03\x13\x01"
    )
    assert "Download its L1T" in refusal(raw, tmp_path)


def sentinel2_band(name, size):
    return noise(120 // size, 180 // size, 1, "uint16", seed=int(name[1:], 16))[..., 0]


def sentinel2_reflectance(offset):
    bands = [
        (
            np.kron(sentinel2_band(name, size), np.ones((size // 10,) * 2))
            + offset
            - at * bool(offset)
        )
        / 10000
        for at, (name, (_, size)) in enumerate(in_images.SENTINEL2.items())
        if name != "B10"
    ]
    return np.dstack(bands)


@pytest.mark.parametrize("offset", [-1000, 0])
def test_sentinel2(tmp_path, offset):
    classes = np.full((6, 9), 4)
    classes.flat[:12] = range(12)
    folder = in_images.sentinel2(tmp_path, sentinel2_band, classes, offset)
    fine = np.kron(classes, np.ones((2, 2)))
    ways = (
        (folder, packed(folder, "zip"))
        if offset
        else (part(folder, "2A.xml"), part(folder, "B05_20m.jp2"))
    )
    for given in ways:
        result = Imported(given, tmp_path)
        result.holds(sentinel2_reflectance(offset), but=np.isin(fine, [0, 1, 3, 8, 9, 10]))
    assert result.wavelengths[7:11] == pytest.approx([833, 864, 943.2, 1610.4])
    assert (result.bad, result.transform) == ([1, 10], TRANSFORM)
    assert result.widths == pytest.approx([4] * 12)
    Imported(folder, tmp_path, keep_clouds=True).holds(sentinel2_reflectance(offset), but=fine < 2)


def test_sentinel2_nodata_a_missing_band_and_l1c(tmp_path):
    def band(name, size):
        values = sentinel2_band(name, size)
        values[0, :2] = (0, 65535) if name == "B04" else values[0, :2]
        return values

    folder = in_images.sentinel2(tmp_path, band, np.full((6, 9), 4))
    Imported(folder, tmp_path).holds(sentinel2_reflectance(-1000), but=np.s_[0, :2, 3])
    part(folder, "B11_20m.jp2").unlink()
    assert "B11 at 20 m is missing" in refusal(folder, tmp_path)
    part(folder, "2A.xml").rename(folder / "MTD_MSIL1C.xml")
    message = refusal(folder, tmp_path)
    assert "Sentinel-2 L1C" in message and "Download its L2A" in message


def test_landsat(tmp_path):
    cube = noise(*SHAPE, 7, "uint16") + 7000
    quality = rows_with(**{f"r{bit}": 1 << bit for bit in range(8)})
    folder = in_images.landsat(tmp_path, cube, quality)
    for given in (packed(folder, "tar"), part(folder, "B4.TIF")):
        result = Imported(given, tmp_path)
        result.holds(cube * 0.0000275 - 0.2, but=np.s_[:5])
    assert result.wavelengths == pytest.approx([443, 482, 562, 655, 865, 1610, 2200])
    assert "Landsat 8 L2SP of 2019-12-01" in result.log
    Imported(folder, tmp_path, keep_clouds=True).holds(cube * 0.0000275 - 0.2, but=0)
    assert "Landsat L1TP" in refusal(in_images.landsat(tmp_path, cube, quality, "L1TP"), tmp_path)
    in_images.landsat(tmp_path, cube, np.full(SHAPE, 8))
    assert "flagged as cloud" in refusal(folder, tmp_path)
