"""A download cannot write outside the scratch folder, read other files, or expand without bound."""

import io
import tarfile
import zipfile

import h5py
import numpy as np
import pytest
import rasterio
from downloads import in_hdf5, in_images
from downloads.imported import Imported, noise, packed, refusal
from files import CRS, TRANSFORM, write_vrt

from hyperloom.engine.products.containers import archives

CENTRES, CUBE = [470, 550, 640, 860], noise(6, 8, 4)
DATA = "SJER/Reflectance/Reflectance_Data"


@pytest.fixture
def landsat(tmp_path):
    return in_images.landsat(tmp_path / "in", noise(6, 8, 7, "u2"), np.zeros((6, 8)))


@pytest.fixture
def neon(tmp_path):
    return in_hdf5.neon(tmp_path, CUBE, CENTRES)


@pytest.fixture
def enmap(tmp_path):
    folder = in_images.enmap(tmp_path, CUBE, CENTRES, [4])
    return next(folder.glob("*.XML"))


def tar_with(path, folder, *members, **options):
    with tarfile.open(path, "w:gz", **options) as archive:
        archive.add(folder, ".")
        for member in members:
            archive.addfile(member, io.BytesIO(bytes(member.size)))
    return path


def member(name, **fields):
    info = tarfile.TarInfo(name)
    for key, value in fields.items():
        setattr(info, key, value)
    return info


@pytest.mark.parametrize(
    "name",
    ["../../left.txt", "a/../../../left.txt", "..\\..\\left.txt", "{}/left.txt", "C:left.txt"],
)
def test_names_that_lead_out_of_an_archive(tmp_path, landsat, name):
    name, zipped = name.format(tmp_path), packed(landsat, "zip")
    with zipfile.ZipFile(zipped, "a") as archive:
        archive.writestr(name, "text")
    for given in (zipped, tar_with(tmp_path / "a.tgz", landsat, member(name, size=4))):
        assert "names a file outside itself" in refusal(given, tmp_path)
    assert not list(tmp_path.rglob("*left.txt"))


@pytest.mark.parametrize("kind", [tarfile.SYMTYPE, tarfile.LNKTYPE])
def test_links_in_an_archive_are_not_followed(tmp_path, landsat, kind):
    band = next(landsat.glob("*B4.TIF"))
    link = member(band.name, type=kind, linkname=str(band.rename(tmp_path / "private.tif")))
    assert "SR_B4.TIF is missing" in refusal(tar_with(tmp_path / "a.tgz", landsat, link), tmp_path)


def test_archives_that_expand_too_far(tmp_path, landsat, monkeypatch):
    monkeypatch.setattr(archives, "ALWAYS_ALLOWED", 2**20)  # so that the test need write little
    zeros = member("zeros", size=2**23)
    header = member("a", pax_headers={"comment": "a" * 2**23})
    for given in (
        tar_with(tmp_path / "a.tgz", landsat, zeros),
        tar_with(tmp_path / "b.tgz", landsat, header),
    ):
        assert "over 100 times its size" in refusal(given, tmp_path)
    next(landsat.glob("*B1.TIF")).write_bytes(bytes(2**23))
    inner = packed(landsat, "zip")
    assert "over 100 times its size" in refusal(inner, tmp_path)
    # Neither the inner archive nor the outer one is beyond the limit by itself.
    with zipfile.ZipFile(inner, "a") as archive:
        archive.writestr("padding", bytes(2**19))
    with zipfile.ZipFile(tmp_path / "outer.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(inner, "inner.zip")
    assert "over 100 times its size" in refusal(tmp_path / "outer.zip", tmp_path)


def test_archives_of_too_many_files_or_levels(tmp_path, landsat):
    with zipfile.ZipFile(tmp_path / "many.zip", "w") as archive:
        for number in range(20_001):
            archive.writestr(str(number), "")
    assert "more than 20,000 files" in refusal(tmp_path / "many.zip", tmp_path)
    inner = packed(landsat, "zip")
    for level in range(3):
        with zipfile.ZipFile(outer := tmp_path / f"{level}.zip", "w") as archive:
            archive.write(inner, inner.name)
        inner = outer
    assert "holds no known product" in refusal(inner, tmp_path)


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar"])
def test_an_archive_that_is_cut_short_or_corrupt(tmp_path, landsat, kind):
    whole = (path := packed(landsat, kind)).read_bytes()
    path.write_bytes(whole[: len(whole) // 3 + 7])
    message = refusal(path, tmp_path)
    assert "cut short" in message or "incomplete" in message
    if kind != "tar":  # which has no checksum
        at = whole.index(b"SR_B3.TIF") + 60 if kind == "zip" else -6
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        assert "damaged" in refusal(path, tmp_path)


def test_what_failed_downloads_leave(tmp_path, neon):
    leavings = {
        "a.zip": (b"", "0 bytes"), "b.zip": (b"<!DOCTYPE html><p>Log in", "web page"),
        "c.zip.crdownload": (b"PK", "has not ended"),
        neon.name: (neon.read_bytes()[:4000], "holds 4,000 of its"),
        "PRS_L2D_STD_1.he5": (bytes(5000), "damaged"), "d.zip": (bytes(5000), "damaged"),
    }  # fmt: skip
    for name, (content, cause) in leavings.items():
        (tmp_path / name).write_bytes(content)
        assert cause in refusal(tmp_path / name, tmp_path), name
    assert "does not exist" in refusal(tmp_path / "absent.zip", tmp_path)


@pytest.mark.parametrize(
    "declared",
    ['<!ENTITY a "aaaa"><!ENTITY e "&a;&a;&a;&a;">', '<!ENTITY e SYSTEM "private.txt">'],
    ids=["expansion", "another file"],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_entities(tmp_path, enmap, declared, encoding):
    enmap.with_name("private.txt").write_text("L2A")
    text = enmap.read_text()
    enmap.write_text(text, encoding)
    Imported(enmap, tmp_path)
    enmap.write_text(f"<!DOCTYPE level_X [{declared}]>{text.replace('L2A', '&e;')}", encoding)
    assert "has a DOCTYPE" in refusal(enmap, tmp_path)


def test_metadata_that_are_too_deep_cut_short_or_wrong(tmp_path, enmap, landsat):
    text = enmap.read_text()
    for changed, cause in (
        ("<a>" * 5000, "64 levels"), ('{"a":' * 5000, "damaged"), (text[:-200], "cut short"),
        (text.replace(">550<", ">green<"), "'green', and not a number"),
        (text.replace(">0.0001<", ">0<"), "a gain of 0"), ("<a/>", "lacks the level"),
    ):  # fmt: skip
        enmap.write_text(changed)
        assert cause in refusal(enmap, tmp_path)
    metadata = next(landsat.glob("*MTL.txt"))
    metadata.write_text(metadata.read_text().replace("2.75e-05", "-1"))
    assert "a gain of -1" in refusal(landsat, tmp_path)
    metadata.write_text(metadata.read_text()[:400])
    assert "ends inside 'LEVEL2_SURFACE" in refusal(landsat, tmp_path)


def test_a_path_in_the_metadata_leads_nowhere(tmp_path, landsat):
    outside = next(landsat.glob("*B1.TIF")).rename(tmp_path / "private.tif")
    metadata = next(landsat.glob("*MTL.txt"))
    named = f'  FILE_NAME_BAND_1 = "{outside}"\n  PROCESSING_LEVEL'
    metadata.write_text(metadata.read_text().replace("  PROCESSING_LEVEL", named))
    assert "SR_B1.TIF is missing" in refusal(landsat, tmp_path)


def test_a_coordinate_system_that_names_a_file(tmp_path):
    (tmp_path / "private.wkt").write_text(rasterio.CRS.from_epsg(32611).to_wkt())
    with h5py.File(path := in_hdf5.aviris(tmp_path, CUBE, CENTRES), "a") as file:
        file["transverse_mercator"].attrs["spatial_ref"] = str(tmp_path / "private.wkt")
    assert "is not understood" in refusal(path, tmp_path)


def test_a_vrt_in_disguise(tmp_path, landsat):
    band = next(landsat.glob("*B4.TIF"))
    write_vrt(band, [band.rename(tmp_path / "private.tif")], (6, 8))
    with rasterio.open(band) as dataset:
        assert dataset.driver == "VRT"
    assert "it is no GeoTIFF" in refusal(landsat, tmp_path)


def test_sidecars_are_not_read(tmp_path, landsat):
    moved = "<PAMDataset><GeoTransform>5,1,0,5,0,-1</GeoTransform></PAMDataset>"
    for image in landsat.glob("*.TIF"):
        image.with_name(f"{image.name}.aux.xml").write_text(moved)
    assert Imported(landsat, tmp_path).transform == TRANSFORM


@pytest.mark.parametrize("way", ["link", "linked group", "soft link", "virtual", "storage"])
def test_hdf5_that_points_into_another_file(tmp_path, neon, way):
    other = str(tmp_path / "private.h5")
    (tmp_path / "private.h5").write_bytes(neon.read_bytes())
    with h5py.File(neon, "a") as file:
        facts, place = dict(file[DATA].attrs), "SJER" if way == "linked group" else DATA
        del file[place]
        if way == "soft link":
            file["way out"], file[DATA] = (
                h5py.ExternalLink(other, "/"),
                h5py.SoftLink(f"/way out/{DATA}"),
            )
        elif way == "virtual":
            layout = h5py.VirtualLayout(CUBE.shape, CUBE.dtype)
            layout[:] = h5py.VirtualSource(other, DATA, CUBE.shape)
            file.create_virtual_dataset(DATA, layout).attrs.update(facts)
        elif way == "storage":
            storage = [(other, 0, CUBE.nbytes)]
            file.create_dataset(DATA, CUBE.shape, CUBE.dtype, external=storage).attrs.update(facts)
        else:
            file[place] = h5py.ExternalLink(other, place)
    with h5py.File(neon) as file:
        assert file[DATA][()].any()  # it would have been followed
    assert "another file" in refusal(neon, tmp_path)


@pytest.mark.parametrize(
    ("place", "shape", "cause"),
    [
        (DATA, (60_000, 60_000, 4), "declares 60,000 x 60,000"),
        ("SJER/Reflectance/Metadata/Spectral_Data/Wavelength", (2**33,), "far too long"),
    ],
)
def test_hdf5_that_declares_what_it_does_not_hold(tmp_path, neon, place, shape, cause):
    with h5py.File(neon, "a") as file:
        del file[place]
        file.create_dataset(place, shape, "i2")
    assert cause in refusal(neon, tmp_path)


def test_a_geotiff_that_declares_what_it_does_not_hold(tmp_path, landsat):
    size = {"width": 200_000, "height": 200_000, "count": 1, "dtype": "uint16"}
    empty = {"tiled": True, "blockxsize": 4096, "blockysize": 4096, "sparse_ok": True}
    band = next(landsat.glob("*B1.TIF"))
    rasterio.open(band, "w", "GTiff", crs=CRS, transform=TRANSFORM, **size, **empty).close()
    assert "declares 200,000 x 200,000" in refusal(landsat, tmp_path)


def test_a_swath_with_a_pixel_far_from_the_rest(tmp_path):
    places = np.mgrid[:6, :8][::-1] * 3e-4 + [[[10]], [[53]]]
    places[:, 0, 0] = 13, 40
    cubes = noise(6, 8, 2, "u2"), noise(6, 8, 2, "u2")
    path = in_hdf5.prisma(tmp_path, cubes, ([640, 550], [2200, 1650]), "L2C", places)
    assert "its grid would have" in refusal(path, tmp_path)
