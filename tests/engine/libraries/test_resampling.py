import numpy as np
import pytest

from hyperloom.engine.libraries.resampling import resampled
from hyperloom.engine.libraries.responses import responses_of
from hyperloom.engine.libraries.scale import likeness
from hyperloom.engine.libraries.spectrum import Spectrum
from hyperloom.engine.reading.band_info import Band

CENTRES = np.arange(500.0, 901, 10)


def on_bands(wavelengths, values, centres=CENTRES, width=None):
    bands = [Band(1, wavelength=centre, width=width) for centre in centres]
    spectrum = Spectrum("", np.asarray(values, float), np.asarray(wavelengths, float))
    return resampled([spectrum], responses_of(bands, bands))[0]


@pytest.mark.parametrize("width", [None, 16])
def test_a_bell_damps_a_wave_as_its_fourier_transform_says(width):
    # Uneven, descending and with a repeat, as where detectors join.
    wavelengths = np.r_[np.arange(400, 700, 0.5), 699.5, np.arange(700, 1000, 1.5)][::-1]
    damping = np.exp(-0.5 * ((width or 10) / 2.3548 / 8) ** 2)
    found = on_bands(wavelengths, np.sin(wavelengths / 8), width=width)
    np.testing.assert_allclose(found, damping * np.sin(CENTRES / 8), atol=2e-3)


def test_a_library_that_is_no_finer_is_only_interpolated():
    coarse = np.arange(487, 920, 12)
    values = np.random.default_rng(0).random(len(CENTRES))
    expected = np.interp(CENTRES, coarse, values[: len(coarse)])
    np.testing.assert_allclose(on_bands(coarse, values[: len(coarse)]), expected)
    np.testing.assert_allclose(on_bands(CENTRES, values, width=14), values)


@pytest.mark.parametrize("step", [1, 10])
@pytest.mark.parametrize("as_missing", [False, True])
def test_no_gap_is_filled_and_no_end_extended(step, as_missing):
    wavelengths = np.arange(515, 876, step)
    gap = (wavelengths > 645) & (wavelengths < 685)
    values = np.where(gap, np.nan, 1)
    found = on_bands(*(v if as_missing else v[~gap] for v in (wavelengths, values)))
    assert CENTRES[np.isnan(found)].tolist() == [500, 510, 650, 660, 670, 680, 880, 890, 900]
    np.testing.assert_allclose(found[np.isfinite(found)], 1)


def test_a_few_broad_bands_do_not_stand_for_those_between():
    assert CENTRES[np.isfinite(on_bands([480, 560, 660, 830], [1] * 4))].tolist() == [560, 660, 830]


def test_landsat_bands_have_their_own_widths_and_flat_tops():
    wavelengths = np.arange(400, 2500)
    stripe = (wavelengths >= 1609 + 20) & (wavelengths < 1609 + 30)
    found = on_bands(wavelengths, stripe, [482, 562, 655, 865, 1609, 2201])
    assert found == pytest.approx([0, 0, 0, 0, 10 / 85, 0], abs=0.004)


@pytest.mark.parametrize("cube", [1, 100, 1000, 10_000])
@pytest.mark.parametrize("library", [1, 100, 10_000])
def test_the_unit_is_found_in_a_lake_too(cube, library):
    water, roof = np.linspace(0.04, 0.002, 20), np.linspace(0.3, 0.6, 20)
    pixels = water * np.random.default_rng(0).uniform(0.4, 1.1, (50, 1))
    found = likeness(library * np.array([water, roof, roof]), cube * pixels)
    assert found.factor == pytest.approx(cube / library)


def test_radiance_is_not_matched_with_the_one_spectrum_that_is_as_blue():
    water, roof = np.linspace(300, 100, 20), np.linspace(3000, 6000, 20)
    found = likeness(np.array([water, roof, roof]), np.geomspace([16_000] * 5, 100, 20).T)
    assert found.factor == 1 and found.angle > 20


def test_dark_ground_is_not_taken_for_another_unit():
    assert likeness(np.full((2, 9), 0.8), np.full((5, 9), 0.05)).factor == 1
