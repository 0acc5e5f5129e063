"""Run the import, and look at its result with GDAL alone."""

import shutil

import numpy as np
import pytest
import rasterio
from files import run

from hyperloom import HyperloomError


def noise(rows, cols, bands, dtype="int16", seed=0):
    """No two values are alike by design, so any exchange of axes or bands shows."""
    values = np.random.default_rng(seed).integers(100, 9000, (rows, cols, bands))
    return (values / 10_000 if np.dtype(dtype).kind == "f" else values).astype(dtype)


class Imported:
    """``values`` are physical, as (rows, cols, bands) with NaN for nodata."""

    def __init__(self, product, folder, **keywords):
        self.path = folder / "result" / "cube.tif"
        self.run = run("importproduct", input=product, output=self.path, **keywords)
        self.log, self.warnings = self.run.log, self.run.warnings
        with rasterio.open(self.path) as cube:
            stored = cube.read(masked=True).astype(float).filled(np.nan).transpose(1, 2, 0)
            self.values = stored * cube.scales + cube.offsets
            self.epsg, self.transform = cube.crs and cube.crs.to_epsg(), cube.transform
            self.bad = [n for n in cube.indexes if cube.tags(n)["bbl"] == "0"]
            tags = [cube.tags(n, ns="IMAGERY") for n in cube.indexes]
        self.wavelengths, self.widths = (
            [1000 * float(found.get(key, "nan")) for found in tags]
            for key in ("CENTRAL_WAVELENGTH_UM", "FWHM_UM")
        )
        self.missing = np.isnan(self.values).all(axis=2)
        assert {file.name for file in self.path.parent.iterdir()} == {"cube.tif", "cube.qml"}

    def holds(self, expected, but=None, atol=1e-7):
        """Exactly these values, and nodata in the pixels ``but``."""
        expected = np.array(expected, float)
        if but is not None:
            expected[but] = np.nan
        np.testing.assert_allclose(self.values, expected, rtol=1e-6, atol=atol)


def refusal(product, folder, **keywords):
    """The message of an import that must fail, and leave nothing behind."""
    result = folder / "refused"
    with pytest.raises(HyperloomError) as caught:
        run("importproduct", input=product, output=result / "cube.tif", **keywords)
    assert not list(result.iterdir())
    return str(caught.value)


def packed(folder, kind):
    """An archive of the folder, beside it."""
    return type(folder)(shutil.make_archive(str(folder), kind, folder.parent, folder.name))


def copied(source, folder):
    """Samples are never opened where they lie, since GDAL may leave files beside them."""
    target = folder / source.name
    for file in source.rglob("*") if source.is_dir() else [source]:
        if file.is_file():
            place = folder / file.relative_to(source.parent)
            place.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, place)
    return target
