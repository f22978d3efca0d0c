"""What the kernels share."""

import numba
import numpy as np

from .._utils._typing import Array

kernel = numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
# For kernels that meet NaN, or whose sums must come out the same on every processor
exact_kernel = numba.njit(cache=True, nogil=True, error_model="numpy")
inlined = numba.njit(inline="always", fastmath=True, error_model="numpy")


@kernel
def dot(a: Array, b: Array) -> float:
    """Return the scalar product, without the cost of a call to BLAS."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@inlined
def add_to(target: Array, weight: float, source: Array) -> None:
    """Add a multiple of ``source`` to ``target``."""
    for i in range(len(target)):
        target[i] += weight * source[i]


@kernel
def median(values: Array, counted: Array) -> float:
    """Return the middle one of the ``counted`` values, in single precision and not negative.

    Such numbers sort as their bits do, and to count vectorises where to sort does not.
    """
    bits = values.view(np.int32) * counted.astype(np.int32)
    wanted, found = (counted.sum() + 1) // 2, np.zeros(1, np.int32)
    for bit in range(30, 5, -1):  # the last bits are rounding error
        trial, above = np.int32(found[0] | 1 << bit), np.int32(0)
        for i in range(len(bits)):
            above = np.int32(above + (bits[i] >= trial))
        if above >= wanted:
            found[0] = trial
    return found.view(np.float32)[0]


@kernel
def running_max(values: Array, before: int, after: int) -> Array:
    """Return the largest value from ``before`` each to ``after`` it."""
    out = values.copy()
    for shift in range(-before, after + 1):
        target, source = out[max(-shift, 0) :], values[max(shift, 0) :]
        for i in range(min(len(target), len(source))):
            target[i] = max(target[i], source[i])
    return out
