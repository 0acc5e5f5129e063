"""What the networks learn from: their inputs, windows, changed copies and held-out polygons."""

import numpy as np
import pytest

from hyperloom.algorithms.graph.layer import from_array
from hyperloom.algorithms.networks import examples
from hyperloom.algorithms.networks.examples import Examples, labelled, spliced, turned, unlabelled
from hyperloom.algorithms.networks.inputs import mixed_components
from hyperloom.algorithms.networks.stopping import held_out_polygons
from hyperloom.algorithms.training import Training


def test_a_third_of_the_components_are_the_leading_singular_vectors():
    rng = np.random.default_rng(0)
    cube = from_array(rng.normal(size=(40, 40, 9)) @ rng.normal(0, 50, (9, 9)) + 1000)
    found, pixels = mixed_components(cube, 6).sample(), cube.sample().astype(float)
    left, sizes, _ = np.linalg.svd((pixels - pixels.mean(0)) / pixels.std(0), full_matrices=False)
    expected = (left * sizes)[:, :2]
    expected *= np.sqrt(3 / expected.var(axis=0).mean())
    np.testing.assert_allclose(np.abs(found[:, :2]), np.abs(expected), atol=1e-3)
    assert found[:, 2:].var(axis=0).mean() == pytest.approx(0.5, rel=1e-3)


@pytest.mark.parametrize("side", [30, 300])
def test_unlabelled_windows_lie_round_their_spectra(side):
    places = np.stack(np.mgrid[:side, :side], axis=2)
    cube = from_array(places, places[..., 0] % 7 > 0)
    found = unlabelled(cube, cube, 5, 500)
    assert 500 <= len(np.unique(found.spectra, axis=0)) == len(found) < 550
    expected = found.spectra[:, None, None] + np.stack(np.mgrid[-2:3, -2:3], axis=2)
    assert found.valid[:, 2, 2].all() and not found.valid[expected[..., 0] % 7 == 0].any()
    np.testing.assert_array_equal(found.cells, expected * found.valid[..., None])


def test_a_large_scene_s_windows_are_gathered_without_keeping_its_bands():
    values = np.random.default_rng(0).normal(size=(300, 300, 8))
    cube, labels = from_array(values), np.zeros((300, 300), int)
    labels[40, 250], labels[200, 9] = 1, 2
    reduced = mixed_components(cube, 3)
    found, _ = labelled(reduced, reduced, Training.from_image(cube.scene, labels), 5)
    expected = reduced.stage.transform(values[198:203, 7:12].astype(np.float32))
    np.testing.assert_allclose(found.cells[1], expected, atol=1e-5)
    assert len(cube.known[0]) == 2


def test_wide_windows_are_fewer_and_keep_every_class(monkeypatch):
    monkeypatch.setattr(examples, "MOST_VALUES", 20_000)
    cube, labels = from_array(np.ones((40, 40, 2))), np.ones((40, 40), int)
    labels[0, 0] = 2
    found, kept = labelled(cube, cube, Training.from_image(cube.scene, labels), 9)
    assert 15_000 < found.cells.size <= 20_000 and kept.counts.tolist() == [len(found) - 1, 1]


def test_changed_copies_keep_their_middles_and_their_masks():
    rng = np.random.default_rng(0)
    valid = rng.random((200, 5, 5)) > 0.2
    valid[:, 2, 2] = True
    cells = (np.arange(1, valid.size + 1).reshape(valid.shape) * valid)[..., None]
    batch = Examples(cells, valid, cells[:, 2, 2])
    assert len({turned(batch, rng).cells.tobytes() for _ in range(80)}) == 8
    for changed in (turned(batch, rng), spliced(batch, rng)):
        np.testing.assert_array_equal(changed.cells[:, 2, 2], batch.spectra)
        np.testing.assert_array_equal(changed.cells[..., 0] > 0, changed.valid)
    assert 0.3 < (changed.cells != batch.cells).any(axis=(1, 2, 3)).mean() < 0.6


@pytest.mark.parametrize(
    ("polygons", "held"),
    [([25, 26, 4], [5, 5, 0]), ([15, 15, 15], [0, 0, 0]), ([60, 4, 4], [0, 0, 0])],
)
def test_whole_polygons_are_held_out_if_there_are_enough(polygons, held):
    labels = np.repeat(np.repeat([0, 1, 2], polygons), 4)
    pixels, scene = np.arange(len(labels)), from_array(np.ones((40, 40, 1))).scene
    found = held_out_polygons(Training(scene, pixels, labels, pixels // 4, ("a", "b", "c")))
    assert (found.reshape(-1, 4) == found[::4, None]).all()
    assert np.bincount(labels[found][::4], minlength=3).tolist() == held
