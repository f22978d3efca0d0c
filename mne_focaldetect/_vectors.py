"""What the kernels on short vectors share."""

import numba

from ._typing import Array

kernel = numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")


@kernel
def dot(a: Array, b: Array) -> float:
    """Return the scalar product, without the cost of a call to BLAS."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total
