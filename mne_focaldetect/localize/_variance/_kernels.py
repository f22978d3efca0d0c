"""The compiled recursion of the running variance."""

import numpy as np

from ..._numeric import kernel
from ..._utils import Array


@kernel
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
