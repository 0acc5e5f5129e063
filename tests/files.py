"""A small scene as files, for tests that run whole tools."""

import json
from dataclasses import dataclass
from pathlib import Path

import geopandas
import numpy as np
import rasterio
import shapely
from affine import Affine

import hyperloom
from hyperloom.engine.jobs.running.job import run_tool

ROOT = Path(__file__).resolve().parents[1]
CRS = "EPSG:32633"
TRANSFORM = Affine(10, 0, 400_000, 0, -10, 5_800_000)
NAMES = ("crop", "forest", "water")


def fields(rows=36, cols=42, bands=12, noise=260, seed=0):
    """Three noisy fields side by side, as int16 (rows, cols, bands), and their codes from 1."""
    rng = np.random.default_rng(seed)
    truth = np.broadcast_to(1 + np.arange(cols) * 3 // cols, (rows, cols))
    spectra = 3000 + 400 * np.sin(np.outer([0.5, 0.9, 1.4], np.arange(bands)) + np.c_[[0, 2, 4]])
    return (spectra[truth - 1] + rng.normal(0, noise, (rows, cols, bands))).astype("int16"), truth


def write_raster(path, values, *, band_tags=(), **profile):
    values = np.atleast_3d(values)
    rows, cols, bands = values.shape
    profile = {"driver": "GTiff", "crs": CRS, "transform": TRANSFORM, **profile}
    with rasterio.open(
        path, "w", height=rows, width=cols, count=bands, dtype=values.dtype, **profile
    ) as dataset:
        dataset.write(values.transpose(2, 0, 1))
        for number, tags in enumerate(band_tags, 1):
            dataset.update_tags(number, **tags)
    return path


def read_raster(path):
    """As (rows, cols) if it has one band, else (rows, cols, bands)."""
    with rasterio.open(path) as dataset:
        return dataset.read(1) if dataset.count == 1 else dataset.read().transpose(1, 2, 0)


def place(col, row, transform=TRANSFORM):
    t = transform
    return t.a * col + t.b * row + t.c, t.d * col + t.e * row + t.f


def plot(row, col, height=3, width=3, transform=TRANSFORM):
    corners = [(col, row), (col + width, row), (col + width, row + height), (col, row + height)]
    return shapely.Polygon([place(*corner, transform) for corner in corners])


def plots(rows=36, cols=42, transform=TRANSFORM):
    """Two polygons in each field, and their codes."""
    corners = [(r, cols * k // 3 + cols // 9) for k in range(3) for r in (rows // 6, rows * 2 // 3)]
    return [plot(*corner, transform=transform) for corner in corners], [1, 1, 2, 2, 3, 3]


def write_vector(path, shapes, classes, crs=CRS, **options):
    geopandas.GeoDataFrame({"class": classes}, geometry=list(shapes), crs=crs).to_file(
        path, **options
    )
    return path


@dataclass
class Run:
    results: dict
    events: list

    @property
    def map(self):
        return read_raster(self.results["OUTPUT"])

    @property
    def log(self):
        return "\n".join(e["text"] for e in self.events if e["type"] in ("info", "warning"))

    @property
    def warnings(self):
        return "\n".join(e["text"] for e in self.events if e["type"] == "warning")


def run(tool, **keywords):
    events = []
    return Run(run_tool(tool, {k.upper(): v for k, v in keywords.items()}, events.append), events)


class Site:
    """The scene and its training polygons in a folder."""

    def __init__(self, folder, rows=36, cols=42, bands=12):
        self.folder = Path(folder)
        self.values, self.truth = fields(rows, cols, bands)
        self.shapes, self.codes = plots(rows, cols)
        self.cube = write_raster(self.folder / "cube.tif", self.values)
        self.training = write_vector(self.folder / "training.gpkg", self.shapes, self.codes)
        self.runs = 0

    def classify(self, tool="custom", **keywords):
        """By default with spectra and an SVM, whose speckle shows any change of input."""
        self.runs += 1
        usual = {"input": self.cube, "training": self.training, "class_field": "class"}
        return run(tool, **{**usual, "output": self.folder / f"map{self.runs}.tif", **keywords})

    def refusal(self, tool="custom", **keywords):
        """The message of a run that must fail, and leave the folder as it was."""
        before = sorted(self.folder.rglob("*"))
        try:
            self.classify(tool, **keywords)
        except hyperloom.HyperloomError as error:
            assert sorted(self.folder.rglob("*")) == before
            return str(error)
        raise AssertionError("the run was not refused")


def metrics_of(site, tool="custom", **keywords):
    done = site.classify(tool, metrics=site.folder / "metrics.json", **keywords)
    return done, json.loads(Path(done.results["METRICS"]).read_text())
