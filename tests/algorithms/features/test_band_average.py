import numpy as np
import pytest

from hyperloom.algorithms.features.band_average import BandAverage, bandaverage
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import Layer, from_array
from hyperloom.errors import HyperloomError

SEVEN_BANDS = np.array([[[1, 3, 10, 20, 4, 5, 9]]])


def test_groups_are_consecutive_and_use_each_band_once():
    averaged = bandaverage(from_array(SEVEN_BANDS), groups=3)
    np.testing.assert_allclose(read(averaged).values[0, 0], [2, 15, 6], 1e-6)
    assert averaged.names[2] == "Mean of Band 5 to Band 7"


def test_a_cube_with_few_bands_is_kept():
    cube = from_array(SEVEN_BANDS)
    np.testing.assert_array_equal(read(bandaverage(cube)).values, SEVEN_BANDS)
    assert bandaverage(cube).names == cube.names


@pytest.mark.parametrize("bounds", [(), (0, 9), (0, 3, 3, 7), (1, 7)])
def test_groups_that_do_not_fit_the_cube_are_refused(bounds):
    with pytest.raises(HyperloomError, match="band groups"):
        Layer(BandAverage(bounds), from_array(SEVEN_BANDS))
