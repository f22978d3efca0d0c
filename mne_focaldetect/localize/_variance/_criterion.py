"""The running variance of many sources, a little time at once."""

from collections.abc import Iterator

import numpy as np

from ..._utils import Array
from ._kernels import advance

_CHUNK = 2**18  # source values at a time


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


def source_currents(operator: Array, data: Array) -> Iterator[Array]:
    """Yield (n_times, 3, n) currents for a (n_electrodes, 3, n) operator, in small pieces."""
    flat, step = (
        operator.reshape(len(operator), -1),
        max(_CHUNK // operator[0].size, 16),
    )
    for i in range(0, data.shape[1], step):
        piece = data[:, i : i + step].T.astype(np.float32) @ flat
        yield piece.reshape(len(piece), 3, -1)
