"""Places agree with other programs, whatever PROJ data the machine has."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from rasterio.crs import CRS

from hyperloom.engine.common.projection import projected

SYSTEM = Path("/usr/share/proj")
COMMAND = Path(sys.executable).with_name("hyperloom")


def test_an_installed_datum_grid_is_used():
    if not (SYSTEM / "nzgd2kgrid0005.gsb").exists():
        pytest.skip("the grid of Debian's proj-data is absent")
    start = np.array([[2_151_757.7456, 5_410_998.5943]])
    found = projected(start, CRS.from_epsg(27200), CRS.from_epsg(2193))
    # As QGIS has it. Without the grid it lies 2.9 m away.
    np.testing.assert_allclose(found, [[1_242_000, 4_849_000]], rtol=0, atol=0.01)


def test_a_point_off_the_globe_does_not_fail_the_others():
    globe = CRS.from_string("+proj=ortho +lat_0=40 +lon_0=7 +datum=WGS84")
    found = projected(
        np.array([[0, 0], [9e6, 9e6], [np.nan, 0], [0, 0]]), globe, CRS.from_epsg(4326)
    )
    np.testing.assert_allclose(found, [[7, 40], [np.nan] * 2, [np.nan] * 2, [7, 40]])


@pytest.mark.parametrize("variable", ["PROJ_DATA", "PROJ_LIB"])
def test_the_proj_data_of_another_installation(site, variable):
    (site.folder / "proj.db").write_text("of another version")
    options = {
        "env": os.environ | {variable: str(site.folder)},
        "capture_output": True,
        "text": True,
    }
    options["cwd"] = site.folder
    given = "--input cube.tif --training training.gpkg --class-field class --output map.tif"
    assert subprocess.run([COMMAND, "custom", *given.split()], **options).returncode == 0
    code = "import hyperloom; hyperloom.pca(input='cube.tif', output='pca.tif')"
    assert "Unset PROJ_DATA" in subprocess.run([sys.executable, "-c", code], **options).stderr
