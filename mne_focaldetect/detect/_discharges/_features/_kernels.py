"""Compiled summaries of time courses around peaks. Lengths are samples at 128 Hz."""

import numpy as np

from ...._numeric import kernel, load, store, zeros
from ...._utils import Array

OUTPUT_REACH = 16  # one vector's lanes
_OWN_PEAK = 32  # on each side of a peak, where others are its own phases
_BEATS = (52, 170, 3)  # the intervals that are tried: 148 to 45 beats a minute


@kernel
def pool(
    traces: Array, rows: Array, peaks: Array, usable: Array, edges: Array
) -> Array:
    """Return the mean and the largest square in bins around each peak, (2, n, n_bins).

    A bin with no usable sample takes the values of its mirror image, or else 1.
    """
    n_bins = len(edges) - 1
    out = np.full((2, len(peaks), n_bins), -1.0)
    for i in range(len(peaks)):
        for b in range(n_bins):
            start, stop = max(peaks[i] + edges[b], 0), max(peaks[i] + edges[b + 1], 0)
            samples, counted = traces[rows[i], start:stop], usable[start:stop]
            total, top, count = 0.0, 0.0, 0
            for t in range(len(samples)):
                square = samples[t] * samples[t] * counted[t]
                total, top, count = total + square, max(top, square), count + counted[t]
            if count:
                out[0, i, b], out[1, i, b] = total / count, top
        for b in range(n_bins):
            for k in range(2):
                if out[k, i, b] < 0:
                    mirror = out[k, i, n_bins - 1 - b]
                    out[k, i, b] = mirror if mirror >= 0 else 1.0
    return out


@kernel
def stretch_extremes(traces: Array, peaks: Array, width: int) -> Array:
    """Return each stretch's highest and lowest value, away from the row's own peak."""
    n_stretches = (traces.shape[1] + width - 1) // width
    out = np.zeros((2, len(traces), n_stretches), np.float32)
    for i in range(len(traces)):
        for s in range(n_stretches):
            if abs((s + 0.5) * width - peaks[i]) > _OWN_PEAK + width / 2:
                high = low = np.float32(0)
                for value in traces[i, s * width : (s + 1) * width]:
                    high, low = max(high, value), max(low, -value)
                out[0, i, s], out[1, i, s] = high, low
    return out


@kernel
def heartbeat_heights(traces: Array, peaks: Array) -> Array:
    """Return the height that recurs on both sides at a heart's pace: once, and twice."""
    out = np.zeros((len(peaks), 2), np.float32)
    heights = np.empty(4, np.float32)
    for i in range(len(peaks)):
        for lag in range(_BEATS[0], _BEATS[1], _BEATS[2]):
            for k, beats in enumerate((-1, 1, -2, 2)):
                at, slack = peaks[i] + beats * lag, 1 + 3 * abs(beats)
                heights[k] = 0
                for value in traces[i, max(at - slack, 0) : max(at + slack + 1, 0)]:
                    heights[k] = max(heights[k], value)
            once = min(heights[0], heights[1])
            out[i, 0] = max(out[i, 0], once)
            out[i, 1] = max(out[i, 1], min(once, heights[2], heights[3]))
    return out


@kernel
def output_along(
    output: Array, filters: Array, directions: Array, peaks: Array
) -> Array:
    """Return each filter's output near its peak, along the peak and relative to it."""
    out = np.empty((len(peaks), 2 * OUTPUT_REACH), np.float32)
    for i in range(len(peaks)):  # a peak is never as near to an end as this reaches
        rows, before, after = (
            output[filters[i]],
            zeros(out, OUTPUT_REACH),
            zeros(out, OUTPUT_REACH),
        )
        for row in range(directions.shape[1]):
            at = row * rows.shape[1] + peaks[i]
            before += directions[i, row] * load(rows, at - OUTPUT_REACH, OUTPUT_REACH)
            after += directions[i, row] * load(rows, at, OUTPUT_REACH)
        store(out[i], OUTPUT_REACH, after)
        scale = 1 / (out[i, OUTPUT_REACH] + 1e-20)
        store(out[i], 0, scale * before)
        store(out[i], OUTPUT_REACH, scale * after)
    return out
