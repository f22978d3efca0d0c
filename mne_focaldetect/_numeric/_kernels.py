"""Small compiled helpers that kernels share."""

from .._utils import Array
from ._compiling import inlined, kernel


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
def running_max(values: Array, before: int, after: int) -> Array:
    """Return the largest value from ``before`` each to ``after`` it."""
    out = values.copy()
    for shift in range(-before, after + 1):
        target, source = out[max(-shift, 0) :], values[max(shift, 0) :]
        for i in range(min(len(target), len(source))):
            target[i] = max(target[i], source[i])
    return out
