import numpy as np
import pytest
from files import fields
from scipy import ndimage

from hyperloom.algorithms.graph.layer import from_array
from hyperloom.algorithms.labelling.composites import composites, stretch
from hyperloom.algorithms.labelling.regions import flood, grown_region


def smooth_spectra(wavelengths, seed=0):
    rng = np.random.default_rng(seed)
    bumps = np.exp(-(((np.c_[[450, 700, 1100, 2100]] - wavelengths) / 300) ** 2))
    return rng.random((2000, 4)) @ bumps + rng.normal(0, 0.002, (2000, len(wavelengths)))


def test_composites_go_by_wavelength_and_round_a_noisy_band():
    wavelengths = np.arange(2450, 400, -10)
    pixels = smooth_spectra(wavelengths)

    def shown():
        return {k: wavelengths[v].tolist() for k, v in composites(pixels, wavelengths).items()}

    assert shown()["true"] == [650, 550, 470] and shown()["infrared"] == [850, 650, 550]
    assert shown()["shortwave"] == [2200, 850, 650]
    pixels[:, wavelengths == 850] = np.random.default_rng(1).normal(size=(2000, 1))
    assert shown()["infrared"][0] in (840, 860)


@pytest.mark.parametrize(
    ("wavelengths", "offered"),
    [
        ([482, 562, 655, 865, 1610, 2200], {"true", "infrared", "shortwave"}),
        ([560, 660, 790], {"infrared"}),
        (range(1000, 2500, 50), set()),
    ],
)
def test_no_composite_is_offered_without_its_bands(wavelengths, offered):
    found = composites(smooth_spectra(np.array(wavelengths)), list(wavelengths))
    assert set(found) == offered | {"telling"}


def test_telling_bands_are_one_of_each_kind_and_no_noise():
    rng = np.random.default_rng(0)
    signal = np.repeat(rng.normal(size=(2000, 3)), 5, axis=1) + rng.normal(0, 0.1, (2000, 15))
    pixels = np.hstack([signal, rng.normal(0, 50, (2000, 10))])
    assert [band // 5 for band in composites(pixels, [None] * 25)["telling"]] == [2, 1, 0]


def test_a_few_wild_values_do_not_set_the_stretch():
    pixels = np.random.default_rng(0).random((5000, 3))
    pixels[:20] = 1e6
    low, high, gamma = stretch(pixels)
    assert np.abs(low).max() < 0.02 and np.abs(high - 1).max() < 0.02 and gamma == 1
    assert stretch(pixels**4)[2] > 1.3
    low, high, _ = stretch(np.full((10, 3), 7.0))
    assert (high > low).all()


def test_a_flood_is_the_connected_patch_of_its_seed():
    rng = np.random.default_rng(0)
    image, valid = rng.random((20, 20)) < 0.65, rng.random((20, 20)) < 0.95
    patches = ndimage.label(image & valid)[0]
    for seed in map(tuple, np.argwhere(patches)[::25]):
        found = flood(image[..., None] * 1.0, valid, seed, 0.5, 1000)
        assert sorted(found) == list(map(tuple, np.argwhere(patches == patches[seed])))


def test_a_region_stops_at_a_border_and_at_nodata_and_follows_the_tolerance():
    values, truth = fields(noise=60)
    valid = np.ones(truth.shape, bool)
    valid[20], valid[17, 16] = False, False
    cube = from_array(values, valid)
    rows, cols = grown_region(cube, 18, 15)
    assert len(rows) > 20 and (truth[rows, cols] == 2).all()
    assert valid[rows, cols].all() and rows.max() < 20
    assert (
        len(grown_region(cube, 18, 15, 0.5)[0])
        < len(rows)
        < len(grown_region(cube, 18, 15, 1.5)[0])
    )
