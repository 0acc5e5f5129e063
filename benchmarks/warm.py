#!/usr/bin/python3
"""A first run in QGIS beside later ones, on the example's Indian Pines.

    /usr/bin/python3 benchmarks/warm.py [--repeats 5] [TOOL ...]

Run it in the Python of QGIS. A time is that of the whole Processing algorithm, with its code
compiled already. Each figure is a median, and each repeat begins with no worker.
"""

from __future__ import annotations

import argparse
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))
from throwaway_qgis import make_profile

PAUSE = 0.5  # seconds; nobody presses Run again sooner
REPORTED = {"REPORT": "TEMPORARY_OUTPUT", "SUSPECTS": "TEMPORARY_OUTPUT"}  # as a dialog has it


def timed(provider: Any, tool: str, parameters: dict[str, Any]) -> tuple[float, dict[str, Any]]:
    context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
    time.sleep(PAUSE)
    start = time.perf_counter()
    results, succeeded = provider.algorithm(tool).run(parameters, context, feedback)
    if not succeeded:
        sys.exit(f"{tool} failed:\n{feedback.textLog()}")
    return time.perf_counter() - start, results


def measure(provider: Any, folder: Path, tools: list[str], repeats: int) -> None:
    from hyperloom.plugin.runtime.warm import ENGINE

    example = timed(provider, "exampledata", {"OUTPUT": str(folder / "example")})[1]
    usual = {"INPUT": example["CUBE"], "TRAINING": example["TRAINING"], "CLASS_FIELD": "name"}
    edited = {"TRAINING": example["TRAINING"] + "|subset=fid != 10"}
    print("| Indian Pines | First run | Second | Share | With a polygon deleted |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for tool in tools:
        for title, outputs in ((f"`{tool}`", {}), (f"`{tool}` with its report", REPORTED)):
            given = {**usual, "OUTPUT": "TEMPORARY_OUTPUT", **outputs}
            timed(provider, tool, given)  # compiles what is not cached yet
            rounds = []
            for _ in range(repeats):
                ENGINE.stop()
                rounds.append([timed(provider, tool, given | more)[0] for more in ({}, {}, edited)])
            first, second, third = map(statistics.median, zip(*rounds, strict=True))
            print(f"| {title} | {first:.2f} | {second:.2f} | {second / first:.0%} | {third:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("tools", nargs="*", default=["classify", "threestage"])
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        os.environ.update(make_profile(Path(name)))
        application = QgsApplication([], False)
        application.initQgis()
        sys.path.append(f"{name}/profiles/default/python/plugins")
        import hyperloom

        plugin = hyperloom.classFactory(None)
        plugin.initProcessing()
        try:
            measure(plugin.provider, Path(name), options.tools, options.repeats)
        finally:
            plugin.unload()
            application.exitQgis()


if __name__ == "__main__":
    main()
