"""`classify_array`, against the tools that read the same scene from files."""

import numpy as np
import pytest
from files import fields, read_raster, write_raster

from hyperloom import HyperloomError, classify_array
from hyperloom.catalog import all_tools

CUBE, TRUTH = fields()
LABELS = np.zeros(TRUTH.shape, int)  # the site's plots
for row in (6, 24):
    for col in (4, 18, 32):
        LABELS[row : row + 3, col : col + 3] = TRUTH[row, col]


@pytest.mark.parametrize("method", [tool.id for tool in all_tools().values() if tool.classifies])
def test_every_method_gives_what_its_tool_gives(site, monkeypatch, method):
    cube, labels = CUBE.astype(np.float32), LABELS.copy()
    cube[14:18, 10:16, 2] = cube[..., 5] = np.nan
    path = site.folder / "p.tif"
    expected = site.classify(method, input=write_raster(site.cube, cube), probability=path, seed=3)
    cube.flags.writeable = labels.flags.writeable = False
    before = sorted(site.folder.rglob("*"))
    monkeypatch.chdir(site.folder)
    monkeypatch.setattr("tempfile.tempdir", str(site.folder / "absent"))
    result = classify_array(cube, labels, method, seed=3)
    assert (result.classes == expected.map).all()
    np.testing.assert_allclose(result.probabilities, read_raster(path), atol=1e-5)
    assert result.codes.tolist() == [1, 2, 3]
    assert sorted(site.folder.rglob("*")) == before


def test_codes_masks_settings_tiles_and_progress():
    cube = np.ma.masked_array(np.asfortranarray(CUBE), False)
    cube[0, :5, 1], cube[1, 0] = np.ma.masked, 0
    codes, told = np.array([0, 700, 5, 40_000], np.uint16), []
    result = classify_array(
        cube, codes[LABELS], "custom", refiner="stv", bands="1-9", tile_size=20,
        progress=lambda percent, text: told.append(text),
    )  # fmt: skip
    assert result.codes.tolist() == [5, 700, 40_000]
    assert np.mean(result.classes == codes[TRUTH]) > 0.95
    assert np.argwhere(result.classes == 0).tolist() == [[0, col] for col in range(5)]
    assert (result.codes[result.probabilities[1:].argmax(axis=2)] == result.classes[1:]).all()
    assert "Mapping tile 6 of 6" in told


def test_minus_one_is_a_class_but_not_silently():
    with pytest.warns(UserWarning, match="Only 0 means none"):
        assert classify_array(CUBE, np.where(LABELS == 3, -1, LABELS)).codes[0] == -1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"cube": CUBE[..., 0]}, r"\(36, 42\). Give \(rows, cols, bands\)"),
        ({"cube": CUBE[..., :0]}, "Give .rows, cols, bands"),
        ({"cube": np.moveaxis(CUBE, 2, 0)}, "bands last"),
        ({"cube": CUBE * 1j}, "complex128"),
        ({"cube": "cube.tif"}, "cube is a str"),
        ({"cube": None}, "cube is a NoneType"),
        ({"cube": [[1], [1, 2]]}, "no array"),
        ({"cube": CUBE * np.nan}, "no valid pixel"),
        ({"labels": LABELS.T}, "one label for each pixel"),
        ({"labels": LABELS * 0.5}, "float64. Give an array of integers"),
        ({"labels": LABELS > 0}, "bool"),
        ({"labels": LABELS * 0}, "no class"),
        ({"labels": LABELS.clip(0, 1)}, "only the class '1'"),
        ({"labels": np.arange(LABELS.size).reshape(LABELS.shape)}, "limit is 100"),
        ({"method": "pca"}, "Choose from: classify"),
        ({"window": 3}, "classify has no window"),
        ({"output": "map.tif"}, "has no output"),
        ({"method": "threestage", "window": 4}, "window is 4. Give an odd"),
        ({"bands": "1-99"}, "bands has '1-99'"),
        ({"progress": True}, "Give a function"),
    ],
)
def test_wrong_arguments_are_refused(change, cause):
    with pytest.raises(HyperloomError, match=cause):
        classify_array(**{"cube": CUBE, "labels": LABELS, **change})
