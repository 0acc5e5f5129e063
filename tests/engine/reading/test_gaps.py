"""Masks of every kind hide what they should, and gaps that nobody declared are named."""

import numpy as np
import pytest
import rasterio
from files import Site, mosaic, run, write_raster
from rasterio.enums import ColorInterp

HOLE = np.s_[14:20, 10:19]


@pytest.fixture
def shown(site):
    keep = np.full(site.truth.shape, 255, "uint8")
    keep[HOLE] = 0
    write_raster(site.folder / "keep.tif", keep)
    return keep > 0


def with_masks(site, bands):
    """A VRT in which these bands each have a mask to themselves."""
    path = mosaic(site.folder / "masked.vrt", "cube.tif")
    mask = (
        '<MaskBand><VRTRasterBand dataType="Byte"><SimpleSource><SourceFilename relativeToVRT="1">'
        "keep.tif</SourceFilename></SimpleSource></VRTRasterBand></MaskBand>"
    )
    text = path.read_text()
    for band in bands:
        text = text.replace(f'band="{band}">', f'band="{band}">{mask}')
    path.write_text(text)
    return path


def test_the_mask_of_one_band_counts_while_that_band_is_used(site, shown, clean_map):
    result = site.classify(input=with_masks(site, [5]))
    assert ((result.map > 0) == shown).all()
    assert "only some bands (5)" in result.warnings
    assert site.classify(input=with_masks(site, [5]), bands="1-4,6-12").map.all()
    with rasterio.open(with_masks(site, [5])) as dataset, rasterio.vrt.WarpedVRT(dataset):
        assert ((site.classify(input=dataset).map > 0) == shown).all()


@pytest.mark.parametrize("internal", [True, False])
def test_a_mask_and_a_nodata_value_together(site, shown, internal):
    site.values[0, 0] = -1
    write_raster(site.cube, site.values, nodata=-1)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=internal), rasterio.open(site.cube, "r+") as dataset:
        dataset.write_mask(shown)
    shown[0, 0] = False
    assert ((site.classify().map > 0) == shown).all()
    assert (
        "does not pass on the mask"
        in site.classify(input=mosaic(site.folder / "m.vrt", "cube.tif")).warnings
    )


def test_a_nodata_value_for_each_band_that_only_counts_together(site, shown):
    site.values[HOLE] = np.arange(1, 13)
    site.values[0, 0, 0] = 1
    with rasterio.open(write_raster(site.cube, site.values), "r+") as dataset:
        dataset.update_tags(NODATA_VALUES=" ".join(map(str, range(1, 13))))
    assert ((site.classify().map > 0) == shown).all()


def test_a_class_map_or_mask_with_both_a_mask_and_nodata(site, shown):
    codes = site.truth.astype("uint8")
    codes[HOLE], codes[0] = 3, 9
    with rasterio.open(write_raster(site.folder / "m.tif", codes, nodata=9), "r+") as dataset:
        dataset.write_mask(shown)
    shown[0] = False
    assert ((site.classify(mask=site.folder / "m.tif").map > 0) == shown).all()
    truth = write_raster(site.folder / "truth.tif", site.truth.astype("uint8"))
    result = run("assessaccuracy", input=truth, reference=site.folder / "m.tif")
    assert result.results["OVERALL_ACCURACY"] == 1


@pytest.mark.parametrize("bands", [None, "1-3", "1-4"])
def test_near_infrared_hides_nothing_though_gdal_calls_it_alpha(site, bands):
    values = (site.values[..., :4] // 20).astype("uint8")
    values[(*HOLE, 3)] = 0
    with rasterio.open(write_raster(site.cube, values)) as dataset:
        assert dataset.colorinterp[3] is ColorInterp.alpha
    assert site.classify(bands=bands, model=site.folder / "m.hlm").map.all()
    model, output = site.folder / "m.hlm", site.folder / "applied.tif"
    assert run("applymodel", input=site.cube, model=model, output=output).map.all()


def test_true_alpha_that_hides_most_of_the_image(site):
    values = (site.values[..., :4] // 20).astype("uint8")
    values[..., 3] = 0
    values[:12, :, 3] = 255
    result = site.classify(input=write_raster(site.cube, values))
    assert ((result.map > 0) == (values[..., 3] > 0)).all()
    assert "(transparency): 4" in result.log


@pytest.mark.parametrize("where", [np.s_[:1], HOLE], ids=["border", "inside"])
@pytest.mark.parametrize(
    ("fill", "bands", "named"),
    [
        (32767, np.s_[:], "32767 in every band"),
        (np.arange(-1000, -988), np.s_[:], "the very same spectrum (-1000, -999, -998, -997 and"),
        (np.arange(3000, 3012), np.s_[:], "the very same spectrum (3000,"),
        (-9999, np.s_[4:8], "-9999 in bands 5-8"),
        (0, np.s_[6:], "0 in bands 7-12"),
    ],
)
def test_fill_of_any_values(site, where, fill, bands, named):
    site.values[where][..., bands] = fill
    assert named in site.classify(input=write_raster(site.cube, site.values)).warnings


def test_a_thin_border_of_a_large_scene(tmp_path):
    site = Site(tmp_path, 600, 600, 4)
    site.values[:, -1] = [1, 2, 3, 4]
    assert (
        "spectrum (1, 2, 3, 4)"
        in site.classify(input=write_raster(site.cube, site.values)).warnings
    )


def test_what_repeats_for_other_reasons_is_no_fill(site):
    clipped = np.clip(site.values, 2700, 3300)
    resampled = site.values[::6, ::6].repeat(6, 0).repeat(6, 1)
    for values in (clipped, resampled, (site.values[..., :3] // 200).astype("uint8")):
        assert not site.classify(input=write_raster(site.cube, values)).warnings


def test_a_result_given_as_the_cube(site):
    paths = {name: site.folder / f"{name}.tif" for name in ("output", "confidence", "probability")}
    site.classify("classify", **paths, novelty=site.folder / "n.tif", model=site.folder / "m.hlm")
    assert "a class map that Hyperloom made" in site.refusal(input=paths["output"])
    assert "a confidence raster" in site.refusal("classify", input=paths["confidence"])
    assert "a novelty raster" in site.refusal(
        "applymodel", input=site.folder / "n.tif", model=site.folder / "m.hlm"
    )
    assert (
        "a probability raster, not an image" in site.classify(input=paths["probability"]).warnings
    )
    assert (
        "a class map, not"
        in run("emp", input=paths["output"], output=site.folder / "f.tif").warnings
    )
    foreign = write_raster(site.folder / "foreign.tif", site.truth.astype("uint8"))
    assert "If it is a class map" in site.classify(input=foreign).warnings
