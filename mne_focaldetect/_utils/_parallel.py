"""Threads for kernels that release the GIL."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

import psutil
from joblib import effective_n_jobs
from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

_MEMORY_FOR_A_JOB = 10**9  # bytes, with room to spare for a dense cap


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()  # slow to make: it inspects every loaded library


def one_blas_thread() -> AbstractContextManager[Any]:
    """Our matrices are small: BLAS's own threads cost more than they give."""
    return _controller().limit(limits=1, user_api="blas")


def one_library_thread() -> AbstractContextManager[Any]:
    """Hold BLAS and OpenMP alike to one thread."""
    return _controller().limit(limits=1)


def count_threads(n_jobs: int | None) -> int:
    """Return what ``n_jobs`` stands for. A Dask worker may have threads, though no processes."""
    return n_jobs if n_jobs and n_jobs > 0 else effective_n_jobs(n_jobs)


def thread_map(
    func: Callable[[T], R], items: Iterable[T], n_jobs: int | None
) -> Iterator[R]:
    """Map in order, drawing ``items`` in the caller's thread and only a few ahead.

    Drawing an item may read a file, which must neither run in two threads at once
    nor run ahead of the work and fill the memory.
    """
    n_threads = count_threads(n_jobs)
    with one_blas_thread():
        if n_threads == 1:
            yield from map(func, items)
            return
        with ThreadPoolExecutor(n_threads) as pool:
            pending: deque[Future[R]] = deque()
            for item in items:
                pending.append(pool.submit(func, item))
                if len(pending) > n_threads:
                    yield pending.popleft().result()
            for future in pending:
                yield future.result()


def count_default_jobs() -> int:
    """Return the cores that a command uses unless it is told: all that have memory to work in."""
    room = psutil.virtual_memory().available // _MEMORY_FOR_A_JOB
    return max(min(effective_n_jobs(-1), room), 1)
