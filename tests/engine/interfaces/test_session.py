"""A run that follows others in one process gives what it would give alone."""

import os
import re
import subprocess
import sys
import tarfile
import zipfile

import numpy as np
import pytest
import rasterio.shutil
from files import (
    Run,
    Site,
    listed,
    mosaic,
    plot,
    read_raster,
    write_envi,
    write_raster,
    write_vector,
)

from hyperloom import HyperloomError
from hyperloom.algorithms.graph.holdings import family
from hyperloom.engine.interfaces.session import Session
from hyperloom.engine.jobs.running.job import run_tool

LONG_AGO = 1e9, 1e9
CLASSIFYING = "classify", "threestage", "dualspatial", "saliencymk"


def age(folder):
    """A file that was written just now is not trusted to stay as it is."""
    for file in folder.rglob("*"):
        if file.stat().st_mtime != LONG_AGO[1]:
            os.utime(file, LONG_AGO)


class Runs:
    def __init__(self, site):
        self.site, self.session = site, Session()

    def warm(self, tool="classify", runner=None, **given):
        folder, events = self.site.folder, []
        age(folder)
        usual = {"INPUT": self.site.cube, "TRAINING": self.site.training, "CLASS_FIELD": "class"}
        usual |= {"OUTPUT": folder / "map.tif", "PROBABILITY": folder / "odds.tif"}
        done = Run((runner or self.session.run)(tool, usual | given, events.append), events)
        return done, read_raster(folder / "odds.tif")

    def checked(self, tool="classify", **given):
        """A warm run, having compared it with one that keeps nothing."""
        warm, odds = self.warm(tool, **given)
        cold, cold_odds = self.warm(tool, run_tool, **given)
        assert warm.log == cold.log and warm.warnings == cold.warnings
        np.testing.assert_array_equal(odds, cold_odds)
        return warm

    def layers(self):
        return set(family(vars(self.session.kept)))

    def other_labels(self, shift=2):
        rows, cols = self.site.truth.shape
        more = [plot(rows // 2, cols * k // 3 + shift) for k in range(3)]
        path = self.site.folder / f"other{shift}.gpkg"
        return write_vector(path, self.site.shapes + more, [*self.site.codes, 1, 2, 3])


@pytest.fixture
def runs(site):
    return Runs(site)


def test_each_main_method_after_the_others_and_after_other_labels(runs):
    other = runs.other_labels()
    for tool in CLASSIFYING:
        runs.warm(tool, TRAINING=other)
        before = runs.layers()
        runs.checked(tool)
        assert before <= runs.layers()
    assert len(runs.layers()) > 3 * len(CLASSIFYING)


@pytest.mark.parametrize("options", [{}, {"TILE_SIZE": 128}])
def test_a_large_scene_keeps_its_fits_but_no_values_from_round_other_labels(tmp_path, options):
    runs = Runs(Site(tmp_path, 270, 260))
    inner = [plot(110, 260 * k // 3 + 28) for k in range(3)]  # they leave the sample where it is
    other = write_vector(tmp_path / "o.gpkg", runs.site.shapes + inner, [*runs.site.codes, 1, 2, 3])
    runs.warm(TRAINING=other, **options)
    before = runs.layers()
    runs.checked(REPORT=tmp_path / "report.html", **options)
    assert len(before) > 10 and before <= runs.layers()
    assert not any(len(layer.known[0]) for layer in runs.layers())


@pytest.mark.parametrize("tool", ["pca", "epf"])
def test_features_and_a_guide_after_a_classification(runs, tool):
    folder = runs.site.folder
    runs.warm()
    before, seen = runs.layers(), []
    given = {"INPUT": runs.site.cube, "COMPONENTS": 50}
    if tool == "epf":
        given = {"INPUT": folder / "odds.tif", "GUIDE": runs.site.cube}
    for runner in (runs.session.run, runs.session.run, run_tool):
        events = []
        done = Run(runner(tool, given | {"OUTPUT": folder / "out.tif"}, events.append), events)
        seen.append((done.log, done.map.tobytes()))
    assert seen[0] == seen[1] == seen[2]
    assert tool == "epf" or ("not 50" in done.log and before <= runs.layers())


def test_labels_on_other_ground_keep_only_the_cube(site):
    site.values[:12, -7:] += 9000
    write_raster(site.cube, site.values)
    runs = Runs(site)
    runs.warm()
    before = runs.layers()
    there = [*site.shapes, plot(2, 37), plot(7, 37)], [*site.codes, 4, 4]
    runs.checked(TRAINING=write_vector(site.folder / "there.gpkg", *there))
    assert len(before & runs.layers()) == 1


def test_what_screening_and_fitting_say_is_said_again(site):
    site.values[..., 2:] = 7
    write_raster(site.cube, site.values)
    runs = Runs(site)
    runs.warm("nswsvm")
    before = runs.layers()
    again = runs.checked("nswsvm")
    assert "Dropped bands (constant)" in again.log and "fewer than 3 bands" in again.warnings
    assert before and before <= runs.layers()


def test_a_setting_of_the_cube_drops_it(runs):
    folder = runs.site.folder
    area = write_vector(folder / "area.gpkg", [plot(0, 0, 30, 42)], [1])
    wider = write_vector(folder / "wider.gpkg", [plot(0, 0, 33, 42)], [1])
    dark = {"path": str(runs.site.cube), "nodata": [[1, None, 2700]]}
    changes = {"BANDS": "1-8"}, {"SEED": 3}, {"MASK": area}, {"MASK": wider}, {"INPUT": dark}
    given = {}
    runs.warm()
    for change in changes:
        before = runs.layers()
        given |= change
        runs.checked(**given)
        assert before and not before & runs.layers(), change
        before = runs.layers()
        runs.warm(**given)
        assert before == runs.layers(), change


def rewritten(site):
    """With the same size and time."""
    yield {}
    write_raster(site.cube, site.values[::-1])


def part_of_a_mosaic(site):
    write_raster(site.folder / "top.tif", site.values[:18])
    write_raster(site.folder / "bottom.tif", site.values[18:])
    yield {"INPUT": mosaic(site.folder / "both.vrt", "top.tif", "bottom.tif")}
    write_raster(site.folder / "bottom.tif", site.values[:17:-1])


def new_header(site):
    yield {}
    header = "ENVI\nsamples = 42\nlines = 36\nbands = 12\nfile type = TIFF\n"
    site.cube.with_suffix(".hdr").write_text(header + listed("bbl", [0, 0] + [1] * 10))


def new_sidecar(site):
    yield {}
    band = f'<PAMRasterBand band="1"><NoDataValue>{site.values[0, 0, 0]}</NoDataValue>'
    (site.folder / "cube.tif.aux.xml").write_text(
        f"<PAMDataset>{band}</PAMRasterBand></PAMDataset>"
    )


def sidecar_of_a_part(site):
    """The VRT says nothing of it, but leaves out what it hides."""
    path = mosaic(site.folder / "a.vrt", "cube.tif", extra="<UseMaskBand>true</UseMaskBand>")
    steps = new_sidecar(site)
    yield next(steps) | {"INPUT": path}
    next(steps, None)


def raster_mask(site):
    shown = np.ones(site.truth.shape, "uint8")
    yield {"MASK": write_raster(site.folder / "mask.tif", shown)}
    shown[-4:] = 0
    write_raster(site.folder / "mask.tif", shown)


def chunk_of_a_zarr(site):
    """GDAL lists none of the chunks."""
    store = site.folder / "cube.zarr"
    rasterio.shutil.copy(site.cube, store, driver="Zarr", single_array=True)
    yield {"INPUT": {"path": str(store), "crs": rasterio.CRS.from_epsg(32633).to_wkt()}}
    chunk = min(file for file in store.rglob("0.0.0"))
    chunk.write_bytes(np.roll(np.fromfile(chunk, "int16"), 5).tobytes())


@pytest.mark.parametrize(
    "change",
    [
        rewritten,
        part_of_a_mosaic,
        new_header,
        new_sidecar,
        sidecar_of_a_part,
        raster_mask,
        chunk_of_a_zarr,
    ],
)
def test_a_change_to_any_file_is_seen(runs, change):
    steps = change(runs.site)
    given = next(steps)
    before = runs.warm(**given)[1]
    next(steps, None)
    runs.checked(**given)
    assert not np.array_equal(before, read_raster(runs.site.folder / "odds.tif"), equal_nan=True)


def test_statistics_beside_the_cube_are_no_change(runs):
    runs.warm()
    before = runs.layers()
    with rasterio.open(runs.site.cube) as dataset:
        dataset.stats()
    assert (runs.site.folder / "cube.tif.aux.xml").is_file()
    runs.checked()
    assert before == runs.layers()


def test_a_file_of_just_now_is_not_trusted(runs):
    site = runs.site
    given = {"INPUT": site.cube, "OUTPUT": site.folder / "pca.tif"}
    seen = []
    for _ in range(2):
        os.utime(site.cube)
        runs.session.run("pca", given, lambda event: None)
        seen.append(vars(runs.session.kept)["_identity"])
    assert seen[0] != seen[1]


def test_a_cube_in_blocks_is_decoded_again_when_its_scratch_files_are_gone(runs, monkeypatch):
    monkeypatch.setattr("hyperloom.engine.reading.pixels.IN_MEMORY_BYTES", 0)
    write_raster(runs.site.cube, runs.site.values, compress="deflate")
    runs.warm(TILE_SIZE=20)
    before = runs.layers()
    runs.checked(TILE_SIZE=20)
    assert before <= runs.layers()


def test_the_budget_bounds_it_and_takes_pixels_before_fits(tmp_path):
    runs = Runs(Site(tmp_path, 150, 150, 200))
    runs.warm()
    kept, before = runs.session.kept, runs.layers()
    assert kept.size > 150 * 150 * 200 * 4 > 16 * 2**20
    runs.checked(MEMORY_MB=16)
    assert kept.size <= 16 * 2**20 and before <= runs.layers()
    kept.limit(0)
    assert kept.size == 0


def test_a_refusal_leaves_the_session_fit_for_use(runs):
    runs.warm()
    with pytest.raises(HyperloomError, match="nothing"):
        runs.warm(CLASS_FIELD="nothing")
    runs.checked()


def zipped(site, values):
    with zipfile.ZipFile(site.folder / "a.zip", "w") as archive:
        archive.write(write_raster(site.cube, values), "cube.tif")
    return {"INPUT": f"/vsizip/{site.folder}/a.zip/cube.tif"}


def tarred(site, values):
    with tarfile.open(site.folder / "a.tar", "w") as archive:
        archive.add(write_raster(site.cube, values), "cube.tif")
    return {"INPUT": f"/vsitar/{site.folder}/a.tar/cube.tif"}


def packed(site, values):
    return {"INPUT": write_envi(site.folder / "packed.img", values, packed=True)}


def zipped_labels(site, values):
    return {"TRAINING": write_vector(site.folder / "plots.shp.zip", site.shapes, site.codes)}


@pytest.mark.parametrize("store", [zipped, tarred, packed, zipped_labels])
def test_a_changed_archive_calls_for_a_new_process(runs, store):
    runs.warm(**store(runs.site, runs.site.values))
    assert not runs.session.staleness.is_stale
    store(runs.site, runs.site.values[::-1])
    age(runs.site.folder)
    assert runs.session.staleness.is_stale


def test_a_changed_plain_file_does_not(runs):
    runs.warm()
    write_raster(runs.site.cube, runs.site.values[::-1])
    assert not runs.session.staleness.is_stale


def test_a_new_datum_grid_does(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (grids := tmp_path / ".local/share/proj").mkdir(parents=True)
    age(tmp_path)
    staleness = Session().staleness
    assert not staleness.is_stale
    (grids / "new.tif").touch()
    assert staleness.is_stale


def test_a_file_on_a_server_is_fetched_again(runs, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    site = runs.site
    write_raster(site.cube, site.values[..., :4])  # small enough for one request, without ranges
    # In a process of its own, since GDAL holds Python's lock while it waits.
    command = [sys.executable, "-u", "-m", "http.server", "0", "--bind", "127.0.0.1"]
    with subprocess.Popen(command, cwd=site.folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://[\d.:]+", server.stdout.readline())[0]
            runs.warm(INPUT=f"/vsicurl/{address}/cube.tif")
            runs.session.rest()
            write_raster(site.cube, site.values[::-1, :, :4])
            odds = runs.warm(INPUT=f"/vsicurl/{address}/cube.tif")[1]
        finally:
            server.kill()
    np.testing.assert_array_equal(odds, runs.warm(runner=run_tool)[1])
