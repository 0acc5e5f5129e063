"""The engine's answers to the panel, beside what the tools give."""

import itertools
import os

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from files import Site, listed, metrics_of, place, plot, write_envi, write_raster, write_vector

from hyperloom import HyperloomError
from hyperloom.engine.common.feedback import OvertakenError
from hyperloom.engine.interfaces.session import Session
from hyperloom.engine.mapping import viewport


class Panel:
    def __init__(self, site):
        self.site, self.session = site, Session()

    def ask(self, question, is_overtaken=lambda: False, **values):
        for file in self.site.folder.iterdir():
            if file.stat().st_mtime != 1e9:  # a file of just now is not kept
                os.utime(file, (1e9, 1e9))
        values = {"INPUT": self.site.cube, **values}
        return self.session.run(f"panel.{question}", values, lambda event: None, None, is_overtaken)

    def of_labels(self, question, **values):
        return self.ask(question, TRAINING=self.site.training, CLASS_FIELD="class", **values)

    def preview(self, left=0, top=0, right=999, bottom=999, **values):
        """The answer, with the file's bands and its first band as codes."""
        (west, north), (east, south) = (
            place(left + 0.5, top + 0.5),
            place(right - 0.5, bottom - 0.5),
        )
        box = {"WEST": west, "SOUTH": south, "EAST": east, "NORTH": north}
        answer = self.of_labels("preview", OUTPUT=self.site.folder / "preview.tif", **box, **values)
        with rasterio.open(answer["OUTPUT"]) as file:
            answer |= {"bands": file.read(), "transform": file.transform}
        return answer | {"codes": np.array([0, *map(int, answer["classes"])])[answer["bands"][0]]}

    def label(self, shape, code):
        site = self.site
        site.shapes, site.codes = [*site.shapes, shape], [*site.codes, code]
        site.training = write_vector(
            site.folder / f"{len(site.codes)}.gpkg", site.shapes, site.codes
        )


@pytest.fixture
def small(tmp_path):
    return Panel(Site(tmp_path))


@pytest.fixture
def large(tmp_path):
    return Panel(Site(tmp_path, 270, 300))


def test_a_preview_has_the_classes_doubt_and_novelty_of_classify(small):
    site = small.site
    site.values[:2] = 0
    write_raster(site.cube, site.values)
    more = {name: site.folder / f"{name}.tif" for name in ("confidence", "novelty")}
    final, shown = site.classify("classify", **more), small.preview()
    np.testing.assert_array_equal(shown["codes"], final.map)
    assert not shown["bands"][:, :2].any()
    confidence, novelty = (rasterio.open(path).read(1)[2:] for path in more.values())
    doubt, strange = (shown["bands"][1:, 2:] - 1) / 254
    np.testing.assert_allclose(doubt, (1 - confidence) * 1.5, atol=0.003)
    np.testing.assert_allclose(strange, novelty, atol=0.003)


def test_a_draft_follows_an_edit_and_then_gives_way_to_the_real_fit(large):
    window = {"left": 60, "top": 100, "right": 230, "bottom": 180}
    before = large.preview(**window, DRAFT=True)
    assert before["is_exact"] and before["transform"] @ (0, 0) == place(60, 100)
    large.label(plot(140, 120, 12, 12), 3)  # wrong, so that it shows
    draft, exact = large.preview(**window, DRAFT=True), large.preview(**window)
    assert not draft["is_exact"] and exact["is_exact"]
    assert before["codes"][45, 65] == 2 and draft["codes"][45, 65] == 3
    final = large.site.classify("classify").map[100:180, 60:230]
    assert np.mean(exact["codes"] == final) > 0.995 and np.mean(draft["codes"] == final) > 0.95
    large.label(plot(10, 10), 4)
    assert large.preview(**window, DRAFT=True)["is_exact"]  # a new class is new ground


def test_previews_change_no_later_map(large):
    large.preview(right=100, bottom=100)
    large.label(plot(46, 37), 1)
    large.preview(right=100, bottom=100, DRAFT=True)
    large.of_labels("spectra")
    site = large.site
    given = {"INPUT": site.cube, "TRAINING": site.training, "CLASS_FIELD": "class"}
    outputs = {"OUTPUT": site.folder / "m.tif", "PROBABILITY": site.folder / "warm.tif"}
    large.session.run("classify", given | outputs, lambda event: None)
    site.classify("classify", probability=site.folder / "cold.tif")
    warm, cold = (rasterio.open(site.folder / f"{name}.tif").read() for name in ("warm", "cold"))
    np.testing.assert_array_equal(warm, cold)


def test_a_wide_view_is_coarser_and_in_its_place(large, monkeypatch):
    monkeypatch.setattr(viewport, "MOST_PIXELS", 1)
    shown = large.preview()
    assert shown["step"] == 2 and shown["transform"] @ (150, 135) == place(300, 270)
    assert np.mean(shown["codes"] == large.site.truth[1::2, 1::2]) > 0.95
    assert large.preview(right=100, bottom=100)["step"] == 1


def test_an_overtaken_preview_leaves_the_worker_sound(large):
    window = {"right": 150, "bottom": 80}
    expected, overtaken = Panel(large.site).preview(**window), 0
    for patience in (3, 30, 60, 90, 120, 150):
        beats = itertools.count()
        try:
            large.preview(**window, is_overtaken=lambda: next(beats) > patience)  # noqa: B023
        except OvertakenError:
            overtaken += 1
    assert overtaken > 3 and large.session.kept.size
    np.testing.assert_array_equal(large.preview(**window)["bands"], expected["bands"])


def test_the_estimate_and_the_suspects_are_those_of_the_report(small):
    for row, col, code in ((15, 2, 1), (15, 18, 2), (15, 38, 3), (31, 10, 3)):
        small.label(plot(row, col), code)
    found, report = small.of_labels("estimate"), metrics_of(small.site, "classify")[1]
    assert found["accuracy"] == pytest.approx(report["overall_accuracy"])
    assert found["interval"] == pytest.approx(report["overall_accuracy_interval"])
    assert found["suspects"] == [
        {"place": list(place(11.5, 32.5)), "labelled": "3", "looks_like": "1"}
    ]


def test_spectra_are_in_order_of_wavelength_with_gaps_and_in_physical_units(small):
    site, wavelengths = small.site, list(range(950, 400, -50)) + [420]  # noqa: RUF005
    header = listed("wavelength", wavelengths) + listed("bbl", [1, 1, 0, *[1] * 9])
    extra = f"{header}wavelength units = nm\nreflectance scale factor = 10000\n"
    site.cube = write_envi(site.folder / "cube.bsq", site.values, extra=extra)
    x, y = place(7.5, 3.5)
    found = small.of_labels("spectra", X=x, Y=y)
    assert found["places"] == wavelengths[::-1] and found["is_spectral"]
    water = np.vstack([site.values[r : r + 3, 32:35].reshape(9, -1) for r in (6, 24)])
    for line, stored in (
        (found["pixel"], site.values[3, 7]),
        (found["classes"]["3"]["median"], np.median(water, axis=0)),
    ):
        assert line[::-1] == pytest.approx(
            [None if n == 2 else v / 1e4 for n, v in enumerate(stored)]
        )
    assert found["classes"]["3"]["pixels"] == 18
    infrared = small.ask("describe")["composites"]["infrared"]
    assert infrared["bands"][0] in (2, 4) and infrared["bands"][1:] == [7, 9]
    assert infrared["limits"][1] == pytest.approx(np.percentile(site.values[..., 6], [1, 99]))


def test_a_region_lies_round_its_click_on_a_turned_grid(small):
    turned = Affine.translation(400_000, 5_800_000) @ Affine.rotation(30) @ Affine.scale(10, -10)
    write_raster(small.site.cube, small.site.values, transform=turned)
    x, y = place(21.5, 10.5, turned)
    outline = shapely.from_wkt(small.ask("region", X=x, Y=y)["outline"])
    assert shapely.contains_xy(outline, x, y) and outline.area > 1000
    assert plot(0, 14, 36, 14, turned).buffer(0.01).contains(outline)
    with pytest.raises(HyperloomError, match="no data there"):
        small.ask("region", X=0, Y=0)
    assert small.session.kept.size
