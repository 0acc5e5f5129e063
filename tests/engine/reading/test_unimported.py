"""A tool that is given a sensor's product names the import, and never misreads the product."""

import numpy as np
import pytest
import rasterio
from downloads import in_hdf5, in_images
from downloads.imported import noise, packed
from files import fields, mosaic, plots, run, write_raster, write_vector, write_vrt

CENTRES = 450.0 + 40 * np.arange(12)
CUBE, NONE = fields()[0], np.zeros((36, 42))


def hdf5_products(folder):
    floats, index = np.float32(CUBE), np.indices(NONE.shape) + 1
    return {
        "PRISMA": in_hdf5.prisma(folder, [np.uint16(CUBE)] * 2, [CENTRES] * 2),
        "EMIT": in_hdf5.emit(folder, floats, CENTRES, index[1], index[0]),
        "Tanager": in_hdf5.tanager(folder, floats, CENTRES, [1] * 12, NONE),
        "NEON": in_hdf5.neon(folder, CUBE, CENTRES),
        "AVIRIS": in_hdf5.aviris(folder, floats, CENTRES),
    }


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_hdf5_products_and_their_subdatasets_under_any_name(site):
    for sensor, path in hdf5_products(site.folder).items():
        assert f"a product of {sensor}" in site.refusal(input=path)
        path = path.rename(site.folder / f"renamed{path.suffix}")
        with rasterio.open(path) as container:
            parts = container.subdatasets
            assert "importproduct" in site.refusal(input=container)
        if sensor == "AVIRIS":
            parts += [
                f'{driver}:"{path}":/{slash}reflectance/reflectance'
                for driver, slash in (("NETCDF", ""), ("HDF5", "/"))
            ]
        assert f"a product of {sensor}" in site.refusal(input=path)
        for given in parts:
            assert "importproduct" in site.refusal(input=given), given


def image_products(folder):
    def band(name, size):
        return noise(360 // size, 420 // size, 1, "u2")[..., 0]

    return {
        "IMAGE.TIF": in_images.enmap(folder, CUBE, CENTRES, [12]),
        "IMAGE.tif": in_images.desis(folder, CUBE, CENTRES, np.zeros((36, 42, 10))),
        "l2a.tiff": in_images.wyvern(folder, np.uint16(CUBE), CENTRES, np.zeros((36, 42, 4))),
        "B4.TIF": in_images.landsat(folder, np.uint16(CUBE), NONE),
        "B04_10m.jp2": in_images.sentinel2(folder, band, np.full((18, 21), 4)),
    }


def test_folders_archives_metadata_and_images(site):
    for ending, folder in image_products(site.folder / "in").items():
        (image,) = folder.rglob(f"*{ending}")
        (metadata,) = (f for f in folder.iterdir() if f.suffix.lower() in (".xml", ".txt", ".json"))
        zipped = packed(folder, "zip")
        within = f"/vsizip/{zipped}/{image.relative_to(folder.parent)}"
        for given in (folder, zipped, packed(folder, "gztar"), metadata):
            assert "importproduct" in site.refusal(input=given), given
        for given in (image, within):
            if ending.startswith("B"):  # one band
                assert "importproduct" in site.refusal(input=given), given
            else:  # scripts and saved models that take such an image keep working
                with rasterio.open(given) as dataset:
                    shapes = plots(transform=dataset.transform)
                    labels = write_vector(folder.parent / "plots.gpkg", *shapes, dataset.crs)
                assert "importproduct" in site.classify(input=given, training=labels).warnings
    subdataset = f"SENTINEL2_L2A:{metadata}:20m:EPSG_32633"
    assert "a product of Sentinel-2" in site.refusal(input=subdataset)


def test_what_a_user_has_made_of_a_product_runs_with_a_warning(site):
    folder = in_images.landsat(site.folder, np.uint16(CUBE), np.ones((36, 42)))
    stack = write_vrt(site.folder / "stack.vrt", sorted(folder.glob("*SR_B*")), (36, 42))
    assert "importproduct" in site.classify(input=stack).warnings
    # Without its metadata it could not be imported either.
    alone = write_raster(site.folder / f"{in_images.ENMAP.format('L2A')}-SPECTRAL_IMAGE.TIF", CUBE)
    assert "importproduct" in site.classify(input=alone).warnings
    assert not site.classify(mask=next(folder.glob("*QA_PIXEL*"))).warnings
    with rasterio.open(saved := write_raster(site.folder / "saved.tif", CUBE), "r+") as dataset:
        dataset.update_tags(BOA_QUANTIFICATION_VALUE=10000)
    assert "a product of Sentinel-2" in site.classify(input=saved).warnings
    tanager = in_hdf5.tanager(site.folder, np.float32(CUBE), CENTRES, [1] * 12, NONE)
    inside = f'HDF5:"{tanager}"://HDFEOS/GRIDS/HYP/Data_Fields/surface_reflectance'
    assert "a product of Tanager" in site.classify(input=mosaic(stack, inside)).warnings
    write_raster(site.folder / "WHITEREF_cube.tif", CUBE)
    assert "raw counts" in site.classify().warnings


def test_a_result_that_is_named_after_its_product(site):
    folder = in_images.enmap(site.folder, CUBE, CENTRES, [12])
    cube = run("importproduct", input=folder, output=folder / "a-SPECTRAL_IMAGE.tif").results[
        "OUTPUT"
    ]
    assert not site.classify(input=cube).warnings
