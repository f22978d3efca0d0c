"""Small compiled helpers that kernels share."""

from .._utils import Array
from ._compiling import kernel


@kernel
def dot(a: Array, b: Array) -> float:
    """Return the scalar product, without the cost of a call to BLAS."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def running_max(values: Array, before: int, after: int) -> Array:
    """Return the largest value from ``before`` each to ``after`` it."""
    out = values.copy()
    for shift in range(-before, after + 1):
        target, source = out[max(-shift, 0) :], values[max(shift, 0) :]
        for i in range(min(len(target), len(source))):
            target[i] = max(target[i], source[i])
    return out
