"""The main stages on one thread and on two, each beside its floor.

    python benchmarks/stages.py

The scene is the standard 1000 x 1000 x 200. A floor is the time to copy the file from the page
cache, or the stage's arithmetic at the measured rate of float32 matrix products.
"""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from speed import make_scene

from hyperloom.algorithms.automatic.classify import classify
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import Layer
from hyperloom.algorithms.graph.schedule import margins
from hyperloom.algorithms.numerics.parallel import each, threads
from hyperloom.algorithms.recipes.three_stage import threestage
from hyperloom.engine.common.sources import RasterInput, VectorInput
from hyperloom.engine.common.workspace import Workspace
from hyperloom.engine.reading.labels import read_labels
from hyperloom.engine.reading.screening import open_unscreened, screened_layer
from hyperloom.engine.reading.training import training_data


def seconds(work: Callable[[], object]) -> tuple[float, float]:
    """The median of five runs on one thread, and on two."""
    times = np.zeros((5, 2))
    for run, count in np.ndindex(times.shape):
        with threads(count + 1):
            start = time.perf_counter()
            work()
            times[run, count] = time.perf_counter() - start
    one, two = np.median(times, axis=0)
    return one, two


def operations(layer: Layer) -> float:
    """Multiplications and additions for one pixel, as the formula has them."""
    stage: Any = layer.stage
    bands = [source.bands for source in layer.inputs]
    if stage.kind == "projection":
        return 2 * bands[0] * layer.bands
    if stage.kind == "nsw":
        return 2 * ((2 * stage.radius + 1) ** 2 * bands[0] + (stage.radius + 1) ** 2 * bands[1])
    if stage.kind == "svm":
        pairs, vectors = stage.coefficients.shape
        return 2 * vectors * (sum(bands) + pairs) + layer.bands**3 / 3
    if stage.kind == "kernel_ridge":
        return 2 * len(stage.coefficients) * (sum(bands) + layer.bands)
    if stage.kind == "stv":
        return 24 * stage.iterations * layer.bands
    return 6 * 7 * layer.bands if stage.kind == "patch_mean" else 0  # six sweeps


def stage_rows(result: Layer, rate: float) -> Iterator[tuple[str, float, float, float]]:
    """The costliest layer of each kind."""
    layers = sorted((layer for layer in margins([result]) if layer.inputs), key=operations)
    for kind, layer in {layer.stage.kind: layer for layer in layers if operations(layer)}.items():
        work = partial(layer.stage.apply, *(read(source) for source in layer.inputs))
        yield f"`{kind}`", *seconds(work), operations(layer) * layer.scene.whole.area / rate


def main() -> None:
    square = np.ones((1000, 1000), np.float32)
    one, two = seconds(lambda: each(lambda _: square @ square, range(40)))
    rate = 40 * 2e9 / two
    print(f"Matrix products: {rate / 1e9:.0f} GFLOP/s, {one / two:.2f} times one thread's.\n")
    with Workspace() as workspace:
        folder = Path(workspace.enter_context(tempfile.TemporaryDirectory()))
        path, training = make_scene(folder, 1000, None, spread=False)
        cube = screened_layer(open_unscreened(RasterInput(str(path)), workspace), workspace.terms)
        found = read_labels([VectorInput(str(training))], "class", cube.cube.grid)
        data = training_data(found, cube)
        rows = [("Reading", *seconds(partial(read, cube)), seconds(path.read_bytes)[0])]
        for method in (threestage, classify):
            timed = stage_rows(method(data.cube, data.training), rate)
            rows += [(f"{name} of `{method.__name__}`", *times) for name, *times in timed]
    print("| Stage | One thread | Two | Speed-up | Floor |\n| --- | ---: | ---: | ---: | ---: |")
    for name, one, two, floor in rows:
        print(f"| {name} | {one:.2f} | {two:.2f} | {one / two:.2f} | {floor:.2f} |")


if __name__ == "__main__":
    main()
