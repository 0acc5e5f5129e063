"""A small scene as files, for tests that run whole tools."""

import gzip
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


def write_envi(path, values, interleave="bsq", big_endian=False, packed=False, extra=""):
    axes = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}[interleave]
    data = values.transpose(axes).astype(">i2" if big_endian else "<i2").tobytes()
    path.write_bytes(gzip.compress(data) if packed else data)
    rows, cols, bands = values.shape
    path.with_suffix(".hdr").write_text(
        f"ENVI\nsamples = {cols}\nlines = {rows}\nbands = {bands}\nheader offset = 0\n"
        f"data type = 2\ninterleave = {interleave}\nbyte order = {int(big_endian)}\n"
        f"file compression = {int(packed)}\n"
        "map info = {UTM, 1, 1, 400000, 5800000, 10, 10, 33, North, WGS-84}\n" + extra
    )
    return path


def write_vrt(path, files, shape):
    bands = ""
    for number, file in enumerate(files, 1):
        with rasterio.open(file) as part:
            kind = {"int16": "Int16", "float32": "Float32", "uint16": "UInt16"}[part.dtypes[0]]
            nodata = "" if part.nodata is None else f"<NoDataValue>{part.nodata}</NoDataValue>"
        source = f"<SimpleSource><SourceFilename>{file}</SourceFilename></SimpleSource>"
        bands += (
            f'<VRTRasterBand dataType="{kind}" band="{number}">{nodata}{source}</VRTRasterBand>'
        )
    path.write_text(
        f'<VRTDataset rasterXSize="{shape[1]}" rasterYSize="{shape[0]}"><SRS>{CRS}</SRS>'
        f"<GeoTransform>400000,10,0,5800000,0,-10</GeoTransform>{bands}</VRTDataset>"
    )
    return path


def mosaic(path, *sources, extra=""):
    """A bare VRT of 12 bands over files that lie one above the other, as high as ``fields``."""
    height = 36 // len(sources)
    size = f'xSize="42" ySize="{height}"'
    bands = "".join(
        f'<VRTRasterBand dataType="Int16" band="{band}">'
        + "".join(
            f'<ComplexSource><SourceFilename relativeToVRT="1">{source}</SourceFilename>'
            f'<SourceBand>{band}</SourceBand><SrcRect xOff="0" yOff="0" {size}/>'
            f'<DstRect xOff="0" yOff="{at * height}" {size}/>{extra}</ComplexSource>'
            for at, source in enumerate(sources)
        )
        + "</VRTRasterBand>"
        for band in range(1, 13)
    )
    path.write_text(
        f'<VRTDataset rasterXSize="42" rasterYSize="36"><SRS>{CRS}</SRS>'
        f"<GeoTransform>400000,10,0,5800000,0,-10</GeoTransform>{bands}</VRTDataset>"
    )
    return path


def listed(key, values):
    """A line of an ENVI header."""
    return f"{key} = {{{', '.join(map(str, values))}}}\n"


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


def legend_of(run):
    with rasterio.open(run.results["OUTPUT"]) as dataset:
        return {c["code"]: c["name"] for c in json.loads(dataset.tags()["HYPERLOOM_CLASSES"])}
