"""Refuse, before any work, a cluster that could not do it or would do it wrongly."""

from __future__ import annotations

import hashlib
import logging
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

from ...errors import HyperloomError
from ...version import __version__
from ..common.workspace import Terms

log = logging.getLogger(__name__)

CONNECT_SECONDS = 5
SAMPLES, SAMPLE_BYTES = 128, 2**15  # so a file of up to 4 MiB is compared whole

Fingerprints = dict[str, str]  # by path


def check_cluster(address: str, files: Iterable[str], terms: Terms) -> None:
    """In this order, since each step runs on the workers only what the last has made safe."""
    with connected(address, terms) as client:
        versions = client.get_versions()
        if not versions["workers"]:
            raise HyperloomError(f"The cluster at {address} has no workers. Start some.")
        others = {f"The worker {name}": found for name, found in versions["workers"].items()}
        for who, found in (others | {"The scheduler": versions["scheduler"]}).items():
            if (theirs := _python(found)) != (ours := _python(versions["client"])):
                raise HyperloomError(
                    f"{who} runs Python {theirs}, and this is Python {ours}. Dask cannot pass work "
                    "between them: use the same Python on every machine."
                )
        for worker, version in client.run(_version_probe()).items():
            if version != __version__:
                has = f"Hyperloom {version}" if version else "no Hyperloom"
                raise HyperloomError(
                    f"The worker {worker} has {has}, and this is {__version__}. "
                    "Install the same version on every machine."
                )
        here = fingerprints(files)
        for worker, seen in client.run(fingerprints, list(here)).items():
            refuse_other_files(f"The worker {worker}", here, seen)
    log.info("Mapping on %d workers of %s.", len(others), address)


def fingerprints(files: Iterable[str]) -> Fingerprints:
    """Of those that can be read. What GDAL caches beside a file may differ and does no harm."""
    found = {}
    for path in files:
        with suppress(OSError):
            if not path.endswith(".aux.xml"):
                status = os.stat(path)
                found[path] = _digest(path, status.st_size, status.st_mtime_ns, status.st_ino)
    return found


def refuse_other_files(who: str, here: Fingerprints, there: Fingerprints) -> None:
    if unseen := [path for path in here if there.get(path) != here[path]]:
        raise HyperloomError(
            f"{who} cannot see '{unseen[0]}', or has another file there. "
            "Put it on storage that every machine mounts at the same path."
        )


@contextmanager
def connected(address: str, terms: Terms) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise HyperloomError(
            "A cluster needs dask.distributed. Install Hyperloom's 'dask' extra in the engine's "
            f"environment, or leave {terms.scheduler} empty."
        ) from error
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Mismatched versions")  # we name those that matter
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise HyperloomError(
            f"No Dask scheduler answers at '{address}'. Check the address (such as "
            f"tcp://host:8786) and that it is running, or leave {terms.scheduler} empty."
        ) from error
    with client:
        yield client


@lru_cache(4096)
def _digest(path: str, size: int, *state: int) -> str:
    """Of its size and of pieces from all over it. A change of ``state`` makes it read again."""
    digest = hashlib.sha256(str(size).encode())
    with open(path, "rb") as file:
        for piece in range(SAMPLES + 1):
            file.seek(max(size - SAMPLE_BYTES, 0) * piece // SAMPLES)
            digest.update(file.read(SAMPLE_BYTES))
    return digest.hexdigest()


def _python(versions: dict[str, Any]) -> str:
    return ".".join(versions["host"]["python"].split(".")[:2])


def _version_probe() -> Callable[[], str | None]:
    """A nested function travels whole, so it also runs on a worker without Hyperloom."""

    def probe() -> str | None:
        import importlib

        try:
            return str(importlib.import_module("hyperloom").__version__)
        except (ImportError, AttributeError):
            return None

    return probe
