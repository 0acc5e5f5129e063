"""The ground that a pixel covers."""

import numpy as np
import pyproj
import pytest
from affine import Affine
from rasterio.crs import CRS

from hyperloom.algorithms.graph.tiles import Window
from hyperloom.engine.common.grid import Grid, transformed
from hyperloom.engine.common.pixel_area import PixelArea


@pytest.mark.parametrize(
    ("crs", "transform", "tolerance"),
    [
        ("EPSG:4326", Affine(0.05, 0, 10, 0, -0.05, 70), 1e-5),
        (
            "EPSG:4326",
            Affine(8e-4, -6e-4, 170, 6e-4, 8e-4, -40),
            1e-5,
        ),
        ("EPSG:3857", Affine(2000, 0, 1e6, 0, -2000, 9e6), 1e-4),
        ("EPSG:3413", Affine(100, 0, -15_000, 0, -100, 20_000), 1e-4),  # over the pole
        ("EPSG:2263", Affine(10, 0, 1e6, 0, -10, 2e5), 1e-4),  # feet
        ("EPSG:32633", Affine(30, 0, 4e5, 0, -30, 5.8e6), 1e-3),
    ],
)
def test_areas_agree_with_a_geodesic_outline(crs, transform, tolerance):
    area = PixelArea(Grid((400, 300), transform, CRS.from_string(crs)))
    corners = np.array([[20, 50], [290, 50], [290, 330], [20, 330], [20, 50]])
    outline = np.linspace(corners[:-1], corners[1:], 500, axis=1).reshape(-1, 2)
    to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    ring = to_degrees.transform(*transformed(transform, outline).T)
    expected = abs(pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*ring)[0]) / 1e4
    assert area.of(Window(50, 20, 330, 290)).sum() == pytest.approx(expected, rel=tolerance)


def test_plain_grids_keep_their_round_areas():
    utm = Affine(30, 0, 4e5, 0, -30, 5.8e6)
    assert PixelArea(Grid((1, 1), utm, CRS.from_epsg(32633))).of(Window(0, 0, 1, 1)) == 0.09
    bare = PixelArea(Grid((2, 2), Affine.identity(), None))
    assert (bare.unit, bare.of(Window(0, 0, 2, 2)).sum()) == ("pixels", 4)


@pytest.mark.parametrize("crs", ["IAU_2015:49910", "+proj=eqc +R=3396190", "IAU_2015:30110"])
def test_other_planets(crs):
    """A plate carrée is twice too wide at 60 degrees."""
    radius = 1_737_400 if "301" in crs else 3_396_190
    grid = Grid((4, 4), Affine(100, 0, 0, 0, -100, radius * np.pi / 3 + 200), CRS.from_string(crs))
    assert PixelArea(grid).of(Window.whole((4, 4))).mean() == pytest.approx(0.5, rel=1e-3)
