"""Measure the deep networks beside `classify`, and rewrite their tables in the docs.

    python benchmarks/networks.py accuracy [--resume]     about half an hour on one core
    python benchmarks/networks.py times                   a few minutes on an idle machine

The draws and the scoring are those of accuracy.py.
"""

from __future__ import annotations

import argparse
import re
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import speed
from accuracy import TEN_CLASSES, as_command, measure, rewrite, standard_scene
from reference import ROOT, judge

TOOLS = "cnn", "sae", "dbn", "classify"
RANDOM_START = "sae pretraining=0"  # and dbn's too: they differ only in pre-training
PAPERS_INPUT = " reduction=pca components=4"
CASES = {
    "Fields, `pixels:50`": ("indian_pines", "pixels:50"),
    "Fields, `polygons:3`": ("indian_pines", "polygons:3"),
    "Fields, `blocks:30`": ("indian_pines", "blocks:30"),
    "City, `polygons:3`": ("hymap_berlin", "polygons:3"),
    "City, `blocks:30`": ("hymap_berlin", "blocks:30"),
}
CHOOSING, METHOD_PAGE = ROOT / "docs" / "choosing.md", ROOT / "docs" / "methods" / "networks.md"


def accuracies(resume: bool) -> Iterator[list[str]]:
    yield ["Scene and labels", *map(as_command, TOOLS)]
    for title, case in CASES.items():
        results = (measure(tool, *case, resume) for tool in TOOLS)
        yield [title, *(f"{result['oa']:.1f} ± {result['spread']:.1f}" for result in results)]


def gains(resume: bool) -> Iterator[list[str]]:
    """Each with its standard error over the draws, which are the same for both sides."""
    yield ["Pre-training's gain", "Random start", "`sae`", "`dbn`"]
    rows = [(title, case, "") for title, case in CASES.items()]
    rows.append((f"{rows[0][0]}, the paper's input", rows[0][1], PAPERS_INPUT))
    for title, case, settings in rows:
        start = measure(RANDOM_START + settings, *case, resume)
        row = [title, f"{start['oa']:.1f}"]
        for tool in ("sae", "dbn"):
            pretrained = measure(tool + settings, *case, resume or not settings)
            gain = np.subtract(pretrained["draws"], start["draws"])
            row.append(f"{gain.mean():+.1f} ± {gain.std(ddof=1) / len(gain) ** 0.5:.1f}")
        yield row


def rewrite_times() -> None:
    """Of whole processes: the median of three on the small scene, and one on the standard."""
    scene = judge.open_scene("indian_pines", TEN_CLASSES)
    with tempfile.TemporaryDirectory() as name:
        training, output = Path(name, "training.gpkg"), Path(name, "map.tif")
        judge.write_training(scene, judge.draw(scene.labels, "pixels:50", 0)[0], training)
        small = [speed.command(tool, scene.cube, training, output) for tool in TOOLS]
        seconds = [statistics.median(speed.measure(run)[0] for _ in range(3)) for run in small]
        large = [speed.measure(speed.command(tool, *standard_scene(), output)) for tool in TOOLS]
    rows = [
        ["One whole run", *map(as_command, TOOLS)],
        ["Fields, `pixels:50`", *(f"{value:.0f} s" for value in seconds)],
        ["Standard scene", *(f"{value:.0f} s" for value, _ in large)],
        ["Standard scene, peak memory", *(f"{peak:.0f} MiB" for _, peak in large)],
    ]
    rewrite(CHOOSING, rows)
    text = CHOOSING.read_text("utf-8")
    for tool, (value, _) in zip(TOOLS, large, strict=True):  # in the table of all methods too
        text = re.sub(rf"(?m)(\| `{tool}` \|[ .\d|]+\| )\d+ \|$", rf"\g<1>{value:.0f} |", text)
    CHOOSING.write_text(text, "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("what", choices=["accuracy", "times"])
    parser.add_argument("--resume", action="store_true", help="keep rows measured before")
    options = parser.parse_args()
    if options.what == "times":
        rewrite_times()
    else:
        tables = list(accuracies(options.resume)), list(gains(options.resume))
        for page, rows in zip((CHOOSING, METHOD_PAGE), tables, strict=True):
            rewrite(page, rows)


if __name__ == "__main__":
    main()
