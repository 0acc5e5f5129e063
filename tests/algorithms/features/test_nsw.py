"""The nested sliding window, against the paper's equations."""

import numpy as np
import pytest
from files import fields

from hyperloom.algorithms.features.nsw import nsw, nsw_components
from hyperloom.algorithms.features.pca import pca
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import from_array


def literal_nsw(cube, valid, window):
    """Equations 1 to 3 of Chan and Li, with a correlation of 0 where it is undefined."""
    a = window // 2
    padded = np.pad(cube * valid[..., None], ((a, a), (a, a), (0, 0))).astype(float)
    result = np.zeros(cube.shape)
    for i, j in np.argwhere(valid):
        around = padded[i : i + window, j : j + window]
        c = np.array(
            [[np.corrcoef(cube[i, j], y)[0, 1] if y.std() else 0 for y in r] for r in around]
        )
        squares = [np.s_[p : p + a + 1, q : q + a + 1] for p in range(a + 1) for q in range(a + 1)]
        best = max(squares, key=lambda square: c[square].sum())
        result[i, j] = np.einsum("mn,mnb->b", c[best] / c[best].sum(), around[best])
    return result


@pytest.mark.parametrize(
    ("shape", "window"), [((13, 19), 5), ((9, 11), 9), ((100, 3), 3), ((3, 70), 3)]
)
def test_nsw_follows_the_papers_equations(shape, window):
    rng = np.random.default_rng(1)
    cube = rng.normal(0, 1, (*shape, 9)) + np.linspace(0, 6, 9)
    valid = rng.random(shape) > 0.1
    ours = read(nsw(from_array(cube, valid), window=window)).values
    np.testing.assert_allclose(ours, literal_nsw(cube, valid, window), atol=1e-4)


def test_nsw_leaves_flat_spectra_alone():
    cube = np.random.default_rng(0).random((6, 6, 1)).repeat(5, axis=2).astype("float32")
    np.testing.assert_array_equal(read(nsw(from_array(cube), window=5)).values, cube)


def test_projecting_before_averaging_changes_nothing():
    cube = from_array(fields()[0])
    slow = read(pca(nsw(cube, window=7), components=4)).values
    np.testing.assert_allclose(
        read(nsw_components(cube, window=7, components=4)).values, slow, atol=0.1
    )


def test_leading_shapes_pick_nearly_the_same_squares():
    rng = np.random.default_rng(0)
    mixed = rng.random((30, 30, 6)) @ rng.random((6, 80)) + np.linspace(0, 5, 80)
    cube = from_array(mixed + rng.normal(0, 0.002, mixed.shape))
    exact = read(pca(nsw(cube, window=7), components=3)).values
    fast = read(nsw_components(cube, window=7, components=3)).values
    assert np.mean(np.abs(fast - exact).max(axis=2) < 0.01 * exact.std()) > 0.98
