"""Threads: the one way that Hyperloom uses several cores.

Compiled kernels and BLAS each run on one thread and release the GIL, and ``each`` spreads
pieces of work over a pool. So nothing is oversubscribed, and since the pieces never depend on
the number of threads, neither does the result.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
Result = TypeVar("Result")

BLAS_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")

# A pool's own threads see the defaults, so nested calls run in turn and cannot deadlock.
_pool: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)
_heartbeat: ContextVar[Callable[..., None]] = ContextVar("heartbeat", default=lambda *_: None)


@contextmanager
def threads(count: int, heartbeat: Callable[..., None] = lambda *_: None) -> Iterator[None]:
    """Let ``each`` use this many threads, and call ``heartbeat`` after every piece of work."""
    pool = ThreadPoolExecutor(count, "hyperloom") if count > 1 else None
    pool_token, heartbeat_token = _pool.set(pool), _heartbeat.set(heartbeat)
    try:
        with _blas_on_one_thread():
            yield
    finally:
        _pool.reset(pool_token)
        _heartbeat.reset(heartbeat_token)
        if pool:
            pool.shutdown(cancel_futures=True)


def _blas_on_one_thread() -> AbstractContextManager[object]:
    if all(os.environ.get(name) == "1" for name in BLAS_VARIABLES):
        return nullcontext()
    import scipy.linalg  # noqa: F401 - its BLAS has to be loaded before it can be limited
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)


def each(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """``[work(item) for item in items]``, on the threads of the running job."""
    items = list(items)
    pool, heartbeat = _pool.get(), _heartbeat.get()
    results = []
    for result in pool.map(work, items) if pool and len(items) > 1 else map(work, items):
        results.append(result)
        heartbeat()
    return results


def tell_progress(doing: str, share: float) -> None:
    """A heartbeat from long work that knows where it is, and what share of it is done."""
    _heartbeat.get()(doing, share)


def copied(array: np.ndarray) -> np.ndarray:
    """A C-contiguous copy. First touching new memory is slow, so the threads share that."""
    copy = np.empty(array.shape, array.dtype)
    each(lambda rows: np.copyto(copy[rows], array[rows]), spans(len(array), 64))
    return copy


def spans(length: int, step: int) -> list[slice]:
    """Consecutive slices of ``step`` items that cover ``length``."""
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]
