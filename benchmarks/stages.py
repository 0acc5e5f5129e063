"""Where a whole run's time goes, from starting Python to its exit, each part beside its floor.

    python benchmarks/stages.py [TOOL ...]

The scene is the standard 1000 x 1000 x 200, and the run is the median of three. The floor of
starting is the import of the libraries alone. That of reading is a copy of the file from the page
cache. Any other is the stage's arithmetic at the measured rate of float32 matrix products.
"""

from __future__ import annotations

import builtins
import importlib
import json
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

TOOLS = ("classify", "threestage", "dualspatial", "saliencymk")
STARTING, READING = "Python, imports and loading compiled code", "Reading and projecting the cube"
PARTS = {
    "algorithms.numerics.compiled:_ForgivingCache.load_overload": STARTING,
    "engine.jobs.classify:open_cube": "Opening and screening",
    "engine.jobs.classify:read_training": "Reading the labels, and choosing the ground",
    "engine.jobs.classify:make_maps": "Choosing classes, and writing",
    "engine.jobs.classify:run": "Fitting",
}


def operations(layer: Any) -> float:
    """Multiplications and additions for one pixel, as the formula has them; 0 if it has none."""
    stage, bands = layer.stage, [source.bands for source in layer.inputs]
    formulas: dict[str, Callable[[], float]] = {
        "projection": lambda: 2 * bands[0] * layer.bands,
        "spectral_shape": lambda: 2 * bands[0] * layer.bands,
        "nsw": lambda: (
            2 * (2 * stage.radius + 1) ** 2 * bands[0] + 2 * (stage.radius + 1) ** 2 * bands[1]
        ),
        "svm": lambda: 2 * stage.coefficients.shape[1] * (sum(bands) + layer.bands),
        "kernel_ridge": lambda: 2 * len(stage.coefficients) * (sum(bands) + layer.bands),
        "kpca": lambda: 2 * len(stage.axes) * (bands[0] + layer.bands),
        "stv": lambda: 24 * stage.iterations * layer.bands,
        "tv_denoise": lambda: 24 * stage.iterations * layer.bands,
        "random_walker": lambda: 20 * 7 * (stage.steps / 2) ** 0.5 * layer.bands,
        "patch_mean": lambda: 6 * 7 * layer.bands,  # six sweeps
    }
    return formulas.get(getattr(stage, "kind", ""), lambda: 0)()


class Clock:
    """Gives each moment of the main thread to the innermost part that it is in."""

    def __init__(self) -> None:
        self.seconds: Counter[str] = Counter()
        self.operations: dict[tuple[str, int], float] = {}  # by part and layer
        self.parts, self._since = [STARTING], time.perf_counter()

    def watch(self, owner: Any, name: str, part_of: Callable[..., str]) -> None:
        function = getattr(owner, name)

        def timed(*arguments: Any, **keywords: Any) -> Any:
            if threading.current_thread() is not threading.main_thread():
                return function(*arguments, **keywords)
            self.tick()
            self.parts.append(part_of(*arguments) or self.parts[-1])
            try:
                return function(*arguments, **keywords)
            finally:
                self.tick()
                self.parts.pop()

        setattr(owner, name, timed)

    def tick(self) -> None:
        before, self._since = self._since, time.perf_counter()
        self.seconds[self.parts[-1]] += self._since - before


def run_watched(arguments: list[str]) -> None:
    from hyperloom.engine.interfaces import cli, process

    clock = Clock()
    clock.watch(builtins, "__import__", lambda *_: STARTING)
    process.prepare_process()
    for place, part in PARTS.items():
        module, _, path = place.partition(":")
        *holders, name = path.split(".")
        owner = importlib.import_module(f"hyperloom.{module}")
        clock.watch(getattr(owner, holders[0]) if holders else owner, name, lambda *_, p=part: p)
    compute = importlib.import_module("hyperloom.algorithms.graph.compute")

    def mapping(name: str, layers: list[Any]) -> str:
        if clock.parts[-1] != PARTS["engine.jobs.classify:make_maps"]:
            return ""
        clock.operations |= {(name, id(layer)): operations(layer) for layer in layers}
        return name

    def of_chain(last: Any, given: Any = None, *_: Any) -> str:
        """Layers of single pixels that are computed together are timed together."""
        layers = [last]
        for layer in layers if isinstance(given, dict) else ():
            layers += [source for source in layer.inputs if source not in given]
        costly = sorted({f"`{layer.stage.kind}`" for layer in layers if operations(layer)})
        return mapping(" and ".join(costly) or f"`{last.stage.kind}`", layers)

    clock.watch(compute.Layer, "apply", of_chain)
    clock.watch(compute, "_by_strips", of_chain)
    clock.watch(compute, "_run_stream", lambda _, stream, __: mapping(READING, list(stream)))
    cli.main(arguments)
    clock.tick()
    totals: Counter[str] = Counter()
    for (part, _), count in clock.operations.items():
        totals[part] += count
    print(json.dumps([clock.seconds, totals]))


def seconds_of(work: Callable[[], Any]) -> tuple[float, Any]:
    """The median run of three, and its result."""
    runs = [(time.perf_counter(), work(), time.perf_counter()) for _ in range(3)]
    return sorted(((end - start, result) for start, result, end in runs), key=lambda r: r[0])[1]


def main() -> None:
    import numpy as np
    from speed import command, make_scene

    square = np.ones((2000, 2000), np.float32)
    rate = 2 * 2000**3 / seconds_of(lambda: square @ square)[0]
    libraries = [sys.executable, "-c", "import numba, rasterio, shapely"]
    with tempfile.TemporaryDirectory() as name:
        cube, training = make_scene(Path(name), 1000, None, spread=False)
        buffer = bytearray(2**22)

        def copy() -> None:
            with cube.open("rb", buffering=0) as file:
                while file.readinto(buffer):
                    continue

        floors = {STARTING: seconds_of(lambda: subprocess.run(libraries))[0]}
        floors[READING] = seconds_of(copy)[0]
        print(f"Matrix products: {rate / 1e9:.0f} GFLOP/s.")
        for tool in sys.argv[1:] or TOOLS:
            given = [*command(tool, cube, training, Path(name, "map.tif"))[1:], "--quiet"]
            watched = [sys.executable, __file__, "--watched", *given]
            whole, printed = seconds_of(lambda run=watched: subprocess.check_output(run))
            seconds, counts = json.loads(printed.splitlines()[-1])
            seconds[STARTING] += whole - sum(seconds.values())  # before the clock, and the exit
            print(f"\n| `{tool}` | Seconds | Floor |\n| --- | ---: | ---: |")
            for part, spent in seconds.items():
                floor = floors.get(part, 0) + counts.get(part, 0) * 1e6 / rate
                print(f"| {part} | {spent:.2f} | {f'{floor:.2f}' if floor else ''} |")
            print(f"| In all | {whole:.2f} | |")


if __name__ == "__main__":
    run_watched(sys.argv[2:]) if sys.argv[1:2] == ["--watched"] else main()
