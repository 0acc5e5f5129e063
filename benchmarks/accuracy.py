"""Measure every method, and rewrite the tables of docs/choosing.md and docs/papers.md.

    python benchmarks/accuracy.py [choosing] [papers] [--resume]

The draws and the scoring are the reference scorer's, seeds 0 to 9. The times need an idle machine.
"""

from __future__ import annotations

import argparse
import json
import re
import tempfile
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import speed
from methods import CHOOSING, PAPERS
from reference import ROOT, judge

import hyperloom

MEASURED = ROOT / "build" / "accuracy"
TEN_CLASSES = (2, 3, 5, 6, 8, 10, 11, 12, 14, 15)


def measure(run: str, scene_name: str, protocol: str, resume: bool) -> dict[str, Any]:
    """``run`` is a tool and its settings, such as ``custom features=emap``."""
    record = MEASURED / f"{scene_name} {protocol} {run}.json".replace(":", "-")
    if resume and record.exists():
        return json.loads(record.read_text())
    tool, *settings = run.split()
    scene = judge.open_scene(scene_name, TEN_CLASSES if protocol == "pixels:50" else ())
    accuracies = []
    for seed in range(10):
        samples, test = judge.draw(scene.labels, protocol, seed)
        with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            training, output = Path(name, "training.gpkg"), Path(name, "map.tif")
            judge.write_training(scene, samples, training)
            getattr(hyperloom, tool)(
                input=scene.cube, training=training, class_field="class", output=output, threads=1,
                **dict(setting.split("=") for setting in settings),
            )  # fmt: skip
            with rasterio.open(output) as mapped:
                accuracies.append(judge.accuracy(scene.labels[test], mapped.read(1)[test])["oa"])
    result = {"oa": np.mean(accuracies), "spread": np.std(accuracies), "draws": accuracies}
    MEASURED.mkdir(parents=True, exist_ok=True)
    record.write_text(json.dumps(result))
    print(scene_name, protocol, run, f"{result['oa']:.2f}", flush=True)
    return result


def standard_seconds(run: str, resume: bool) -> float:
    """Of one whole process on the standard scene. The draws above have compiled its code."""
    record = MEASURED / f"standard {run}.json"
    if not (resume and record.exists()):
        files = *standard_scene(), MEASURED / "standard" / "map.tif"
        seconds = speed.measure(speed.command(as_command(run).strip("`"), *files))[0]
        record.write_text(json.dumps(seconds))
        print(run, f"{seconds:.1f} s", flush=True)
    return json.loads(record.read_text())


@cache
def standard_scene() -> tuple[Path, Path]:
    (MEASURED / "standard").mkdir(parents=True, exist_ok=True)
    return speed.make_scene(MEASURED / "standard", 1000, None, spread=False)


def as_command(run: str) -> str:
    return "`" + re.sub(r"(\w+)=", r"--\1 ", run) + "`"


def choosing(resume: bool) -> Iterator[list[str]]:
    yield ["Space enters", "Neighbourhood", "Run", "Fields", "City", "Seconds"]
    for when, neighbourhood, run in CHOOSING:
        row = [when, neighbourhood, as_command(run)]
        for scene in ("indian_pines", "hymap_berlin"):
            row.append(f"{measure(run, scene, 'polygons:3', resume)['oa']:.1f}")
        yield [*row, f"{standard_seconds(run, resume):.0f}"]


def papers(resume: bool) -> Iterator[list[str]]:
    yield ["Source", "Protocol", "Method", "Run", "Paper", "Ours"]
    for source, protocol, method, run, published in PAPERS:
        result = measure(run, "indian_pines", protocol, resume)
        ours = f"{result['oa']:.1f} ± {result['spread']:.1f}"
        yield [source, protocol, method, as_command(run), published, ours]


def rewrite(page: Path, rows: list[list[str]]) -> None:
    """Replace the page's table that has the same first heading."""
    rows.insert(1, ["---"] * len(rows[0]))
    table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    text = page.read_text("utf-8")
    old = rf"(?m)^\| {re.escape(rows[0][0])} \|.*\n(\|.*\n)+"
    page.write_text(re.sub(old, lambda _: table, text, count=1), "utf-8")


def main() -> None:
    tables = {"choosing": choosing, "papers": papers}
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("pages", nargs="*", default=list(tables))
    parser.add_argument("--resume", action="store_true", help="keep rows measured before")
    options = parser.parse_args()
    for page in options.pages:
        rewrite(ROOT / "docs" / f"{page}.md", list(tables[page](options.resume)))


if __name__ == "__main__":
    main()
