"""Compiled search for peaks, and filtering at them."""

import numpy as np

from ..._numeric import kernel, load, running_max, total, zeros
from ..._utils import Array

_LANES = 16
_NEIGHBOURS = 4  # samples on each side that a peak must top
_MIN_ENERGY = (2.2, 3.0)  # times the background's: whitened, and as seen
_AROUND = 192  # samples on each side of a peak that give that background


@kernel
def filter_at(data: Array, taps: Array, which: Array, peaks: Array) -> Array:
    """Return each row through the filter ``taps[which[i]]`` at each peak; ends repeat."""
    out = np.empty((len(peaks), len(data)), data.dtype)
    n_times, n_taps = data.shape[1], taps.shape[1]
    for i in range(len(peaks)):
        weights, first = taps[which[i]], peaks[i] - n_taps // 2
        for row in range(len(data)):
            if 0 <= first <= n_times - n_taps:
                sums, at = zeros(data, _LANES), row * n_times + first
                for k in range(0, n_taps, _LANES):
                    sums += load(weights, k, _LANES) * load(data, at + k, _LANES)
                out[i, row] = total(sums)
            else:
                out[i, row] = 0
                for k in range(n_taps):
                    out[i, row] += (
                        weights[k] * data[row, min(max(first + k, 0), n_times - 1)]
                    )
    return out


@kernel
def pick_peaks(energy: Array, usable: Array, allowed: Array) -> tuple[Array, Array]:
    """Return the samples and the filters of the peaks, the last filter's apart."""
    n_times, last = energy.shape[1], len(energy) - 1
    views, sums = np.empty((2, n_times), np.float32), np.zeros((3, n_times + 1))
    for t in range(n_times):
        a, b, c = energy[0, t], energy[1, t], energy[2, t]
        views[0, t], views[1, t] = max(a, b, c), energy[last, t]
        for k, value in enumerate(((a + b + c) / 3, 1.0 * energy[last, t], 1.0)):
            sums[k, t + 1] = sums[k, t] + value * usable[t]
    tops = (
        running_max(views[0], _NEIGHBOURS, _NEIGHBOURS),
        running_max(views[1], _NEIGHBOURS, _NEIGHBOURS),
    )
    found, n = np.empty((2, 2 * n_times), np.intp), 0
    for t in range(n_times):
        for view in range(2):
            if views[view, t] == tops[view][t] and allowed[t]:
                # A quiet stretch within a loud block is judged by its own level.
                start, stop = max(t - _AROUND, 0), min(t + _AROUND, n_times)
                level = sums[view, stop] - sums[view, start]
                level /= sums[2, stop] - sums[2, start]
                if views[view, t] > _MIN_ENERGY[view] * min(max(level, 1e-3), 1):
                    found[0, n], found[1, n] = (
                        t,
                        last if view else energy[:last, t].argmax(),
                    )
                    n += 1
    return found[0, :n], found[1, :n]
