"""Warnings and errors as single lines of text."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from mne.utils import logger, use_log_level

from ._text import printable

_EXPLAINED = (
    ValueError | OSError | RuntimeError | ImportError
)  # whose messages say enough


def _one_line(message: object) -> str:
    return printable(" ".join(str(message).split()))


def describe_error(error: Exception) -> str:
    """Return an error's cause on one line, which is never empty."""
    if isinstance(error, MemoryError):
        return _one_line(
            f"The memory ran out. {error} Free some, or use fewer jobs at a time."
        )
    if isinstance(error, _EXPLAINED) and str(error).strip():
        return _one_line(error)
    return _one_line(f"{error!r}. See --verbose.")


@contextmanager
def gathered_warnings() -> Iterator[list[str]]:
    """Hold warnings back, however quiet MNE is. Afterwards the list has each once."""
    notes: list[str] = []
    level = min(logger.getEffectiveLevel(), logging.WARNING)
    with warnings.catch_warnings(record=True) as caught, use_log_level(level):
        warnings.simplefilter("always", RuntimeWarning)
        yield notes
    notes.extend(dict.fromkeys(_one_line(warning.message) for warning in caught))
