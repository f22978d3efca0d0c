"""Compiled code on disk, which no fault of the disk or of Numba may turn into an error.

Numba has no public way to say when code is stale, so this uses its private cache. Where that
has changed, nothing is kept, and each run compiles for itself.
"""

from contextlib import suppress
from functools import cache
from typing import Any

import numba

from .._utils import private_folder


@cache
def _cache_class() -> type:
    from numba.core.caching import FunctionCache

    class ForgivingCache(FunctionCache):
        """A kernel's files, whose faults cost time and nothing else."""

        def load_overload(self, *args: Any, **more: Any) -> Any:
            """Return the compiled code, or None after forgetting what is damaged."""
            try:
                return super().load_overload(*args, **more)
            except Exception:  # damage fails in every way
                with suppress(Exception):
                    self.flush()
                return None

        def save_overload(self, *args: Any, **more: Any) -> None:
            """Keep the compiled code, if that can be done."""
            with suppress(Exception):
                super().save_overload(*args, **more)

    return ForgivingCache


def _open_cache(function: Any) -> Any:
    """Return a cache where Numba would put it, or else in a private temporary folder."""
    with suppress(RuntimeError, OSError):  # Numba finds no folder that it can write
        return _cache_class()(function)
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(private_folder() or usual)
    try:
        return _cache_class()(function)
    finally:
        numba.config.CACHE_DIR = usual


def keep_compiled(compiled: Any, stamp: str) -> None:
    """Let a kernel keep its code between runs, for as long as ``stamp`` stays the same."""
    with suppress(Exception):
        files = _open_cache(compiled.py_func)
        if hasattr(files._cache_file, "_source_stamp"):  # or stale code might run
            files._cache_file._source_stamp = stamp
            compiled._cache = files


def has_code(compiled: Any) -> bool:
    """Tell whether `keep_compiled` has any code of a kernel on disk."""
    with suppress(Exception):
        return bool(compiled._cache._cache_file._load_index())
    return False
