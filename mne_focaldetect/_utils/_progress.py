"""Progress bars for work that turns out to be long."""

import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from mne.utils import logger
from tqdm.auto import tqdm

T = TypeVar("T")

_forced = ContextVar("progress", default=False)


class _Bar(tqdm):
    monitor_interval = 0  # no watching thread, which would rule out forking


@contextmanager
def progress_on_terminal() -> Iterator[None]:
    """Show progress on a terminal, even though MNE's logger is quiet."""
    token = _forced.set(sys.stderr.isatty())
    try:
        yield
    finally:
        _forced.reset(token)


def progress(items: Iterable[T], total: int, title: str) -> Iterable[T]:
    """Iterate, with a bar from the second second on if MNE's logger would speak."""
    if not (_forced.get() or logger.isEnabledFor(logging.INFO)):
        return items
    return _Bar(items, title, total, leave=False, delay=2)


def open_counter(title: str, noun: str) -> AbstractContextManager[Any]:
    """Return a count, to ``update``, of work whose end is unknown. Only a terminal shows it."""
    text = f"{title}: {{n}} {noun} in {{elapsed}}"
    return _Bar(bar_format=text, leave=False, disable=not _forced.get())
