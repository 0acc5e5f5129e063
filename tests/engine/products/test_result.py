"""What holds for every product: the budget, progress, choosing one, and the result in use."""

import json
import re
import resource
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from downloads import in_hdf5, in_images
from downloads.imported import Imported, noise, packed, refusal
from files import ROOT, fields, plots, read_raster, run, write_vector

from hyperloom import HyperloomError
from hyperloom.engine.common.sources import RasterInput
from hyperloom.engine.reading.survey import survey

CENTRES = 400.0 + 20 * np.arange(60)
CUBE = noise(300, 340, 60, "float32")  # 24 MB


def within_16_mb(product, folder):
    tracemalloc.start()
    try:
        done = run("importproduct", input=product, output=folder / "cube.tif", memory_mb=16)
        assert tracemalloc.get_traced_memory()[1] < 16 * 2**20
    finally:
        tracemalloc.stop()
    percents = [event["percent"] for event in done.events if event["type"] == "progress"]
    assert percents == sorted(percents) and np.diff(percents).max() < 15
    assert not list(folder.glob(".hyperloom*"))
    return done.map


@pytest.mark.parametrize("chunks", [None, (60, 7, 340), (1, 300, 340), (25, 170, 200)])
def test_every_packing_gives_the_same_within_the_budget(tmp_path, chunks):
    packing = {"chunks": chunks, "fletcher32": True} if chunks else {}
    product = in_hdf5.aviris(tmp_path, CUBE, CENTRES, **packing)
    np.testing.assert_array_equal(within_16_mb(product, tmp_path), CUBE)


@pytest.mark.parametrize("packing", [{}, {"chunks": (50, 340, 20), "fletcher32": True}])
def test_a_swath_within_the_budget(tmp_path, packing):
    glt_x, glt_y = in_hdf5.turned_swath(300, 340)
    glt_x[200, 200:202], glt_y[200, 200:202] = (1, 340), (1, 300)  # one window needs all rows
    product = in_hdf5.emit(tmp_path, CUBE, CENTRES, glt_x, glt_y, **packing)
    expected = np.where(glt_x[..., None] > 0, CUBE[glt_y - 1, glt_x - 1], -9999)
    np.testing.assert_array_equal(within_16_mb(product, tmp_path), expected)
    assert (tmp_path / "cube.tif").stat().st_size < 0.8 * expected.nbytes


def test_coarse_bands_across_windows(tmp_path):
    def band(name, size):
        rows, cols = np.mgrid[: 5400 // size, : 3000 // size]
        return np.uint16(1 + 100 * rows + cols)

    product = in_images.sentinel2(
        tmp_path, band, np.full((270, 150), 4), blockxsize=128, blockysize=128
    )
    values = run("importproduct", input=product, output=tmp_path / "a.tif", memory_mb=16).map
    for index, zoom in ((0, 6), (1, 1), (4, 2)):
        np.testing.assert_array_equal(
            values[..., index], np.kron(band("", 10 * zoom), np.ones((zoom, zoom)))
        )


def test_hyperloom_reads_the_band_facts_and_classifies(tmp_path):
    cube, truth = fields(36, 300, 60)
    cube[:, 128:256] = -9999  # whole blocks, which are left out of the file
    result = Imported(in_hdf5.neon(tmp_path, cube[..., ::-1], CENTRES[::-1]), tmp_path)
    bands = survey(RasterInput(str(result.path))).bands
    assert [(b.wavelength, b.width, b.scale, b.flagged) for b in bands] == [
        (nm, 5.8, 1e-4, 1340 <= nm <= 1445) for nm in CENTRES
    ]
    shapes, codes = plots(36, 300, result.transform)
    shapes[2:4] = [shape.buffer(30, cap_style="square") for shape in shapes[2:4]]
    shapes[4:] = plots(36, 345, result.transform)[0][4:]
    training = write_vector(tmp_path / "plots.gpkg", shapes, codes, "EPSG:32611")
    done = run(
        "custom",
        input=result.path,
        training=training,
        class_field="class",
        output=tmp_path / "map.tif",
    )
    assert "Dropped bands (flagged as bad): 48-53." in done.log and "importproduct" not in done.log
    assert ((done.map > 0) == ~result.missing).all()
    assert (done.map == truth)[~result.missing].mean() > 0.9


@pytest.mark.parametrize(
    ("centres", "shown"), [(CENTRES, ["13", "8", "4"]), (CENTRES + 600, ["53", "30", "8"])]
)
def test_the_style_shows_true_colour_where_there_is_any(tmp_path, centres, shown):
    cube = noise(20, 20, 60) // 4
    result = Imported(in_hdf5.neon(tmp_path, cube, centres + 1), tmp_path)
    style = result.path.with_suffix(".qml").read_text()
    assert re.findall(r'(?:red|green|blue)Band="(\d+)"', style) == shown
    # In reflectance, since QGIS applies the scale first.
    assert [float(v) for v in re.findall(r"<maxValue>([^<]*)", style)] == pytest.approx(
        [0.22] * 3, abs=0.01
    )


def test_several_products_none_and_the_wrong_options(tmp_path, site):
    first = in_images.landsat(tmp_path / "in", noise(6, 8, 7, "u2"), np.zeros((6, 8)))
    second = in_hdf5.neon(tmp_path / "in", noise(6, 8, 60), CENTRES)
    message = refusal(tmp_path / "in", tmp_path)
    assert "holds 2 products" in message and first.name in message and second.name in message
    assert "Unpack it" in refusal(packed(tmp_path / "in", "zip"), tmp_path)
    assert "needs no import" in refusal(site.cube, tmp_path)
    assert "holds no known product, but no files" in refusal(
        in_images.made(tmp_path / "a"), tmp_path
    )
    assert "for a camera's scan" in refusal(second, tmp_path, white=site.cube)


def test_the_result_may_lie_in_the_product_but_replace_none_of_it(tmp_path):
    folder = in_images.landsat(tmp_path, noise(6, 8, 7, "u2"), np.zeros((6, 8)))
    for _ in range(2):
        run("importproduct", input=folder, output=folder / f"{folder.name}_cube.tif")
    band = next(folder.glob("*B4.TIF"))
    with pytest.raises(HyperloomError, match="would replace the input"):
        run("importproduct", input=folder, output=band)
    assert read_raster(band).ndim == 2


def worker(product, result, **options):
    command = [sys.executable, "-I", ROOT / "engine/interfaces/worker.py"]
    process = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, **options
    )
    parameters = {"INPUT": str(product), "OUTPUT": str(result / "cube.tif"), "MEMORY_MB": 16}
    print(
        json.dumps({"tool": "importproduct", "parameters": parameters}),
        file=process.stdin,
        flush=True,
    )
    return process


def test_cancel_leaves_nothing(tmp_path):
    in_hdf5.aviris(in_images.made(tmp_path / "in"), CUBE, CENTRES)
    with worker(packed(tmp_path / "in", "tar"), tmp_path / "out") as process:
        next(line for line in process.stdout if "Writing the cube" in line)
        assert list((tmp_path / "out").rglob("*.nc"))
        process.stdin.close()
        assert '"result"' not in process.stdout.read()
    assert not list((tmp_path / "out").iterdir())


def test_a_full_disk_is_not_taken_for_blocks_of_nodata(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (CUBE.nbytes // 2,) * 2)

    with worker(
        in_hdf5.aviris(tmp_path, CUBE, CENTRES), tmp_path / "out", preexec_fn=limit
    ) as process:
        last = next(line for line in process.stdout if re.search('"(error|result)"', line))
    assert "disk is probably full" in last and not list((tmp_path / "out").iterdir())


def test_only_hdf5_products_need_h5py(tmp_path, monkeypatch):
    neon = in_hdf5.neon(tmp_path, noise(6, 8, 60), CENTRES)
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "run 'Set up the engine' again" in refusal(neon, tmp_path)
    Imported(in_images.landsat(tmp_path, noise(6, 8, 7, "u2"), np.zeros((6, 8))), tmp_path)
