"""The vector registers' arithmetic, against NumPy in double precision."""

import numba
import numpy as np
from scipy.spatial.distance import cdist

from hyperloom.algorithms.numerics import lanes
from hyperloom.algorithms.numerics.lanes import ROWS, WIDTH, load, store


def test_exp_over_its_whole_range():
    @numba.njit(fastmath=True)
    def exponentials(values):
        for start in range(0, len(values), WIDTH):
            store(values, start, lanes.exp(load(values, start)))
        return values

    given = np.linspace(-80, 80, 16_000, dtype="f4")
    np.testing.assert_allclose(exponentials(given.copy()), np.exp(given.astype(float)), rtol=5e-7)


def test_distances_also_past_the_last_pixel():
    @numba.njit
    def distances(pixels, rows):
        block = np.empty((rows.shape[1], WIDTH), np.float32)
        result = np.empty((len(rows), WIDTH), np.float32)
        lanes.take_block(pixels, 3, block)
        for row in range(0, len(rows), ROWS):
            for at, squares in enumerate(lanes.products(rows, row, block)):
                store(result, (row + at) * WIDTH, lanes.root_of_larger(squares, 0))
        return result

    pixels, centres = np.random.default_rng(0).normal(size=(2, 13, 7)).astype("f4")
    found = distances(pixels, lanes.distance_rows(centres))
    np.testing.assert_allclose(found[:13, :10], cdist(centres, pixels[3:]), rtol=1e-5)
    assert (found[:, 10:] == found[:, 9:10]).all()
