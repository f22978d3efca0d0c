"""The first singular component of every window of a sliding scan."""

import numpy as np

from .._typing import Array
from .._vectors import dot, kernel

_TOLERANCE = 1e-8  # of the eigenvector's residual, relative to the eigenvalue


@kernel
def _add(target: Array, weight: float, source: Array) -> None:
    for i in range(len(target)):
        target[i] += weight * source[i]


@kernel
def _top_of_tridiagonal(
    diagonal: Array, beside: Array, size: int, vector: Array
) -> float:
    """Return the largest eigenvalue, at most 1, and fill in its unit vector."""
    value = 1 + 1e-9
    for _ in range(200):  # Newton's method falls to the largest root without passing it
        before, now, slope_before, slope = 0.0, 1.0, 0.0, 0.0
        for i in range(size):
            gap, coupling = value - diagonal[i], beside[i] ** 2
            slope_before, slope = slope, now + gap * slope - coupling * slope_before
            before, now = now, gap * now - coupling * before
        value -= now / slope
        if not now / slope > 1e-14:
            break
    vector[size - 1], vector[size] = 1.0, 0.0
    for i in range(size - 1, 0, -1):
        vector[i - 1] = (
            (value - diagonal[i]) * vector[i] - beside[i + 1] * vector[i + 1]
        ) / beside[i]
    vector[:size] /= np.sqrt(dot(vector[:size], vector[:size]))
    return value


@kernel
def _lanczos(cov: Array, trace: float, basis: Array, work: Array, out: Array) -> float:
    """Return the top eigenvalue over the trace, from the unit start in ``basis[0]``."""
    diagonal, beside, ritz = work[0], work[1], work[2]
    n, value = len(cov), 0.0
    beside[0] = 0.0
    for j in range(n):
        now, new = basis[j], basis[j + 1]
        new[:] = 0.0
        for i in range(n):
            _add(new, now[i] / trace, cov[i])
        diagonal[j] = dot(new, now)
        for i in range(j, -1, -1):
            _add(new, -dot(new, basis[i]), basis[i])
        length = beside[j + 1] = np.sqrt(dot(new, new))
        exhausted = j == n - 1 or length < 1e-10
        if exhausted or (j >= 5 and j % 2):
            value = _top_of_tridiagonal(diagonal, beside, j + 1, ritz)
            if exhausted or length * abs(ritz[j]) < _TOLERANCE * value:
                out[:] = 0.0
                for i in range(j + 1):
                    _add(out, ritz[i], basis[i])
                break
        for i in range(n):
            new[i] /= length
    return value


@kernel
def _update(cov: Array, samples: Array, sign: float) -> None:
    for i in range(len(cov)):
        for t in range(len(samples)):
            _add(cov[i], sign * samples[t, i], samples[t])


@kernel
def sliding_svd(
    samples: Array, starts: Array, length: int, floor: float = 0.0
) -> tuple[Array, Array, Array]:
    """Decompose the windows of (n_times, n_channels) that begin at rising ``starts``.

    Returns each window's dominance σ₁² / Σσᵢ², the sample at which its first component
    peaks, and that component's map at that sample. A flat window gives zeros, and so
    may one whose dominance is surely below ``floor``.
    """
    n = samples.shape[1]
    dominance, maps = np.zeros(len(starts)), np.zeros((len(starts), n))
    peaks = starts + length // 2
    cov, vector = np.zeros((n, n)), np.zeros(n)
    basis, work = np.empty((n + 1, n)), np.zeros((3, n + 1))
    # No start may be orthogonal to the answer, as the last window's vector can be.
    nudge = 0.02 * np.sin(np.arange(1.0, n + 1) ** 2)
    largest, last = 0.0, -length
    for w in range(len(starts)):
        start, stop = starts[w], starts[w] + length
        trace = 0.0
        if 2 * (start - last) < length:
            _update(cov, samples[last:start], -1.0)
            _update(cov, samples[last + length : stop], 1.0)
            trace = np.trace(cov)
        # What a huge artefact leaves behind in rounding error could outweigh the EEG.
        if trace <= 1e-4 * largest:
            cov[:] = 0.0
            _update(cov, samples[start:stop], 1.0)
            trace = largest = np.trace(cov)
        largest, last = max(largest, trace), start
        flat = cov.reshape(-1)  # its norm bounds the largest eigenvalue
        if trace <= 0 or dot(flat, flat) < (floor * trace) ** 2:
            continue
        _add(vector, 1.0, nudge)
        basis[0] = 0.0
        _add(basis[0], 1 / np.sqrt(dot(vector, vector)), vector)
        dominance[w] = min(_lanczos(cov, trace, basis, work, vector), 1.0)
        height = 0.0
        for t in range(start, stop):
            value = dot(vector, samples[t])
            if abs(value) > abs(height):
                height, peaks[w] = value, t
        _add(maps[w], height, vector)
    return dominance, peaks, maps
