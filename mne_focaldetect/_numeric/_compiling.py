"""The decorators that compile kernels, and keep them between runs.

Numba compiles a kernel's callees and constants into it, yet throws its cached code away
only if the kernel's own file changes. The stamp set here also covers what that file imports.
"""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from mne.utils import logger
from numba.core import event
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

from .._utils import private_folder

COMPILING = "Compiling for this computer, which takes some time. Later runs will not."
_FOLDER = Path(__file__).parent
Decorator = Callable[[Callable[..., Any]], Any]


class _ForgivingCache(FunctionCache):
    """A kernel's files, whose faults cost time and nothing else. Damage fails in every way."""

    def __init__(self, function: Any, stamp: str) -> None:
        super().__init__(function)
        # Numba has no public way to say when code is stale.
        self._cache_file._source_stamp = stamp

    def has_code(self) -> bool:
        """Tell whether any code is listed."""
        with suppress(Exception):
            return bool(self._cache_file._load_index())
        return False

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the compiled code, or None after forgetting what is damaged."""
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Keep the compiled code, if that can be done."""
        with suppress(Exception):
            super().save_overload(sig, data)


def _open_cache(function: Any, stamp: str) -> _ForgivingCache | None:
    """Return a cache where Numba would put it, or else in a private temporary folder."""
    with suppress(RuntimeError, OSError):  # Numba finds no folder that it can write
        return _ForgivingCache(function, stamp)
    if folder := private_folder():
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            with suppress(RuntimeError, OSError):
                return _ForgivingCache(function, stamp)
        finally:
            numba.config.CACHE_DIR = usual
    return None


@cache
def _file_digest(path: str | Path) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()


def _stamp(function: Any) -> str:
    """Return a digest of a kernel's file, and of the kernels and constants that it sees."""
    files = (inspect.getfile(function), __file__, _FOLDER / "_lanes.py")
    digest = hashlib.sha256(b"".join(map(_file_digest, files)))
    for value in function.__globals__.values():
        if is_jitted(value) and value.__module__ != function.__module__:
            digest.update(getattr(value, "source_stamp", "").encode())
        elif isinstance(value, np.ndarray):
            digest.update(value.tobytes())
        elif isinstance(value, int | float | np.number):
            digest.update(repr(value).encode())
        elif isinstance(value, tuple):
            numbers = [item for item in value if isinstance(item, int | float)]
            digest.update(repr(numbers).encode())
    return digest.hexdigest()


def _decorator(cache: bool = False, **options: Any) -> Decorator:
    def compile_lazily(function: Callable[..., Any]) -> Any:
        compiled = numba.njit(
            function, error_model="numpy", no_cfunc_wrapper=True, **options
        )
        if not is_jitted(compiled):  # NUMBA_DISABLE_JIT is set
            return compiled
        compiled.source_stamp = _stamp(function)
        if cache and (files := _open_cache(function, compiled.source_stamp)):
            compiled._cache = files
        return compiled

    return compile_lazily


def is_compiled(compiled: Any) -> bool:
    """Tell whether a kernel can run without being compiled first."""
    if not is_jitted(compiled) or compiled.signatures:
        return True
    return isinstance(compiled._cache, _ForgivingCache) and compiled._cache.has_code()


class _Notice(event.Listener):
    """Says once that the wait is for the compiler."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and hasattr(started.data["dispatcher"], "source_stamp"):
            self.said = True
            logger.info(COMPILING)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())

kernel: Decorator = _decorator(cache=True, nogil=True, fastmath=True)
# For kernels that meet NaN, or whose sums must come out the same on every processor
exact_kernel: Decorator = _decorator(cache=True, nogil=True)
# For kernels that meet NaN, but may sum in any order
summing_kernel: Decorator = _decorator(cache=True, nogil=True, fastmath={"reassoc"})
# For kernels that make no array, which compile sooner if no references are counted
in_place_kernel: Decorator = _decorator(
    cache=True, nogil=True, fastmath=True, _nrt=False
)
# For kernels that only others call, and that make no array
inner_kernel: Decorator = _decorator(fastmath=True, no_cpython_wrapper=True, _nrt=False)
inlined: Decorator = _decorator(inline="always", fastmath=True)
