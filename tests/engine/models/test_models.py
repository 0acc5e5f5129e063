"""Saved models: other cubes, and damaged files."""

import io
import json
import zipfile

import numpy as np
import pytest
from files import Site, run, write_raster
from hypothesis import given, settings
from hypothesis import strategies as st

from hyperloom import HyperloomError
from hyperloom.engine.models.saving import load_model

WAVELENGTHS = np.arange(400, 1000, 50)


def tagged(path, values, wavelengths, units="nm", **profile):
    tags = [{"wavelength": wavelength, "wavelength_units": units} for wavelength in wavelengths]
    return write_raster(path, values, band_tags=tags, **profile)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("trained"))
    tagged(site.cube, site.values, WAVELENGTHS)
    site.model = site.folder / "model.hlm"
    site.map = site.classify("nswsvm", window=3, model=site.model).map
    return site


def apply(trained, cube, **more):
    return run(
        "applymodel", **{"model": trained.model, **more}, input=cube, output=cube.parent / "o.tif"
    )


def test_bands_are_matched_by_wavelength(trained, tmp_path):
    order = np.random.default_rng(0).permutation(13)
    values = np.dstack([trained.values, np.full((36, 42), -1, "int16")])[..., order]
    microns = (np.r_[WAVELENGTHS, 1400][order] + 2) / 1000
    result = apply(trained, tagged(tmp_path / "c.tif", values, microns, "Micrometers", nodata=-1))
    assert (result.map == trained.map).all()
    assert not result.warnings


def test_else_by_position_or_refused(trained, tmp_path):
    assert (
        apply(trained, write_raster(tmp_path / "c.tif", trained.values)).map == trained.map
    ).all()
    longer = write_raster(tmp_path / "c.tif", np.dstack([trained.values[..., :1], trained.values]))
    with pytest.raises(HyperloomError, match=r"12 bands.*has 13"):
        apply(trained, longer)
    assert (apply(trained, longer, bands="2-13").map == trained.map).all()
    with pytest.raises(HyperloomError, match=r"400 nm.*leaving out 1-2"):
        apply(trained, tagged(tmp_path / "c.tif", trained.values[..., 2:], WAVELENGTHS[2:]))
    other_sensor = tagged(tmp_path / "c.tif", trained.values, WAVELENGTHS + 1000)
    assert "by position instead" in apply(trained, other_sensor).warnings


def test_a_needed_band_that_is_empty_is_refused(trained, tmp_path):
    values = trained.values.copy()
    values[..., 4] = -1
    with pytest.raises(HyperloomError, match="needs bands 5"):
        apply(trained, tagged(tmp_path / "c.tif", values, WAVELENGTHS, nodata=-1))


def test_another_scale_is_warned_of_with_both_ranges(trained, tmp_path):
    warning = apply(trained, write_raster(tmp_path / "c.tif", trained.values / 1e4)).warnings
    low, high = np.percentile(trained.values, [2, 98])
    assert f"from {low:.4g} to {high:.4g}" in warning
    assert f"from {low / 1e4:.4g} to {high / 1e4:.4g}" in warning


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    document = json.loads(members["model.json"])
    change(document, members)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {**members, "model.json": json.dumps(document)}.items():
            archive.writestr(name, content)
    return target


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d, m: d.update(version=3), "newer release"),
        (lambda d, m: d["layers"][-1].update(stage="os.system"), "does not have"),
        (lambda d, m: m.update({"arrays/0.npy": npy(np.array([{}], object))}), "plain numbers"),
        (lambda d, m: m.update({"arrays/0.npy": npy(np.ones(3, "float32"))}), "inconsistent"),
        (lambda d, m: m.update({"arrays/0.npy": m["arrays/0.npy"][:-4]}), "stated size"),
        (lambda d, m: d["radiometry"].update(ground_means=0), "inconsistent"),
        (lambda d, m: d.pop("radiometry"), "damaged"),
        (lambda d, m: d["classes"].pop(), "each class"),
        (lambda d, m: d["classes"][0].update(color='"/><x'), "not valid"),
        (lambda d, m: d.update(padding=" " * 2**25), "too large"),
    ],
)
def test_bad_models_are_refused(trained, tmp_path, change, cause):
    with pytest.raises(HyperloomError, match=cause):
        load_model(rewritten(trained.model, tmp_path / "bad.hlm", change))


@settings(max_examples=150)
@given(st.floats(0, 0.9999), st.integers(0, 255), st.booleans())
def test_damage_ends_in_our_error_or_does_no_harm(trained, tmp_path, where, byte, cut):
    content = bytearray(trained.model.read_bytes())
    at = int(where * len(content))
    content[at : None if cut else at + 1] = [byte]
    (tmp_path / "bad.hlm").write_bytes(content)
    try:
        graph = load_model(tmp_path / "bad.hlm").graph
    except HyperloomError as error:
        assert "bad.hlm" in str(error)
    else:
        whole = load_model(trained.model).graph
        assert graph.layers == whole.layers
        assert all(map(np.array_equal, graph.arrays, whole.arrays))
