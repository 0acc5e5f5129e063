"""The same tiles on a dask.distributed cluster.

Fitting and writing stay here. Workers get the fitted stages, read the cube from shared storage,
and send back finished tiles. Dask gives a lost worker's tiles to another.
"""

from __future__ import annotations

import logging
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...algorithms.graph.compute import read
from ...algorithms.graph.layer import Layer
from ...algorithms.graph.scene import Scene
from ...algorithms.graph.schedule import margins
from ...algorithms.graph.tiles import Tile, Window
from ...algorithms.numerics.parallel import threads
from ...algorithms.training import Seeds
from ...errors import HyperloomError
from ...version import __version__
from ..common.workspace import Terms, Workspace
from ..models.graph import Graph, flatten, rebuild
from ..reading.cube import Cube, CubeLayer, CubeReader
from ..reading.rasters import gdal_settings

log = logging.getLogger(__name__)

CONNECT_SECONDS = 5
ORPHANED_SECONDS = 60  # how long to wait for a worker to come back when none is left


@dataclass(frozen=True)
class Cluster:
    address: str
    threads: int = 1  # for one tile; each of a worker's own threads takes a tile


@dataclass(frozen=True, eq=False)
class TileWork:
    """All that a worker needs to compute any tile."""

    scene: Scene
    graph: Graph
    sources: dict[str, Cube | tuple[np.ndarray, np.ndarray]]  # a cube, or seed pixels and labels
    finish: Callable[[Tile], Any]
    threads: int

    def __call__(self, window: Window) -> Any:
        with Workspace() as workspace, gdal_settings(), threads(self.threads):
            layers: dict[str, Layer] = {}
            for name, source in self.sources.items():
                if isinstance(source, Cube):
                    layers[name] = CubeLayer(self.scene, CubeReader.open(source, workspace))
                else:
                    layers[name] = Seeds(self.scene, *source)
            return self.finish(read(rebuild(self.graph, layers)[-1], window))


def check_cluster(address: str, rasters: Sequence[str], terms: Terms) -> None:
    """Refuse, before any work, a cluster that could not do it."""
    sizes = {path: os.path.getsize(path) for path in rasters if os.path.isfile(path)}
    with _connected(address, terms) as client:
        answers = client.run(_probe(), list(sizes))
    if not answers:
        raise HyperloomError(f"The cluster at {address} has no workers. Start some.")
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
    log.info("Mapping on %d workers of %s.", len(answers), address)


def computed_on_cluster(
    cluster: Cluster,
    layer: Layer,
    windows: Sequence[Window],
    finish: Callable[[Tile], Any],
    workspace: Workspace,
) -> Iterator[Any]:
    """Results in the order of the windows. Only a few are under way, which bounds the memory."""
    names = {s: str(place) for place, s in enumerate(margins([layer])) if not s.inputs}
    sources = {name: _portable(source) for source, name in names.items()}
    work = TileWork(layer.scene, flatten(layer, names), sources, finish, cluster.threads)
    client = workspace.enter_context(_connected(cluster.address, workspace.terms))
    # A task's result, unlike scattered data, can be made again when its worker dies.
    shared = client.submit(partial(_identity, work), pure=False)
    waiting, running = deque(windows), deque[Any]()
    while waiting or running:
        slots = 2 * max(1, sum(client.nthreads().values()))
        while waiting and len(running) < slots:
            running.append(client.submit(_compute, shared, tuple(waiting.popleft()), pure=False))
        yield _result(client, running.popleft(), workspace)


def _portable(source: Layer) -> Cube | tuple[np.ndarray, np.ndarray]:
    if isinstance(source, Seeds):
        return source.pixels, source.labels
    if isinstance(source, CubeLayer):
        return source.cube
    raise TypeError(f"a {type(source).__name__} cannot be sent to a cluster")


def _identity(work: TileWork) -> TileWork:
    return work


def _compute(work: TileWork, window: tuple[int, int, int, int]) -> Any:
    return work(Window(*window))


def _result(client: Any, future: Any, workspace: Workspace) -> Any:
    import asyncio
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    alone = 0
    while alone < ORPHANED_SECONDS:
        try:
            return future.result(timeout=1)
        except asyncio.TimeoutError:
            workspace.feedback.heartbeat()
            alone = 0 if client.nthreads() else alone + 1
        except KilledWorker as error:
            raise HyperloomError(
                "One tile killed several workers in turn, probably for lack of memory. Each of a "
                f"worker's threads takes up to {workspace.terms.memory}: lower it, or give workers "
                "fewer threads."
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
def _connected(address: str, terms: Terms) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise HyperloomError(
            "A cluster needs dask.distributed. Install Hyperloom's 'dask' extra in the engine's "
            f"environment, or leave {terms.scheduler} empty."
        ) from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise HyperloomError(
            f"No Dask scheduler answers at '{address}'. Check the address (such as "
            f"tcp://host:8786) and that it is running, or leave {terms.scheduler} empty."
        ) from error
    with client:
        yield client
