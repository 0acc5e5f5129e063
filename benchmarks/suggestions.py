"""Accuracy as labels are added where `suggestlabels` says, against adding them at random.

    python benchmarks/suggestions.py [SCENE] [--first-seed 0] [--draws 10] [--picture FILE]

Each draw starts from 5 pixels a class and adds 8 rounds of 10. Both ways look only in the
labelled area, where the reference can answer. Every labelled pixel that is not yet training is
tested.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import rasterio
from matplotlib.figure import Figure
from reference import judge

import hyperloom

ROUNDS, COUNT = 8, 10
SEARCH_AREA = "labelled.tif"
COLORS = {"Suggested": "#1f5f6e", "Random": "#e0703a"}


def learning_curve(scene: Any, seed: int, way: str, folder: Path) -> list[float]:
    """Overall accuracy in percent, at the start and after each round."""
    samples, test = judge.draw(scene.labels, "pixels:5", seed)
    rng = np.random.default_rng(seed)
    given = {"input": scene.cube, "training": folder / "training.gpkg", "class_field": "class"}
    curve = []
    for done in range(ROUNDS + 1):
        judge.write_training(scene, samples, given["training"])
        with rasterio.open(hyperloom.classify(**given, output=folder / "map.tif")["output"]) as out:
            curve.append(100 * np.mean(out.read(1)[test] == scene.labels[test]))
        if done == ROUNDS:
            break
        if way == "Random":
            pixels = rng.choice(np.flatnonzero(test), COUNT, replace=False)
        else:
            path = folder / "points.gpkg"
            hyperloom.suggestlabels(
                **given, count=COUNT, search_area=folder / SEARCH_AREA, output=path
            )
            points = geopandas.read_file(path).geometry
            places = rasterio.transform.rowcol(scene.transform, points.x, points.y)
            pixels = np.ravel_multi_index(places, test.shape)
        samples += [(scene.labels.flat[pixel], np.array([pixel])) for pixel in pixels]
        test.flat[pixels] = False
    return curve


def write_search_area(scene: Any, path: Path) -> None:
    rows, cols = scene.labels.shape
    grid = {"height": rows, "width": cols, "crs": scene.crs, "transform": scene.transform}
    with rasterio.open(path, "w", count=1, dtype="uint8", **grid) as dataset:
        dataset.write((scene.labels > 0).astype("uint8"), 1)


def draw_picture(curves: dict[str, np.ndarray], title: str, path: Path) -> None:
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    added = COUNT * np.arange(ROUNDS + 1)
    for way, draws in curves.items():
        color, mean = COLORS[way], draws.mean(axis=0)
        axes.fill_between(
            added, draws.min(axis=0), draws.max(axis=0), color=color, alpha=0.15, lw=0
        )
        axes.plot(added, mean, "o-", color=color, markersize=4)
        axes.text(added[-1] + 2, mean[-1], f"{way}\n{mean[-1]:.1f}%", color=color, va="center")
    axes.set(xlabel="Labels added to 5 a class", ylabel="Overall accuracy (%)", xticks=added)
    axes.set_title(title, loc="left", fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    axes.margins(x=0.015)
    axes.grid(axis="y", alpha=0.3)
    figure.savefig(path, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("scene", nargs="?", default="indian_pines")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--draws", type=int, default=10)
    parser.add_argument("--picture", type=Path)
    options = parser.parse_args()
    scene = judge.open_scene(options.scene)
    seeds = range(options.first_seed, options.first_seed + options.draws)
    curves = {}
    with tempfile.TemporaryDirectory() as name:
        write_search_area(scene, Path(name, SEARCH_AREA))
        for way in COLORS:
            curves[way] = np.array([learning_curve(scene, s, way, Path(name)) for s in seeds])
            means = " ".join(f"{value:5.1f}" for value in curves[way].mean(axis=0))
            print(f"{way:10} {means}   worst draw {curves[way][:, -1].min():.1f}", flush=True)
    if options.picture:
        title = f"{options.scene.replace('_', ' ').title()}: mean and range of {len(seeds)} draws"
        draw_picture(curves, title, options.picture)


if __name__ == "__main__":
    main()
