"""From the zip to a map through qgis_process, in a clean profile: ``make try-zip``.

The engine is really downloaded and compiled, with nothing cached, and that is timed.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from build_zip import build_zip
from throwaway_qgis import QGIS_PROCESS, make_profile, run_algorithm

LEAST_ACCURACY = 0.6


def install(archive: Path, folder: Path) -> dict[str, str]:
    environment = make_profile(folder, with_plugin=False)
    del environment["HYPERLOOM_PYTHON"]
    environment.update(HYPERLOOM_CACHE=str(folder / "compiled"), PIP_NO_CACHE_DIR="1")
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(folder / "profiles/default/python/plugins")
    for words in (["--version"], ["plugins", "enable", "hyperloom"]):
        subprocess.run([QGIS_PROCESS, *words], env=environment, check=True)
    return environment


def set_up(environment: dict[str, str]) -> None:
    start, cpu = time.monotonic(), cpu_seconds()
    python = Path(run_algorithm(environment, "hyperloom:setupengine")["ENGINE"])
    seconds, cpu = time.monotonic() - start, cpu_seconds() - cpu
    version = subprocess.check_output([python, "--version"], text=True).strip()
    engine, compiled = map(megabytes, (python.parents[1], environment["HYPERLOOM_CACHE"]))
    print(
        f"Set-up on {version}: {seconds:.0f} s ({cpu:.0f} s of CPU), "
        f"{engine} MB and {compiled} MB of compiled code",
        flush=True,
    )


def cpu_seconds() -> float:
    return os.times().children_user + os.times().children_system


def megabytes(folder: object) -> int:
    return int(subprocess.check_output(["du", "-sm", str(folder)]).split()[0])


def map_the_example(environment: dict[str, str], folder: Path) -> None:
    example = run_algorithm(environment, "hyperloom:exampledata", OUTPUT=folder)
    given = {"INPUT": example["CUBE"], "TRAINING": example["TRAINING"], "CLASS_FIELD": "name"}
    for tool, settings in {"classify": {}, "custom": {"REFINER": "mrf"}}.items():
        class_map = folder / f"{tool}.tif"
        run_algorithm(environment, f"hyperloom:{tool}", OUTPUT=class_map, **given, **settings)
        accuracy = run_algorithm(
            environment, "hyperloom:assessaccuracy", INPUT=class_map, CLASS_FIELD="name",
            REFERENCE=example["VALIDATION"], REPORT=folder / "report.html",
        )["OVERALL_ACCURACY"]  # fmt: skip
        print(f"{' with '.join([tool, *settings.values()])}: {accuracy:.1%} right", flush=True)
        if accuracy < LEAST_ACCURACY:
            sys.exit(f"That is under {LEAST_ACCURACY:.0%}.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        environment = install(Path(sys.argv[1]) if sys.argv[1:] else build_zip(folder), folder)
        set_up(environment)
        map_the_example(environment, folder / "example")
