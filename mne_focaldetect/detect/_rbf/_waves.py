"""Half-waves, and the three features of each segment's most prominent wave."""

import numpy as np

from ..._numeric import exact_kernel
from ..._utils import Array

SFREQ = 200.0
SEGMENT, HOP, BACKGROUND = 66, 30, 1000  # samples: 330 ms, 150 ms and 5 s
_RIPPLE = 6  # samples; a longer half-wave is a wave of its own
_LONGEST = 24  # samples of a spike's flank
# The display for the angle: 30 mm a second, and 2 mm for the background's half-waves
_MM_PER_SAMPLE = 30 / SFREQ  # on paper that runs at the usual 30 mm a second
_MM_PER_BACKGROUND = 2.0  # the height there of a usual half-wave


@exact_kernel
def simplify(trace: Array) -> Array:
    """Return the extrema that are left once ripples join the waves that they ride on.

    A ripple is a short half-wave that is smaller than both of its neighbours.
    """
    turns, n = np.zeros(len(trace), np.int64), 1
    for t in range(1, len(trace)):
        last = t == len(trace) - 1
        if last or (trace[t] > trace[t - 1]) != (trace[t + 1] > trace[t]):
            turns[n], n = t, n + 1
            while n >= 4 and turns[n - 2] - turns[n - 3] <= _RIPPLE:
                a, b, c, d = (
                    trace[turns[n - 4]],
                    trace[turns[n - 3]],
                    trace[turns[n - 2]],
                    trace[t],
                )
                if abs(c - b) > 0.5 * min(abs(b - a), abs(d - c)):
                    break
                turns[n - 3], n = t, n - 2
    return turns[:n]


@exact_kernel
def describe_waves(data: Array, starts: Array) -> tuple[Array, Array]:
    """Find the most prominent wave of each segment of (n_channels, n_times).

    Returns its apex's sample (n_segments, n_channels), or -1, and its angle (degrees),
    amplitude and slope, the last two relative to their RMS in the 5 s before.
    """
    apexes = np.full((len(starts), len(data)), -1)
    features = np.ones((len(starts), len(data), 3))
    for channel, trace in enumerate(data):
        turns = simplify(trace)
        heights = np.abs(np.diff(trace[turns]))
        slopes = heights / np.diff(turns)
        totals = np.cumsum(heights**2), np.cumsum(slopes**2)
        for i, start in enumerate(starts):
            first = max(np.searchsorted(turns, start), 1)
            stop = min(np.searchsorted(turns, start + SEGMENT), len(turns) - 1)
            best, most = -1, 0.0
            for k in range(first, stop):
                size = heights[k - 1] * slopes[k - 1] * heights[k] * slopes[k]
                if (
                    size > most
                    and max(turns[k] - turns[k - 1], turns[k + 1] - turns[k])
                    < 2 * _LONGEST
                ):
                    best, most = k, size
            # At a recording's start, the 5 s are those that follow.
            begin = np.searchsorted(turns, start - BACKGROUND)
            end = min(np.searchsorted(turns, max(start, BACKGROUND)), len(heights)) - 1
            if best < 0 or end <= begin:
                continue
            usual_height = np.sqrt((totals[0][end] - totals[0][begin]) / (end - begin))
            usual_slope = np.sqrt((totals[1][end] - totals[1][begin]) / (end - begin))
            if usual_height > 0:
                flat = _MM_PER_SAMPLE * usual_height / _MM_PER_BACKGROUND
                angle = np.arctan(flat / slopes[best - 1]) + np.arctan(
                    flat / slopes[best]
                )
                apexes[i, channel] = turns[best]
                features[i, channel, 0] = np.degrees(angle)
                features[i, channel, 1] = (
                    np.sqrt(heights[best - 1] * heights[best]) / usual_height
                )
                features[i, channel, 2] = (
                    np.sqrt(slopes[best - 1] * slopes[best]) / usual_slope
                )
    return apexes, features
