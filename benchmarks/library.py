"""How `classify` does from a spectral library, and from a class raster.

    python benchmarks/library.py [published] [pixels] [beside] [labels] [--draws 2]

published  Real libraries alone, beside a plain SVM on the same resampled spectra.
pixels     Libraries of ten pixels a class: of the scene itself, of it as another instrument might
           see it, or of another date.
beside     Three small polygons a class, without and with a library.
labels     How much of the polygons' map comes out the same from a raster burnt from them.
"""

from __future__ import annotations

import argparse
import csv
import logging
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import rasterio
from rasterio.features import rasterize
from reference import PROTOCOLS, SCENES, TOOLS, judge
from scipy.ndimage import gaussian_filter1d
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import hyperloom
from hyperloom.algorithms.graph.compute import values_at
from hyperloom.engine.common.sources import RasterInput
from hyperloom.engine.common.workspace import Workspace
from hyperloom.engine.libraries.classes import classes_in
from hyperloom.engine.libraries.matching import match_library
from hyperloom.engine.libraries.opening import open_library
from hyperloom.engine.reading.screening import open_unscreened, screened_layer

LIBRARIES = TOOLS.parent / "sensors" / "library_envi"
# Each library's classes, by their codes in enmap_potsdam. Water is not labelled in Berlin.
BERLIN = {"roof": 1, "pavement": 2, "low vegetation": 3, "tree": 4, "soil": 5, "water": 6}
SANTA_BARBARA = {"roof": 1, "paved": 2, "GV": 4, "turf": 4, "SOIL": 5, "water": 6}
BERLIN_POLYGONS = {"Roof": 1, "Pavement": 2, "Grass": 3, "Tree": 4, "Soil": 5}
OTHER_DATES = {"hongkong_2014": "hongkong_2013", "salami_day28": "salami_day01"}
SMALL = (
    "indian_pines",
    "salinas_a",
    "enmap_potsdam",
    "muufl_crop",
    "neon_trees_mlbs",
    "para_landsat5",
)
FINER = 10  # cells a side, to measure the cover of a pixel
PURE = 0.75
DRIFT = 0.1


def mapped(scene: Any, folder: Path, **given: Any) -> np.ndarray:
    result = hyperloom.classify(input=scene.cube, output=folder / "map.tif", threads=1, **given)
    with rasterio.open(result["output"]) as dataset:
        return dataset.read(1)


def plain_svm(scene: Any, library: Path, test: np.ndarray) -> np.ndarray:
    """RBF, standardised, C = 100."""
    with Workspace() as workspace:
        reader = open_unscreened(RasterInput(str(scene.cube)), workspace)
        spectra = open_library(str(library))
        classes = classes_in(spectra, "class", "")
        cube, found = match_library(spectra, classes, screened_layer(reader, workspace.terms), bool)
        svm = make_pipeline(StandardScaler(), SVC(C=100))
        svm.fit(cube.spectra, classes.legend.codes[found.labels])
        return svm.predict(values_at(cube, np.flatnonzero(test)))


def row(name: str, scene: Any, truth: np.ndarray, libraries: list[tuple[Path, np.ndarray]]) -> str:
    scores = []
    for library, test in libraries:
        ours = mapped(scene, library.parent, library=library)
        test = test & (ours > 0)
        answers = ours[test], plain_svm(scene, library, test)
        scores.append([100 * np.mean(answer == truth[test]) for answer in answers])
    return "| {} | {:,} | {:.1f} | {:.1f} |".format(name, test.sum(), *np.mean(scores, axis=0))


def write_table(path: Path, header: Any, codes: Any, spectra: Any) -> Path:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(
            [["class", *header], *([code, *one] for code, one in zip(codes, spectra, strict=True))]
        )
    return path


def recoded(
    path: Path, name: str, field: str, codes: dict[str, int], factor: float = 1, like: str = ""
) -> Path:
    """A published library with the scene's codes. ``like`` is the one that has its classes."""
    spectra, labelled = (open_library(str(LIBRARIES / one)).spectra for one in (name, like or name))
    pairs = [(codes.get(b.fields[field]), a.values) for a, b in zip(spectra, labelled, strict=True)]
    kept = [(code, factor * values) for code, values in pairs if code]
    return write_table(path, spectra[0].wavelengths, *zip(*kept, strict=True))


def pure_berlin_pixels(scene: Any) -> np.ndarray:
    polygons = geopandas.read_file(next(scene.cube.parent.glob("*.shp"))).to_crs(scene.crs)
    rows, cols = scene.labels.shape
    cells = rasterize(
        zip(polygons.geometry, polygons["Level_2"].map(BERLIN_POLYGONS), strict=True),
        (rows * FINER, cols * FINER),
        transform=scene.transform * rasterio.Affine.scale(1 / FINER),
    ).reshape(rows, FINER, cols, FINER)
    cover = np.array([(cells == code).mean(axis=(1, 3)) for code in range(1, 6)])
    return np.where(cover.max(axis=0) >= PURE, cover.argmax(axis=0) + 1, 0)


def published(folder: Path, seeds: range) -> Iterator[str]:
    yield "| Library, scene | Pixels | classify | Plain SVM |"
    berlin, potsdam = judge.open_scene("hymap_berlin"), judge.open_scene("enmap_potsdam")
    on_hymap, on_enmap = "SpecLib_Berlin_Urban_Gradient_2009.sli", "library_berlin.sli"
    path, pure = folder / "library.csv", pure_berlin_pixels(berlin)
    for factor in (1, 10_000):
        recoded(path, on_hymap, "level_3", BERLIN, factor, like=on_enmap)
        yield row(f"Berlin x {factor:,}, hymap_berlin", berlin, pure, [(path, pure > 0)])
    for name, scene, truth in (
        ("hymap_berlin", berlin, pure),
        ("enmap_potsdam", potsdam, potsdam.labels),
    ):
        recoded(path, on_enmap, "level_3", BERLIN)
        yield row(f"Berlin on 177 bands, {name}", scene, truth, [(path, truth > 0)])
        recoded(path, "roberts2017_urban.sli", "Level_2", SANTA_BARBARA)
        green = np.where(truth == 3, 4, truth)
        yield row(f"Santa Barbara, {name}", scene, green, [(path, truth > 0)])


def of_pixels(scene: Any, path: Path, seed: int, drift: float) -> tuple[Path, np.ndarray]:
    """With a smooth gain, noise in each band, and a brightness for each spectrum."""
    samples, test = judge.draw(scene.labels, "pixels:10", seed)
    with rasterio.open(scene.cube) as dataset:
        cube = dataset.read(masked=True).astype(float).filled(np.nan).reshape(dataset.count, -1)
        header = [dataset.tags(n).get("wavelength", f"band {n}") for n in dataset.indexes]
    spectra, rng = cube[:, [pixels[0] for _, pixels in samples]].T, np.random.default_rng(seed)
    gain = gaussian_filter1d(rng.normal(size=len(header)), len(header) / 10)
    spectra *= 1 + drift * (gain / np.abs(gain).max() + rng.normal(0, 0.1, len(header)))
    spectra *= rng.lognormal(0, drift, (len(spectra), 1))
    return write_table(path, header, [code for code, _ in samples], spectra), test


def pixels(folder: Path, seeds: range) -> Iterator[str]:
    yield "| Scene, library | Pixels | classify | Plain SVM |"
    for name in (*SMALL, "rachel_carson_s2"):
        scene = judge.open_scene(name)
        for kind, drift in (("own pixels", 0), ("drifted", DRIFT)):
            drawn = [of_pixels(scene, folder / f"{seed}.csv", seed, drift) for seed in seeds]
            yield row(f"{name}, {kind}", scene, scene.labels, drawn)
    for name, other in OTHER_DATES.items():
        scene, source = judge.open_scene(name), judge.open_scene(other)
        paths = [of_pixels(source, folder / f"{seed}.csv", seed, 0)[0] for seed in seeds]
        yield row(f"{name}, {other}", scene, scene.labels, [(p, scene.labels > 0) for p in paths])


def beside(folder: Path, seeds: range) -> Iterator[str]:
    yield "| Scene, library | Polygons | Both |"
    training, library = folder / "training.gpkg", folder / "library.csv"
    for name in ("hymap_berlin", *SMALL):
        scene, scores = judge.open_scene(name), []
        is_city = name in ("hymap_berlin", "enmap_potsdam")
        if name == "hymap_berlin":
            scene.labels = pure_berlin_pixels(scene)
        for seed in seeds:
            samples, test = judge.draw(scene.labels, "polygons:3", seed)
            judge.write_training(scene, samples, training)
            if is_city:
                recoded(library, "library_berlin.sli", "level_3", BERLIN)
            else:
                test &= of_pixels(scene, library, seed, DRIFT)[1]
            given = {"training": training, "class_field": "class"}
            maps = mapped(scene, folder, **given), mapped(scene, folder, **given, library=library)
            scores.append([100 * np.mean(one[test] == scene.labels[test]) for one in maps])
        kind = "Berlin" if is_city else "drifted"
        yield "| {}, {} | {:.1f} | {:.1f} |".format(name, kind, *np.mean(scores, axis=0))


def labels(folder: Path, seeds: range) -> Iterator[str]:
    yield f"| Scene: the least agreement | {' | '.join(PROTOCOLS)} |"
    training, raster = folder / "training.gpkg", folder / "labels.tif"
    for name in SCENES:
        scene, least = judge.open_scene(name), dict.fromkeys(PROTOCOLS, 100.0)
        for protocol, seed in ((protocol, seed) for protocol in PROTOCOLS for seed in seeds):
            samples = judge.draw(scene.labels, protocol, seed)[0]
            judge.write_training(scene, samples, training)
            features, (rows, cols) = geopandas.read_file(training), scene.labels.shape
            shapes = zip(features.geometry, features["class"], strict=True)
            burnt = rasterize(shapes, (rows, cols), transform=scene.transform, dtype="uint8")
            grid = {"crs": scene.crs, "transform": scene.transform, "dtype": "uint8"}
            with rasterio.open(raster, "w", "GTiff", cols, rows, 1, **grid) as dataset:
                dataset.write(burnt, 1)
            first = mapped(scene, folder, training=training, class_field="class")
            same = (mapped(scene, folder, labels=raster) == first)[first > 0]
            least[protocol] = min(least[protocol], 100 * same.mean())
        yield f"| {name} | {' | '.join(f'{share:.1f}' for share in least.values())} |"


def main() -> None:
    tables = {table.__name__: table for table in (published, pixels, beside, labels)}
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("tables", nargs="*", default=list(tables), help=", ".join(tables))
    parser.add_argument("--draws", type=int, default=2)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.getLogger("hyperloom").addHandler(logging.NullHandler())
    with tempfile.TemporaryDirectory() as folder, rasterio.Env(GDAL_PAM_ENABLED="NO"):
        for name in options.tables:
            for line in tables[name](Path(folder), range(options.draws)):
                print(line, flush=True)


if __name__ == "__main__":
    main()
