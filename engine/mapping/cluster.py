"""The same tiles on a dask.distributed cluster.

Fitting and writing stay here. Workers get the fitted stages, read the cube from shared storage,
and send back finished tiles. Dask gives a lost worker's tiles to another.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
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
from ..common.workspace import Workspace
from ..models.graph import Graph, flatten, rebuild
from ..reading.cube import Cube, CubeLayer, CubeReader
from ..reading.rasters import gdal_settings
from .cluster_checks import Fingerprints, connected, fingerprints, refuse_other_files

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
    files: Fingerprints

    def __call__(self, window: Window) -> Any:
        refuse_other_files("A worker", self.files, fingerprints(self.files))  # it may be a new one
        with Workspace() as workspace, gdal_settings(), threads(self.threads):
            layers: dict[str, Layer] = {}
            for name, source in self.sources.items():
                if isinstance(source, Cube):
                    layers[name] = CubeLayer(self.scene, CubeReader.open(source, workspace))
                else:
                    layers[name] = Seeds(self.scene, *source)
            return self.finish(read(rebuild(self.graph, layers)[-1], window))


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
    files = [
        file for source in sources.values() if isinstance(source, Cube) for file in source.files
    ]
    graph, seen = flatten(layer, names), fingerprints(files)
    work = TileWork(layer.scene, graph, sources, finish, cluster.threads, seen)
    client = workspace.enter_context(connected(cluster.address, workspace.terms))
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
