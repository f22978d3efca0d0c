"""The decorators that compile kernels, and keep them between runs.

Numba compiles a kernel's callees and constants into it, yet throws its cached code away
only if the kernel's own file changes. The stamp set here also covers what that file imports.
"""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from mne.utils import logger
from numba.core import event
from numba.extending import is_jitted

from .._utils import open_counter
from ._caching import has_code, keep_compiled
from ._lanes import INTERNALS_WORK, PRIVATE_OPTIONS, SOURCE

COMPILING = "Compiling for this computer, which takes some time. Later runs will not."
Decorator = Callable[[Callable[..., Any]], Any]


@cache
def _file_digest(path: str | Path) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()


def _stamp(function: Any) -> str:
    """Return a digest of a kernel's file, and of the kernels and constants that it sees."""
    files = (inspect.getfile(function), __file__)
    digest = hashlib.sha256(b"".join(map(_file_digest, files)))
    digest.update(SOURCE + bytes([INTERNALS_WORK]))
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
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    if not INTERNALS_WORK:
        options = {k: value for k, value in options.items() if k not in PRIVATE_OPTIONS}

    def compile_lazily(function: Callable[..., Any]) -> Any:
        compiled = numba.njit(function, **options)
        if not is_jitted(compiled):  # NUMBA_DISABLE_JIT is set
            return compiled
        compiled.source_stamp = _stamp(function)
        if cache:
            keep_compiled(compiled, compiled.source_stamp)
        return compiled

    return compile_lazily


def is_compiled(compiled: Any) -> bool:
    """Tell whether a kernel can run without being compiled first."""
    return not is_jitted(compiled) or bool(compiled.signatures) or has_code(compiled)


class _Notice(event.Listener):
    """Says once that the wait is for the compiler, and counts for `counting_kernels`."""

    said = False
    counter: Any = None

    def on_start(self, started: Any) -> None:
        if not self.said and hasattr(started.data["dispatcher"], "source_stamp"):
            self.said = True
            logger.info(COMPILING)

    def on_end(self, ended: Any) -> None:
        if self.counter is not None and hasattr(
            ended.data["dispatcher"], "source_stamp"
        ):
            self.counter.update()


_NOTICE = _Notice()
event.register("numba:compile", _NOTICE)


@contextmanager
def counting_kernels() -> Iterator[None]:
    """Show on a terminal how many kernels have been compiled so far."""
    with open_counter("Compiling", "routines") as _NOTICE.counter:
        yield
    _NOTICE.counter = None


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
