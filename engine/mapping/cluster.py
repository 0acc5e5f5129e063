"""The same tile jobs on a dask.distributed cluster.

Fitting and writing stay here. Workers get the fitted stages, read the cube from shared storage,
and send back finished tiles. Dask gives a lost worker's tiles to another.
"""

from __future__ import annotations

import asyncio
import logging
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...algorithms.graph.layer import Layer
from ...algorithms.graph.scene import Scene
from ...algorithms.graph.schedule import margins
from ...algorithms.graph.tiles import Tile, Window
from ...algorithms.numerics.parallel import threads
from ...algorithms.training import Seeds
from ...errors import HyperloomError
from ...version import __version__
from ..common import scratch
from ..jobs.running.job import Job
from ..jobs.running.parameters import RasterInput
from ..models.graph import Graph, flatten, rebuild
from ..reading.cube import Cube, CubeLayer, CubeReader
from ..reading.rasters import gdal_settings

log = logging.getLogger(__name__)

CONNECT_SECONDS = 5
ORPHANED_SECONDS = 60  # how long to wait for a worker to come back when none is left


@dataclass(frozen=True, eq=False)
class TileJob:
    """All that a worker needs to compute any tile."""

    scene: Scene
    graph: Graph
    sources: dict[str, Cube | tuple[np.ndarray, np.ndarray]]  # a cube, or seed pixels and labels
    finish: Callable[[Tile], Any]
    threads: int

    def __call__(self, window: Window) -> Any:
        with ExitStack() as cleanup, gdal_settings(), threads(self.threads):

            def scratch_folder() -> Path:
                folder = scratch.make()
                cleanup.callback(scratch.remove, folder)
                return folder

            layers: dict[str, Layer] = {}
            for name, source in self.sources.items():
                if isinstance(source, Cube):
                    reader = CubeReader.open(source, scratch_folder)
                    cleanup.callback(reader.pixels.close)
                    layers[name] = CubeLayer(self.scene, reader)
                else:
                    layers[name] = Seeds(self.scene, *source)
            return self.finish(rebuild(self.graph, layers).read(window))


def check_cluster(job: Job) -> None:
    """Refuse, before any work, a cluster that could not do the job."""
    rasters = [value.path for value in job.values.values() if isinstance(value, RasterInput)]
    sizes = {path: os.path.getsize(path) for path in rasters if os.path.isfile(path)}
    with _connected(job["SCHEDULER"]) as client:
        answers = client.run(_probe(), list(sizes))
    if not answers:
        raise HyperloomError(f"The cluster at {job['SCHEDULER']} has no workers. Start some.")
    for worker, (version, seen) in answers.items():
        if version != __version__:
            has = f"Hyperloom {version}" if version else "no Hyperloom"
            raise HyperloomError(
                f"The worker {worker} has {has}, and this is {__version__}. "
                "Install the same version on every machine."
            )
        if unseen := [path for path in sizes if seen.get(path) != sizes[path]]:
            raise HyperloomError(
                f"The worker {worker} cannot see '{unseen[0]}', or has another file there. "
                "Put it on storage that every machine mounts at the same path."
            )
    log.info("Mapping on %d workers of %s.", len(answers), job["SCHEDULER"])


def computed_on_cluster(
    job: Job, layer: Layer, windows: Sequence[Window], finish: Callable[[Tile], Any]
) -> Iterator[Any]:
    """Results in the order of the windows. Only a few are under way, which bounds the memory."""
    names = {s: str(place) for place, s in enumerate(margins([layer])) if not s.inputs}
    sources = {name: _portable(source) for source, name in names.items()}
    # A worker's own threads each take a tile, so a tile gets one thread unless THREADS says more.
    work = TileJob(layer.scene, flatten(layer, names), sources, finish, job["THREADS"] or 1)
    client = job.cleanup.enter_context(_connected(job["SCHEDULER"]))
    # A task's result, unlike scattered data, can be made again when its worker dies.
    shared = client.submit(partial(_identity, work), pure=False)
    waiting, running = deque(windows), deque[Any]()
    while waiting or running:
        slots = 2 * max(1, sum(client.nthreads().values()))
        while waiting and len(running) < slots:
            running.append(client.submit(_compute, shared, tuple(waiting.popleft()), pure=False))
        yield _result(job, client, running.popleft())


def _portable(source: Layer) -> Cube | tuple[np.ndarray, np.ndarray]:
    if isinstance(source, Seeds):
        return source.pixels, source.labels
    if isinstance(source, CubeLayer):
        return source.cube
    raise TypeError(f"a {type(source).__name__} cannot be sent to a cluster")


def _identity(work: TileJob) -> TileJob:
    return work


def _compute(work: TileJob, window: tuple[int, int, int, int]) -> Any:
    return work(Window(*window))


def _result(job: Job, client: Any, future: Any) -> Any:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    alone = 0
    while alone < ORPHANED_SECONDS:
        try:
            return future.result(timeout=1)
        except asyncio.TimeoutError:
            job.feedback.heartbeat()
            alone = 0 if client.nthreads() else alone + 1
        except KilledWorker as error:
            raise HyperloomError(
                "One tile killed several workers in turn, probably for lack of memory. Each of a "
                "worker's threads takes up to MEMORY_MB: lower it, or give workers fewer threads."
            ) from error
        except CancelledError as error:
            raise HyperloomError("The scheduler went away. Restart it and run again.") from error
    raise HyperloomError("The cluster has lost all its workers. Restart them and run again.")


def _probe() -> Callable[[list[str]], tuple[str | None, dict[str, int]]]:
    """A nested function travels whole, so it also runs on a worker without Hyperloom."""

    def probe(paths: list[str]) -> tuple[str | None, dict[str, int]]:
        import importlib
        import os

        try:
            version = importlib.import_module("hyperloom").__version__
        except (ImportError, AttributeError):
            version = None
        return version, {path: os.path.getsize(path) for path in paths if os.access(path, os.R_OK)}

    return probe


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise HyperloomError(
            "SCHEDULER needs dask.distributed. Install Hyperloom's 'dask' extra in the engine's "
            "environment, or leave SCHEDULER empty."
        ) from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise HyperloomError(
            f"No Dask scheduler answers at '{address}'. Check the address (such as "
            "tcp://host:8786) and that it is running, or leave SCHEDULER empty."
        ) from error
    with client:
        yield client
