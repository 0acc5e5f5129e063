"""Our reader of MATLAB files, against what SciPy wrote."""

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from hyperloom import HyperloomError
from hyperloom.engine.reading.formats.matlab import read_array

CUBE = np.random.default_rng(0).integers(0, 99, (5, 7, 3))


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("dtype", ["u1", "i2", "u4", "f4", "f8", "i8"])
def test_a_cube_in_a_struct_or_a_cell(tmp_path, compressed, dtype):
    cube, path = CUBE.astype(dtype), tmp_path / "a.mat"
    clutter = {"note": "text", "none": np.empty(0), "links": sparse.eye(3), "n": 3, "b": [True]}
    cell = np.empty(2, object)
    cell[:] = "a", cube
    for name, content in {
        "cube": {**clutter, "cube": cube},
        "hsi.Data": {"hsi": {**clutter, "Data": cube, "after": 1}},
        "a.b.c": {"a": {"first": clutter, "b": {"c": cube}}},
        "scenes{2}": {"scenes": cell},
    }.items():
        savemat(path, content, do_compression=compressed)
        for given in (None, name):
            found = read_array(path, 3, given, "VARIABLE")
            assert found.dtype == cube.dtype
            np.testing.assert_array_equal(found, cube)


def test_a_cube_larger_than_a_block(tmp_path):
    cube = np.random.default_rng(0).integers(0, 3, (200, 150, 40), "i2")
    savemat(tmp_path / "a.mat", {"s": {"skipped": cube[..., 0], "cube": cube}}, do_compression=True)
    np.testing.assert_array_equal(read_array(tmp_path / "a.mat", 3, None, ""), cube)


def test_version_4(tmp_path):
    savemat(tmp_path / "a.mat", {"text": "abc", "gt": CUBE[..., 0].astype("i2")}, format="4")
    np.testing.assert_array_equal(read_array(tmp_path / "a.mat", 2, None, ""), CUBE[..., 0])


def test_what_is_refused(tmp_path):
    path = tmp_path / "a.mat"
    savemat(path, {"s": {"one": CUBE, "two": CUBE + 1j}})
    with pytest.raises(HyperloomError, match=r"s\.one \(5, 7, 3\), s\.two.*VARIABLE"):
        read_array(path, 3, None, "VARIABLE")
    with pytest.raises(HyperloomError, match="complex"):
        read_array(path, 3, "s.two", "")
    for content, cause in {
        path.read_bytes()[:-9]: "cut short",
        b"": "empty",
        b"MATLAB 7.3": "-v7",
    }.items():
        path.write_bytes(content)
        with pytest.raises(HyperloomError, match=cause):
            read_array(path, 3, "s.one", "")
