"""Progress bars for work that turns out to be long."""

import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from mne.utils import logger
from tqdm.auto import tqdm

T = TypeVar("T")

_forced = ContextVar("progress", default=False)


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
    return tqdm(items, title, total, leave=False, delay=2)
