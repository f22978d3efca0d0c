"""The running variance of many sources, a little time at once."""

from collections.abc import Iterator

import numba
import numpy as np

from .._typing import Array

_CHUNK = 2**18  # source values at a time


@numba.njit(cache=True, nogil=True, fastmath=True)
def advance(
    currents: Array, taps: Array, keep: float, history: Array, state: Array, done: int
) -> Array:
    """Return the running variance (n_times, n) of (n_times, 3, n) currents.

    ``history`` is a ring of past squares, ``state`` the last variance, and ``done`` the
    number of samples so far. ``taps`` weigh the samples before each.
    """
    out, kept = np.empty((len(currents), len(state)), np.float32), np.float32(keep)
    for t in range(len(currents)):
        for s in range(len(state)):
            state[s] *= kept
        for lag in range(len(taps)):
            past, tap = history[(done + t - 1 - lag) % len(taps)], taps[lag]
            for s in range(len(state)):
                state[s] += tap * past[s]
        x, y, z = currents[t, 0], currents[t, 1], currents[t, 2]
        newest, row = history[(done + t) % len(taps)], out[t]
        for s in range(len(state)):
            newest[s] = x[s] * x[s] + y[s] * y[s] + z[s] * z[s] + np.float32(1e-30)
            row[s] = state[s]
    return out


class RunningVariance:
    """σ²(t) = α/N Σᵢ gᵢ J(t − i)² + (1 − α) σ²(t − 1), with a Hann window g of mean 1."""

    def __init__(self, n_sources: int, n_taps: int, alpha: float) -> None:
        window = np.hanning(n_taps + 2)[1:-1]
        self._taps = (alpha * window / window.sum()).astype(np.float32)
        self._keep, self._done = 1 - alpha, 0
        self._history = np.zeros((n_taps, n_sources), np.float32)
        self._state = np.zeros(n_sources, np.float32)

    def __call__(self, currents: Array) -> Array:
        """Take the next (n_times, 3, n_sources) currents, and return their variances."""
        self._done += len(currents)
        done = self._done - len(currents)
        return advance(
            currents, self._taps, self._keep, self._history, self._state, done
        )


def squared_magnitude(currents: Array) -> Array:
    """Return J(t)² for (n_times, 3, n_sources) currents."""
    return np.einsum("tks,tks->ts", currents, currents)


def source_currents(kernel: Array, data: Array) -> Iterator[Array]:
    """Yield (n_times, 3, n) currents for a (n_electrodes, 3, n) kernel, in small pieces."""
    flat, step = kernel.reshape(len(kernel), -1), max(_CHUNK // kernel[0].size, 16)
    for i in range(0, data.shape[1], step):
        piece = data[:, i : i + step].T.astype(np.float32) @ flat
        yield piece.reshape(len(piece), 3, -1)
