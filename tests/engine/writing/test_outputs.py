"""Outputs appear whole or not at all, whatever goes wrong."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
from files import ROOT, Site, read_raster, run, write_raster, write_vector

import hyperloom

COMMAND = Path(sys.executable).with_name("hyperloom")


def command(site, *more, tool="threestage"):
    inputs = ["--input", site.cube, "--training", site.training, "--class-field", "class"]
    return [COMMAND, tool, *inputs, *more]


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_what_the_rasters_hold(site):
    paths = {name: site.folder / f"{name}.tif" for name in ("probability", "confidence")}
    result = site.classify("threestage", window=5, **paths)
    probability = read_raster(paths["probability"])
    np.testing.assert_allclose(probability.sum(axis=2), 1, atol=1e-5)
    assert (probability.max(axis=2) == read_raster(paths["confidence"])).all()
    assert (probability.argmax(axis=2) + 1 == result.map).all()
    for path in result.results.values():
        assert Path(path).with_suffix(".qml").is_file()
        with rasterio.open(path) as dataset:
            assert dataset.profile["tiled"]
            assert dataset.compression
            assert dataset.tags()["HYPERLOOM_VERSION"] == hyperloom.__version__
            assert json.loads(dataset.tags()["HYPERLOOM_SETTINGS"])["WINDOW"] == 5
    percents = [event["percent"] for event in result.events if event["type"] == "progress"]
    assert percents == sorted(percents)
    assert len(set(percents)) > 4


def test_colours_and_labels_of_the_training_layer(site):
    styled = {"path": str(site.training), "colors": {"2": "#102030"}, "labels": {"2": "Forest"}}
    with rasterio.open(site.classify(training=styled).results["OUTPUT"]) as dataset:
        assert dataset.colormap(1)[2] == (16, 32, 48, 255)
    assert 'value="2" color="#102030" label="Forest"' in (site.folder / "map1.qml").read_text()


def test_plain_names_get_their_customary_colours_once(site):
    names = np.repeat(["Deep water", "Maize", "Water"], 2)
    path = write_vector(site.folder / "t.gpkg", site.shapes, names)
    with rasterio.open(site.classify(training=path).results["OUTPUT"]) as dataset:
        colors = [dataset.colormap(1)[code] for code in (1, 2, 3)]
    assert np.argmax(colors[0][:3]) == 2
    assert len(set(colors)) == 3


def test_impossible_outputs_are_refused(site):
    (site.folder / "link.tif").symlink_to(site.cube)
    (site.folder / "training.qml").write_text("<qgis/>")
    assert "would replace the input" in site.refusal(output=site.cube)
    assert "would replace the input" in site.refusal(confidence=site.folder / "link.tif")
    assert "The style of OUTPUT" in site.refusal(output=site.folder / "training.tif")
    assert "are both" in site.refusal(
        output=site.folder / "a.tif", confidence=site.folder / "a.tif"
    )
    assert "a folder" in site.refusal(output=site.folder)
    assert "End the name in .tif" in site.refusal(output=site.folder / "map.png")
    assert "cannot be written" in site.refusal(output=site.cube / "map.tif")


def test_a_geopackage_with_other_layers_is_not_replaced(site):
    project = write_vector(site.folder / "project.gpkg", site.shapes, site.codes, layer="roads")
    assert "roads" in site.refusal("suggestlabels", output=project)


def test_settings_past_their_limits_are_refused(site):
    assert "odd number from 1 to 101" in site.refusal("threestage", window=100_001)
    assert "odd number" in site.refusal("threestage", window=4)
    assert "a number from 0 to 5" in site.refusal("threestage", beta1="nan")
    assert "Choose from: svm" in site.refusal(classifier=0)


def test_a_read_only_folder(site):
    locked = site.folder / "locked"
    locked.mkdir(mode=0o555)
    # Root may write anywhere, unless it gives that right up.
    plain = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    done = subprocess.run(
        [*plain, *command(site, "--output", locked / "m.tif")], capture_output=True, text=True
    )
    assert done.returncode == 1
    assert done.stderr.startswith("Error: OUTPUT cannot be written")


def test_running_again_replaces_the_result_and_its_sidecars(site):
    output = site.folder / "map.tif"
    site.classify(output=output)
    for ending in (".ovr", ".aux.xml"):
        Path(f"{output}{ending}").write_text("stale")
    write_vector(site.training, site.shapes, [-1, -1, 5, 5, 9, 9], layer="training")
    assert set(site.classify(output=output).map.flat) == {-1, 5, 9}
    names = sorted(path.name for path in site.folder.glob("*map*"))
    assert names == ["map.qml", "map.tif", "map.tif.aux.xml"]
    assert "stale" not in Path(f"{output}.aux.xml").read_text()
    assert not list(site.folder.glob(".*"))


@pytest.fixture
def small_disk(tmp_path):
    folder = tmp_path / "disk"
    folder.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=400k", "none", folder]).returncode:
        pytest.skip("a small disk cannot be mounted here")
    yield folder
    subprocess.run(["umount", folder], check=True)


def test_what_cannot_fit_is_refused_before_the_work(tmp_path, small_disk):
    site = Site(tmp_path, 300, 300)
    assert "will not fit" in site.refusal(probability=small_disk / "p.tif")


@pytest.mark.parametrize("room", [0, 4096, 12_288])
def test_a_disk_that_fills_up_during_the_run(site, small_disk, room):
    outputs = {"output": small_disk / "map.tif", "probability": small_disk / "p.tif"}
    site.classify(**outputs)
    before, filler = contents(small_disk), small_disk / "filler"

    def fill(percent, text):
        if text == "Mapping" and not filler.exists():
            filler.write_bytes(bytes(shutil.disk_usage(small_disk).free - room))

    with pytest.raises(hyperloom.HyperloomError, match="Free some"):
        hyperloom.threestage(
            input=site.cube, training=site.training, class_field="class", progress=fill, **outputs
        )
    filler.unlink()
    assert contents(small_disk) == before


@pytest.mark.parametrize("threads", ["1", "2"])
def test_a_write_that_fails_part_way(tmp_path, threads):
    site = Site(tmp_path, 150, 150)
    arguments = command(site, "--output", tmp_path / "m.tif", "--probability", tmp_path / "p.tif")
    subprocess.run(arguments, check=True, capture_output=True)
    before, size = contents(tmp_path), (tmp_path / "p.tif").stat().st_size

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size - 500, size - 500))

    done = subprocess.run(
        [*arguments, "--threads", threads], preexec_fn=limit, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert "Free some" in done.stderr
    assert "Traceback" not in done.stderr
    assert contents(tmp_path) == before


@pytest.fixture(scope="module")
def busy_site(tmp_path_factory):
    """Large enough, in small tiles, that a run is still going when it is stopped."""
    site = Site(tmp_path_factory.mktemp("busy"), 600, 600)
    write_raster(site.folder / "map.tif", site.truth.astype("uint8"))
    return site


def worker_at(site, step):
    """A real worker that has just begun this step, and the scratch folders that it announced."""
    worker = subprocess.Popen(
        [sys.executable, "-I", ROOT / "engine" / "interfaces" / "worker.py"],
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
    )  # fmt: skip
    parameters = {
        "INPUT": site.cube,
        "TRAINING": site.training,
        "CLASS_FIELD": "class",
        "TILE_SIZE": 16,
    }
    parameters |= {"OUTPUT": site.folder / "map.tif", "REPORT": site.folder / "report.html"}
    print(
        json.dumps({"tool": "threestage", "parameters": parameters}, default=str),
        file=worker.stdin,
        flush=True,
    )
    folders = []
    for event in map(json.loads, worker.stdout):
        folders += [event["path"]] if event["type"] == "scratch" else []
        if event.get("text", "").startswith(step):
            return worker, folders
    raise AssertionError(f"the worker never reached {step!r}")


@pytest.mark.parametrize(
    "step",
    [
        "Starting",
        "Reading the cube",
        "Reading the training",
        "Learning",
        "Estimating",
        "Mapping tile 5",
    ],
)
def test_cancel_in_each_step(busy_site, step):
    before = contents(busy_site.folder)
    worker, _ = worker_at(busy_site, step)
    worker.stdin.close()
    assert worker.wait(60) == 130
    assert contents(busy_site.folder) == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_signals_leave_the_earlier_result_intact(busy_site, number):
    before = contents(busy_site.folder)
    worker, folders = worker_at(busy_site, "Mapping tile 5")
    worker.send_signal(number)
    assert worker.wait(60) != 0
    if number == signal.SIGKILL:  # it had no say, so its starter clears what it announced
        for folder in folders:
            shutil.rmtree(folder)
    assert contents(busy_site.folder) == before


def test_two_runs_at_once(site):
    expected = site.classify("threestage").map
    arguments = command(site, "--output", site.folder / "both.tif", "--quiet")
    assert [started.wait() for started in [subprocess.Popen(arguments) for _ in range(2)]] == [0, 0]
    assert (read_raster(site.folder / "both.tif") == expected).all()
    assert not list(site.folder.glob(".*"))


def test_refining_keeps_codes_and_names_and_equals_the_one_step_run(site):
    write_vector(site.training, site.shapes, [30, 30, 10, 10, 20, 20], layer="training")
    site.classify(probability=site.folder / "p.tif")
    chained = site.classify("stv", input=site.folder / "p.tif")
    assert (chained.map == site.classify(refiner="stv").map).all()


def test_probabilities_from_another_program(site):
    site.classify(probability=site.folder / "p.tif")
    percent = (100 * read_raster(site.folder / "p.tif")).round().astype("uint8")
    foreign = write_raster(site.folder / "foreign.tif", percent, nodata=0)
    result = run("stv", input=foreign, output=site.folder / "smooth.tif")
    assert np.mean(result.map == site.truth) > 0.98
    write_vector(site.training, site.shapes, [10, 10, 20, 20, 30, 30], layer="training")
    assert np.mean(site.classify("stv", input=foreign).map == 10 * site.truth) > 0.98
    assert "not a probability raster" in site.refusal("stv", input=site.folder / "map1.tif")
    assert "does not hold probabilities" in site.refusal("stv", input=site.cube)
    shifted = write_raster(site.folder / "guide.tif", site.values[1:])
    with pytest.raises(hyperloom.HyperloomError, match="not on the grid"):
        run("epf", input=foreign, guide=shifted, output=site.folder / "o.tif")
