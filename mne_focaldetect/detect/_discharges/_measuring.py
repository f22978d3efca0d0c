"""A candidate's time, size and shape, as users get them."""

import numpy as np

from .._core import SFREQ, Table, dominance_around, map_columns
from ._candidates import REACH, Candidates
from ._extent import is_widespread
from ._shape import measure_shape, second_spike

_SHIFT = 2  # samples by which a matched filter may miss the peak of an uneven wave
_SWING = (-8, 9)  # samples around the peak whose range may give its height


def measure_candidates(found: Candidates, window: float) -> Table:
    """Return all of `MEASURED_COLUMNS` but the score, and the columns of its shape.

    ``window`` is the time (s) in which the dominance is measured.
    """
    near = found.waveforms[:, REACH - _SHIFT : REACH + _SHIFT + 1]
    shift, middle = near.argmax(1) - _SHIFT, REACH - _SHIFT
    at = (REACH + shift)[:, None] + np.arange(-middle, middle + 1)
    courses = np.take_along_axis(found.waveforms, at, 1).astype(float)
    peaks = found.peaks + shift

    # The vertex of the parabola through the top three samples
    left, top, right = courses[:, middle - 1 : middle + 2].T
    bend = np.maximum(2 * top - left - right, 1e-12)
    fraction = np.clip((right - left) / (2 * bend), -0.5, 0.5)
    times = found.block.times(peaks + fraction)

    shape = measure_shape(courses, SFREQ)
    swing = np.ptp(courses[:, middle + _SWING[0] : middle + _SWING[1]], axis=1)
    maps = found.maps * (found.size * np.maximum(top, swing / 2))[:, None]
    first, last = found.block.times(found.runs - [0, 2]).T
    feet = times - shape.pop("rise")
    onsets = np.maximum(feet, first)
    return {
        **shape,
        "second_spike": second_spike(courses, SFREQ),
        "widespread": is_widespread(found),
        **map_columns(maps, found.block.reference),
        "onsets": onsets,
        "durations": np.minimum(feet + shape["peak_width"], last) - onsets,
        "times": times,
        "dominance": dominance_around(
            found.data, peaks, max(round(window * SFREQ / 2), 1)
        ),
    }
