"""Tell which runs of windows hold a peak that an earlier run has listed."""

import numpy as np

from ..._utils import Array

_SAME_PEAK = 0.02  # s by which two windows' components may place one peak apart


def is_new_peak(times: Array) -> Array:
    """Mark the peaks (s), in the order of their runs, that no earlier one repeats."""
    order = np.argsort(times, kind="stable")
    starts = np.flatnonzero(np.diff(times[order], prepend=-np.inf) > _SAME_PEAK)
    new = np.zeros(len(times), bool)
    new[np.minimum.reduceat(order, starts)] = True
    return new
