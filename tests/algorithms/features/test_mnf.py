import numpy as np
import pytest
import scipy.linalg

from hyperloom.algorithms.features.mnf import mnf, stripe_covariance
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import from_array


def ramps_in_noise() -> np.ndarray:
    rng = np.random.default_rng(0)
    rows, cols = np.mgrid[:40, :50]
    signal = np.stack([rows / 10, np.sin(cols / 6)], axis=-1) @ rng.normal(size=(2, 6))
    return (signal + rng.normal(size=signal.shape) * [0.1, 0.1, 0.2, 0.2, 0.3, 5]).astype("f4")


def test_components_solve_the_generalised_eigenproblem():
    cube = ramps_in_noise().astype(float)
    steps = np.concatenate([np.diff(cube, axis=axis).reshape(-1, 6) for axis in (0, 1)])
    pixels = cube.reshape(-1, 6) - cube.mean(axis=(0, 1))
    axes = scipy.linalg.eigh(pixels.T @ pixels, steps.T @ steps / (2 * len(steps)))[1]
    found = read(mnf(from_array(cube), components=3)).values.reshape(-1, 3)
    np.testing.assert_allclose(np.abs(found), np.abs(pixels @ axes[:, :2:-1]), atol=5e-3)


def test_nodata_has_no_effect():
    cube = ramps_in_noise()
    valid = np.ones(cube.shape[:2], bool)
    valid[30:] = False
    masked = read(mnf(from_array(cube, valid), components=2)).values[:30]
    np.testing.assert_allclose(masked, read(mnf(from_array(cube[:30]), components=2)).values, 1e-3)


def test_repeated_and_constant_bands_add_no_component():
    cube = ramps_in_noise()
    padded = np.concatenate([cube, cube[..., :2], np.full_like(cube[..., :1], 7)], axis=2)
    assert mnf(from_array(padded)).bands == 6


def test_pixels_without_neighbours_still_give_components():
    valid = np.indices((40, 50)).sum(axis=0) % 2 == 0
    assert np.isfinite(read(mnf(from_array(ramps_in_noise(), valid))).values).all()


@pytest.mark.parametrize("axis", [0, 1])
def test_stripes_are_measured_and_straight_borders_are_not(axis):
    rng = np.random.default_rng(0)
    stripes = rng.normal(0, 2, (400, 60))
    borders = np.repeat(rng.normal(0, 3, (20, 3)) @ rng.normal(size=(3, 60)), 20, axis=0)

    def variance(columns):
        values = (columns + rng.normal(size=(100, 400, 60))).swapaxes(0, axis)
        return np.trace(stripe_covariance(from_array(values))) / 60

    assert variance(stripes) == pytest.approx(4, rel=0.15)
    assert variance(borders) < 0.05
