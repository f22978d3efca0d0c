"""Copies of this process, for work that Python's lock would keep on one core.

Forking is safe only on Linux, in a process that is ours alone and has one thread. So only the
command line allows it, and everything else does the same work in threads or in turn.
"""

import multiprocessing
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

from ._parallel import one_library_thread

T = TypeVar("T")
R = TypeVar("R")

_MOST_FORKS = 8  # more would only wait for the process that gathers their results
_is_ours = ContextVar("is_ours", default=False)
_n_forks = ContextVar("n_forks", default=1)


def allow_forking() -> None:
    """Declare that no other program's code runs in this process."""
    _is_ours.set(sys.platform == "linux")


@contextmanager
def forking(n_cores: int) -> Iterator[None]:
    """Let `fork_map` use so many cores, if `allow_forking` has been called."""
    token = _n_forks.set(min(n_cores, _MOST_FORKS) if _is_ours.get() else 1)
    try:
        yield
    finally:
        _n_forks.reset(token)


def count_forks() -> int:
    """Return the processes among which `fork_map` would share work now."""
    return _n_forks.get() if threading.active_count() == 1 else 1


def _attempt(func: Callable[[T], R], item: T) -> tuple[Any, ...]:
    """Return a call's result, its error and its warnings."""
    result = error = None
    with warnings.catch_warnings(record=True) as caught:
        try:
            result = func(item)
        except Exception as raised:
            raised.add_note(traceback.format_exc())
            error = raised
    return result, error, [(str(one.message), one.category) for one in caught]


def _serve(
    func: Callable[[T], R], items: Sequence[T], writer: Any, readers: list[Any]
) -> None:
    """Send what comes of each item, for as long as anyone listens."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers it, and ends us
    _n_forks.set(1)
    for reader in readers:  # or a killed parent would leave us waiting for ever
        reader.close()
    # The next item is begun while the parent has yet to take the last.
    with suppress(BrokenPipeError), ThreadPoolExecutor(1) as sender:
        sent = sender.submit(lambda: None)
        for item in items:
            outcome = _attempt(func, item)
            sent.result()
            sent = sender.submit(writer.send, outcome)
        sent.result()


def _receive(pipe: Any) -> Any:
    try:
        result, error, caught = pipe.recv()
    except (EOFError, OSError):
        raise RuntimeError(
            "A process that did a part of the work was killed. Free some memory, or use "
            "--n-jobs 1."
        ) from None
    for message, category in caught:
        warnings.warn(message, category, stacklevel=2)
    if error:
        raise error
    return result


def fork_map(func: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """Map in order, in `count_forks` processes, from which only the results come back."""
    n_forks = min(count_forks(), len(items))
    if n_forks < 2:
        yield from map(func, items)
        return
    context, readers, workers = multiprocessing.get_context("fork"), [], []
    try:
        for first in range(n_forks):
            reader, writer = context.Pipe(duplex=False)
            readers.append(reader)
            share = (func, items[first::n_forks], writer, readers)
            with writer, one_library_thread():  # OpenMP's threads do not survive a fork
                (worker := context.Process(target=_serve, args=share)).start()
            workers.append(worker)
        for number in range(len(items)):
            yield _receive(readers[number % n_forks])
    finally:
        for worker in workers:
            worker.kill()
            worker.join()
        for reader in readers:
            reader.close()
