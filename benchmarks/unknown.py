"""What LEAVE_UNKNOWN takes when no class is left out, and when `applymodel` warns.

    python benchmarks/unknown.py [--first-seed 0] [--draws 10]

Each draw trains on three small polygons a class. Its model is then applied to its own scene, with
another seed and so another sample, and to the other date where there is one.
"""

from __future__ import annotations

import argparse
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
from reference import SCENES, judge

import hyperloom
from hyperloom.engine.common.legend import UNKNOWN_CODE

DATES = {
    "hongkong_2014": "hongkong_2013",
    "hongkong_2013": "hongkong_2014",
    "salami_day01": "salami_day28",
}


def is_warned(name: str, **files: Path) -> bool:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        hyperloom.applymodel(input=judge.open_scene(name).cube, seed=1, threads=1, **files)
    return any("ADAPT" in str(warning.message) for warning in caught)


def row(seeds: range, name: str) -> str:
    scene, taken, own, later = judge.open_scene(name), [], 0, 0
    warnings.simplefilter("ignore")
    for seed in seeds:
        samples, test = judge.draw(scene.labels, "polygons:3", seed)
        with tempfile.TemporaryDirectory() as folder:
            judge.write_training(scene, samples, training := Path(folder, "training.gpkg"))
            files = {"output": Path(folder, "map.tif"), "model": Path(folder, "model.hlm")}
            given = {"input": scene.cube, "training": training, "class_field": "class"}
            hyperloom.classify(**given, leave_unknown=True, threads=1, **files)
            with rasterio.open(files["output"]) as mapped:
                taken.append(100 * np.mean(mapped.read(1)[test] == UNKNOWN_CODE))
            own += is_warned(name, **files)
            later += name in DATES and is_warned(DATES[name], **files)
    return f"| {name} | {np.mean(taken):.1f} | {own} | {later if name in DATES else '-'} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--draws", type=int, default=10)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.draws)
    print("| Scene | Test pixels taken (%) | Warned on its own scene | On the other date |")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(partial(row, seeds), dict.fromkeys([*SCENES, *DATES])):
            print(line, flush=True)


if __name__ == "__main__":
    main()
