"""Scans with white and dark references, made from a known reflectance."""

import numpy as np
import pytest
import rasterio
from affine import Affine
from downloads.imported import Imported, noise, packed, refusal
from downloads.in_images import made, recording
from files import write_raster

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

CENTRES = [470, 550, 640, 900]
TRUTH = noise(9, 14, 4, "float32")
# Each column and band has a dark current and a sensitivity of its own.
DARK, LAMP = noise(1, 14, 4, seed=1) // 40 + 100, noise(1, 14, 4, seed=2) // 8 + 2000
FLICKER = np.array([-3, 0, 3])[:, None, None]
SCAN = np.rint(DARK + TRUTH * LAMP)


def capture(
    folder, names=("a.raw", "WHITEREF_a.raw", "DARKREF_a.raw"), lamp=LAMP, extras=("",) * 3
):
    frames = SCAN, DARK + lamp + FLICKER, DARK + FLICKER
    parts = zip(names, frames, extras, strict=True)
    return [recording(made(folder) / name, counts, CENTRES, extra) for name, counts, extra in parts]


def test_references_that_are_given(tmp_path):
    scan, white, dark = capture(tmp_path / "in", ("leaf.bil", "panel.bil", "cap.bil"))
    for given in (scan, scan.with_suffix(".hdr"), scan.parent):
        result = Imported(given, tmp_path, white=white.with_suffix(".hdr"), dark=dark)
        result.holds(TRUTH, atol=3e-4)
    assert result.wavelengths == pytest.approx(CENTRES)
    assert result.transform.is_identity and not result.warnings and not result.bad
    assert "needs WHITE and DARK" in refusal(scan, tmp_path)
    assert "Give one as WHITE" in refusal(scan, tmp_path, dark=dark)
    assert "not exchanged" in refusal(scan, tmp_path, white=dark, dark=white)
    assert "is not a file" in refusal(scan, tmp_path, white=tmp_path / "absent")
    alone = Imported(scan, tmp_path, white=white)
    alone.holds(SCAN / (DARK + LAMP))
    assert "Without DARK" in alone.warnings


@pytest.mark.parametrize(
    "names",
    [
        ("a b.raw", "WHITEREF_a b.raw", "DARKREF_a b.raw"),
        ("raw_0", "whiteReference", "darkReference"),
    ],
    ids=["Specim", "Headwall"],
)
def test_references_beside_the_scan(tmp_path, names):
    scan, *_ = capture(tmp_path / "in" / "capture", names)
    for given in (scan, tmp_path / "in", packed(tmp_path / "in", "zip")):
        Imported(given, tmp_path).holds(TRUTH, atol=3e-4)


def test_each_detector_has_its_own_exposure(tmp_path):
    bands = "vimg1 = {1, 3}\nvimg2 = {4, 4}\n"
    usual, short = f"{bands}tint1 = 20\ntint2 = 8\n", f"{bands}tint1 = 10\nTint2 = 2\n"
    scan, *_ = capture(
        tmp_path, lamp=np.rint(LAMP * [0.5, 0.5, 0.5, 0.25]), extras=(usual, short, usual)
    )
    Imported(scan, tmp_path).holds(TRUTH, atol=1.5e-3)


def test_a_saturated_white_and_a_dead_detector(tmp_path):
    scan, white, _ = capture(tmp_path)
    counts = DARK + LAMP + FLICKER
    counts[:, :5, 1], counts[:, 3, 2] = 4095, 0
    recording(white, counts, CENTRES)
    result = Imported(scan, tmp_path)
    assert result.bad == [2] and "36% of a band" in result.warnings
    assert np.argwhere(np.isnan(result.values[0])).tolist() == [[3, 2]]


def test_a_cropped_scan_takes_its_own_columns(tmp_path):
    scan, white, dark = capture(tmp_path)
    recording(scan, SCAN[:, 3:9], CENTRES, "x start = 4\n")
    Imported(scan, tmp_path).holds(TRUTH[:, 3:9], atol=3e-4)
    recording(scan, SCAN[:, 3:9], CENTRES)
    assert "14 columns" in refusal(scan, tmp_path)
    tiff = write_raster(
        tmp_path / "b.tif", SCAN[:, 5:], crs=None, transform=Affine(1, 0, 5, 0, -1, 9)
    )
    with rasterio.open(tiff, "r+") as dataset:
        dataset.descriptions = ["1100.5", "1300", "1600", "2200"]
    assert "other wavelengths" in refusal(tiff, tmp_path, white=white, dark=dark)
    with rasterio.open(tiff, "r+") as dataset:
        dataset.descriptions = list(map(str, CENTRES))
    Imported(tiff, tmp_path, white=white, dark=dark).holds(TRUTH[:, 5:], atol=3e-4)


def test_a_scan_that_is_reflectance_already(tmp_path):
    _, white, dark = capture(tmp_path)
    done = write_raster(tmp_path / "done.tif", TRUTH, crs=None)
    assert "no raw counts" in refusal(done, tmp_path, white=white, dark=dark)
    assert "no raw counts" in refusal(done, tmp_path, white=white)
    scaled = recording(tmp_path / "raw_0_rd_rf", TRUTH * 10000, CENTRES)
    assert "no raw counts" in refusal(scaled, tmp_path, white=white, dark=dark)
