"""The deep networks as tools. test_every_tool.py has nodata, threads, tiles and saved models."""

import re
import subprocess
import sys

import numpy as np
import pytest
from files import ROOT, metrics_of, read_raster, run
from release.pinning import model_site

import hyperloom

QUICK = {"epochs": 3, "units": 8}


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


def probabilities(site, tool, **settings):
    done = site.classify(tool, probability=site.folder / "p.tif", **QUICK, **settings)
    return read_raster(site.folder / "p.tif"), done


def progress(done):
    return [event for event in done.events if event["type"] == "progress"]


def test_the_seed_alone_decides_and_pytorch_is_left_as_it_was(site, torch):
    torch.set_num_threads(3)
    state = torch.get_rng_state()
    first, _ = probabilities(site, "cnn", seed=5)
    assert torch.get_num_threads() == 3 and torch.equal(state, torch.get_rng_state())
    torch.set_num_threads(1)
    torch.manual_seed(99)
    with torch.no_grad():
        assert np.array_equal(probabilities(site, "cnn", seed=5)[0], first)
    assert not np.array_equal(probabilities(site, "cnn", seed=6)[0], first)


def test_sae_and_dbn_differ_only_in_pretraining(site, torch):
    for pretraining in (0, 1):
        settings = {"pretraining": pretraining, "reduction": "pca", "layers": 3}
        sae, dbn = (probabilities(site, tool, **settings)[0] for tool in ("sae", "dbn"))
        assert np.array_equal(sae, dbn) == (pretraining == 0)


def test_progress_counts_epochs_and_the_folds_share_the_pretraining(site, torch):
    done, figures = metrics_of(site, "dbn", pretraining=2, epochs=8)
    told = "\n".join(event["text"] for event in progress(done))
    assert "Learning from the training data: pre-training layer 1 of 2, epoch 1 of 2" in told
    assert re.search("fold 2 of 2: epoch 1 of 8", told) and not re.search("fold.*pre-train", told)
    percents = [event["percent"] for event in progress(done)]
    assert percents == sorted(percents) and figures["overall_accuracy"] > 0.9


def test_it_stops_early_on_labels_that_cannot_be_learnt(torch):
    rng = np.random.default_rng(0)
    cube, labels, told = rng.normal(size=(40, 40, 20)), np.zeros((40, 40), int), []
    labels[::4, ::4] = rng.integers(1, 3, (10, 10))
    settings = {"window": 3, "epochs": 30, "progress": lambda percent, text: told.append(text)}
    result = hyperloom.classify_array(cube, labels, "cnn", **settings)
    assert any("cooling down after an early stop" in text for text in told)
    assert np.mean(result.classes[::4, ::4] == labels[::4, ::4]) > 0.8


@pytest.mark.parametrize("tool", ["dbn", "cnn"])
def test_the_cpu_takes_over_from_a_gpu_that_fails(site, torch, monkeypatch, tool):
    """PyTorch's 'meta' device refuses tensors of another, and holds no numbers to give back."""
    from hyperloom.algorithms.networks.learning import device

    settings = {"pretraining": 1} if tool == "dbn" else {}
    monkeypatch.setattr(device, "graphics_card", lambda: None)
    expected, _ = probabilities(site, tool, **settings)
    monkeypatch.setattr(device, "graphics_card", lambda: torch.device("meta"))
    found, done = probabilities(site, tool, **settings)
    assert "The GPU failed, so the CPU takes over: Cannot copy out of meta" in done.warnings
    assert np.array_equal(found, expected)


def test_without_pytorch_they_say_how_to_get_it_and_comparisons_go_on(site, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    for tool in ("sae", "dbn", "cnn"):
        said = site.refusal(tool)
        assert "needs PyTorch, which is not installed" in said and "PYTORCH=cpu" in said
    given = {"input": site.cube, "training": site.training, "class_field": "class"}
    done = run("comparemethods", **given, methods=["cnn", "sam"], metrics=site.folder / "m.json")
    assert "'cnn' is left out: Training a network needs PyTorch" in done.warnings
    assert "Only 'sam' could run" in done.log


def test_a_pytorch_that_cannot_be_loaded_is_told_from_none(site, monkeypatch):
    (site.folder / "torch.py").write_text("raise OSError('c10.dll was not found')")
    monkeypatch.syspath_prepend(site.folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delitem(sys.modules, "torch", raising=False)
    assert "cannot be loaded (c10.dll was not found)" in site.refusal("cnn")


def test_saved_networks_never_import_pytorch(tmp_path):
    """Nor does any module beside a stage, since loading a model imports them all."""
    site, pinned = model_site(tmp_path), ROOT / "tests" / "release" / "networks"
    code = f"""if True:
        import sys, hyperloom
        for name in ("dbn", "cnn"):
            model = {str(pinned)!r} + f"/{{name}}.hlm"
            hyperloom.applymodel(input="cube.tif", model=model, output=name + ".tif")
        sys.exit("torch" in sys.modules)
    """
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    for name in ("dbn", "cnn"):
        assert np.mean(read_raster(tmp_path / f"{name}.tif") == site.truth) > 0.85
