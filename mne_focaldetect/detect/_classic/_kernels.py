"""A sliding covariance, and its top eigenpair by Lanczos's method.

The kernels take vectors that zeros have filled up to a multiple of the lanes.
"""

from typing import Any

import numpy as np

from ..._numeric import inlined, kernel, load, store, total, zeros
from ..._utils import Array

SVD_LANES = 8
_TOLERANCE = 1e-7  # of the eigenvector's residual, relative to the eigenvalue
MAX_LANCZOS_STEPS = 100


@inlined
def _dot(a: Array, i: int, b: Array, j: int, size: int) -> float:
    """Return the scalar product of ``size`` numbers, from ``a.flat[i]`` and ``b.flat[j]``."""
    sums = zeros(a, SVD_LANES)
    for k in range(0, size, SVD_LANES):
        sums += load(a, i + k, SVD_LANES) * load(b, j + k, SVD_LANES)
    return total(sums)


@inlined
def _combine(rows: Array, n_rows: int, weights: Array, first: int, start: int) -> Any:
    """Return some lanes of the sum of an even number of rows, by ``weights[first]``."""
    size, even, odd = rows.shape[1], zeros(rows, SVD_LANES), zeros(rows, SVD_LANES)
    for i in range(0, n_rows, 2):
        even += weights[first, i] * load(rows, i * size + start, SVD_LANES)
        odd += weights[first, i + 1] * load(rows, (i + 1) * size + start, SVD_LANES)
    return even + odd


@inlined
def _top_of_tridiagonal(work: Array, size: int, value: float) -> float:
    """Return the largest eigenvalue, at most ``value``; ``work[2]`` gets its unit vector.

    ``work[0]`` is the diagonal, and ``work[1]`` holds what is beside it.
    """
    for _ in range(200):  # Newton's method falls to the largest root without passing it
        before, now, slope_before, slope = 0.0, 1.0, 0.0, 0.0
        for i in range(size):
            gap, coupling = value - work[0, i], work[1, i] ** 2
            slope_before, slope = slope, now + gap * slope - coupling * slope_before
            before, now = now, gap * now - coupling * before
        value -= now / slope
        if not now / slope > 1e-11:
            break
    after, now, square = 0.0, 1.0, 1.0
    work[2, size - 1], work[2, size] = now, after
    for i in range(size - 1, 0, -1):
        after, now = (
            now,
            ((value - work[0, i]) * now - work[1, i + 1] * after) * work[3, i],
        )
        work[2, i - 1] = now
        square += now * now
    for i in range(size):
        work[2, i] /= np.sqrt(square)
    return value


@inlined
def _lanczos(
    cov: Array, n: int, trace: float, bound: float, basis: Array, work: Array
) -> float:
    """Return the top eigenvalue over the trace; ``basis[0]``, a unit start, gets its vector."""
    size, value, length = cov.shape[1], 0.0, 0.0
    for j in range(MAX_LANCZOS_STEPS):
        now, new = j * size, (j + 1) * size
        for k in range(0, size, SVD_LANES):
            product = _combine(cov, n, basis, j, k) * (1 / trace)
            before = load(basis, max(now - size, 0) + k, SVD_LANES)
            store(basis, new + k, product - length * before)
        work[0, j] = along = _dot(basis, new, basis, now, size)
        for k in range(0, size, SVD_LANES):
            rest = load(basis, new + k, SVD_LANES) - along * load(
                basis, now + k, SVD_LANES
            )
            store(basis, new + k, rest)
        work[1, j + 1] = length = np.sqrt(_dot(basis, new, basis, new, size))
        work[3, j + 1] = inverse = 1 / max(length, 1e-30)
        for k in range(0, size, SVD_LANES):
            store(basis, new + k, inverse * load(basis, new + k, SVD_LANES))
        exhausted = j == MAX_LANCZOS_STEPS - 1 or length < 1e-9
        # Where convergence is quick, to go far past it would spoil the basis.
        if exhausted or (j >= 5 and j % 2) or length < 1e-4:
            value = _top_of_tridiagonal(work, j + 1, bound)
            error = length * abs(work[2, j])
            if exhausted or error < _TOLERANCE * value:
                for k in range(0, size, SVD_LANES):
                    store(basis, k, _combine(basis, j + 1, work, 2, k))
                break
    return value


@inlined
def _update(
    cov: Array, n: int, samples: Array, first: int, stop: int, sign: float
) -> None:
    size = cov.shape[1]
    for i in range(0, n, 4):
        for k in range(0, size, SVD_LANES):
            a = b = c = d = zeros(cov, SVD_LANES)
            for t in range(first, stop):
                x = load(samples, t * size + k, SVD_LANES)
                a, b = a + samples[t, i] * x, b + samples[t, i + 1] * x
                c, d = c + samples[t, i + 2] * x, d + samples[t, i + 3] * x
            for row, change in enumerate((a, b, c, d)):
                at = (i + row) * size + k
                store(cov, at, load(cov, at, SVD_LANES) + sign * change)


@inlined
def _trace(cov: Array) -> float:
    trace = 0.0
    for i in range(len(cov)):
        trace += cov[i, i]
    return trace


@kernel
def slide(
    samples: Array,
    starts: Array,
    length: int,
    floor: float,
    cov: Array,
    basis: Array,
    n: int,
) -> tuple[Array, Array, Array]:
    """Do the work of `sliding_svd` on ``n`` channels; ``cov`` and ``basis`` are scratch."""
    size = samples.shape[1]
    dominance, maps = np.zeros(len(starts)), np.zeros((len(starts), n))
    peaks, work = starts + length // 2, np.zeros((4, MAX_LANCZOS_STEPS + 2))
    # No start may be orthogonal to the answer, as the last window's vector can be.
    nudge = np.array([0.01 * np.sin((i + 1.0) ** 2) for i in range(n)])
    largest, last = 0.0, -length
    for w in range(len(starts)):
        start, stop, trace = starts[w], starts[w] + length, 0.0
        if 2 * (start - last) < length:
            _update(cov, n, samples, last, start, -1.0)
            _update(cov, n, samples, last + length, stop, 1.0)
            trace = _trace(cov)
        # What a huge artefact leaves behind in rounding error could outweigh the EEG.
        if trace <= 1e-4 * largest:
            cov[:] = 0.0
            _update(cov, n, samples, start, stop, 1.0)
            trace = largest = _trace(cov)
        largest, last = max(largest, trace), start
        norm = np.sqrt(_dot(cov, 0, cov, 0, n * size))  # bounds the largest eigenvalue
        if trace <= 0 or norm < floor * trace:
            continue
        for i in range(n):
            basis[0, i] += nudge[i]
        scale = 1 / np.sqrt(_dot(basis, 0, basis, 0, size))
        for i in range(n):
            basis[0, i] *= scale
        dominance[w] = min(
            _lanczos(cov, n, trace, norm / trace + 1e-9, basis, work), 1.0
        )
        height = 0.0
        for t in range(start, stop):
            value = _dot(basis, 0, samples, t * size, size)
            if abs(value) > abs(height):
                height, peaks[w] = value, t
        height /= _dot(basis, 0, basis, 0, size)
        for i in range(n):
            maps[w, i] = height * basis[0, i]
    return dominance, peaks, maps
