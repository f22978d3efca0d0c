"""A few numbers side by side as one value, in the fastest way that this Numba allows.

The fast lanes and the options that shorten compiling rest on Numba's internals, which a new
release may change. So one small kernel tries them, and the plain ones serve if it fails.
"""

import math
from pathlib import Path
from types import ModuleType

import numba
import numpy as np
from mne.utils import logger

from .._utils import Array, digest
from . import _plain_lanes
from ._caching import keep_compiled

SOURCE = digest(*sorted(Path(__file__).parent.glob("*_lanes.py")))
_CACHE_LINE = 64  # bytes
# Numba's undocumented options that kernels may set, with the values for the trial
PRIVATE_OPTIONS = {"no_cfunc_wrapper": True, "no_cpython_wrapper": False, "_nrt": False}


def aligned(shape: tuple[int, ...], dtype: type) -> Array:
    """Return an empty array whose lanes straddle no two lines of the cache."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, memory.data, -memory.ctypes.data % _CACHE_LINE)


def _try_lanes(values: Array) -> float:
    x = _vector_lanes.load(values, 0, 4)
    y = (_vector_lanes.zeros(values, 4) + 3.0 * x - x) / x * x
    _vector_lanes.store(values, 0, _vector_lanes.evens(y))
    return _vector_lanes.total(y)


def _vector_lanes_work() -> bool:
    trial = numba.njit(_try_lanes, **PRIVATE_OPTIONS)
    keep_compiled(trial, SOURCE.hex())
    values = np.array([1, 2, 3, 4], np.float32)
    return trial(values) == 20 and values.tolist() == [2, 6, 3, 4]


try:
    from . import _vector_lanes

    INTERNALS_WORK = _vector_lanes_work()
except Exception:  # a change in Numba can fail in any way
    INTERNALS_WORK = False
if not INTERNALS_WORK:
    logger.warning(
        f"mne-focaldetect cannot use its fastest code with Numba {numba.__version__}, so "
        "it will be slow. The results are the same. Upgrade mne-focaldetect, or install "
        "an older Numba."
    )

_chosen: ModuleType = _vector_lanes if INTERNALS_WORK else _plain_lanes
load = _chosen.load
store = _chosen.store
zeros = _chosen.zeros
total = _chosen.total
evens = _chosen.evens
