"""How often the 95% intervals of 'assessaccuracy' hold the truth.

    python benchmarks/intervals.py [SCENE] [--draws 200] [--count 500] [--first-seed 0]

Two maps of the scene are cut to its labelled pixels, so that the truth is known everywhere. Each
draw runs 'validationpoints' on both, labels the points from the truth, and runs 'assessaccuracy'
for every pairing of points and map. A row by class pools the classes, and names the worst.
"""

from __future__ import annotations

import argparse
import json
import tempfile
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import rasterio
from reference import judge

import hyperloom

METHODS = {"spectral": "custom", "spatial": "twostage"}
FIGURES = ("overall_accuracy", "users_accuracy", "producers_accuracy", "area")


def make_map(scene: Any, tool: str, seed: int, path: Path) -> dict[str, dict[str, float]]:
    """Its true figures by class, with areas as shares of the map."""
    training = path.with_suffix(".gpkg")
    judge.write_training(scene, judge.draw(scene.labels, "pixels:10", seed)[0], training)
    getattr(hyperloom, tool)(input=scene.cube, training=training, class_field="class", output=path)
    with rasterio.open(path, "r+") as dataset:
        mapped = np.where(scene.labels > 0, dataset.read(1), int(dataset.nodata))
        dataset.write(mapped.astype(dataset.dtypes[0]), 1)
    mapped, truth = mapped[scene.labels > 0], scene.labels[scene.labels > 0]
    right, codes = mapped == truth, np.unique(truth)
    return {
        "overall_accuracy": {"all": right.mean()},
        "users_accuracy": {str(code): right[mapped == code].mean() for code in np.unique(mapped)},
        "producers_accuracy": {str(code): right[truth == code].mean() for code in codes},
        "area": {str(code): np.mean(truth == code) for code in codes},
    }


def labelled_points(scene: Any, path: Path, count: int, seed: int) -> geopandas.GeoDataFrame:
    output = path.with_name("points.gpkg")
    hyperloom.validationpoints(input=path, count=count, seed=seed, output=output)
    points = geopandas.read_file(output)
    pixels = rasterio.transform.rowcol(scene.transform, points.geometry.x, points.geometry.y)
    return points.assign(**{"class": scene.labels[pixels]})


def outcomes(path: Path, points: geopandas.GeoDataFrame, truths: dict) -> dict:
    """By figure and class: the error, whether the interval and the margin hold it, the width."""
    metrics = path.with_suffix(".json")
    hyperloom.assessaccuracy(input=path, reference=points, class_field="class", metrics=metrics)
    figures = json.loads(metrics.read_text())
    whole = sum(entry["mapped_area"] for entry in figures["classes"].values())
    found = {}
    for name in FIGURES:
        parts = [figures["area_adjusted"][name + end] for end in ("", "_margin", "_interval")]
        for key, truth in truths[name].items():
            value, margin, ends = parts if key == "all" else (part[key] for part in parts)
            if value is not None:
                scale = whole if name == "area" else 1
                value, margin, low, high = np.array([value, margin, *ends]) / scale
                held = low - 1e-9 <= truth <= high + 1e-9, abs(value - truth) <= margin + 1e-9
                found[name, key] = value - truth, *held, high - low
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scene", nargs="?", default="indian_pines")
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()
    warnings.simplefilter("ignore")  # of classes that a draw happens to miss
    scene = judge.open_scene(given.scene)
    rows: dict[tuple[str, str], dict] = defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: Path(folder, f"{name}.tif") for name in METHODS}
        truths = {n: make_map(scene, METHODS[n], at, paths[n]) for at, n in enumerate(METHODS)}
        for name, truth in truths.items():
            print(f"The {name} map is {truth['overall_accuracy']['all']:.1%} right.")
        for seed in range(given.first_seed, given.first_seed + given.draws):
            for drawn_for in METHODS:
                points = labelled_points(scene, paths[drawn_for], given.count, seed)
                for name in METHODS:
                    whose = "own" if name == drawn_for else "the other's"
                    for (figure, key), row in outcomes(paths[name], points, truths[name]).items():
                        rows[figure, whose][name, key].append(row)
    print(
        "| Figure | Points | Mean error | Width | Interval holds | Worst | Margin holds | Worst |"
    )
    print("| --- " * 8 + "|")
    for figure in FIGURES:
        for whose in ("own", "the other's"):
            means = 100 * np.array([np.mean(each, axis=0) for each in rows[figure, whose].values()])
            (error, interval, margin, width), worst = means.mean(axis=0), means.min(axis=0)
            print(
                f"| {figure} | {whose} | {error:+.1f} | {width:.1f} | {interval:.1f} "
                f"| {worst[1]:.1f} | {margin:.1f} | {worst[2]:.1f} |"
            )


if __name__ == "__main__":
    main()
