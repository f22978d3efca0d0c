"""The IFCN's criteria for a discharge, measured on its time course."""

import numpy as np
from scipy import ndimage

from ..._utils import Array
from .._core import Table

SHAPE_REACH = 0.6  # s on each side of a peak that the criteria look at
_LONGEST_FLANK = 0.15  # s
_LEVEL = 0.03  # of a flank's depth: a smaller fall between two samples has ended it
_PEAK_REACH = 0.12  # s on each side that are neither background nor after-wave
_SLOW_WAVE = 0.08  # s over which the after-wave is smoothed
_STEEP = 0.03  # s within which a spike has risen, and within which it has fallen
_NEXT_SPIKE = (0.03, 0.1)  # s from one spike of a polyspike to the next
_LONGEST_TRAIN = 0.35  # s before a peak, beyond which the background lies
_ABOVE_USUAL = 1.5  # times the background's highest, from which a crest is a spike


def _flank(side: Array, sfreq: float) -> tuple[Array, Array, Array]:
    """Follow rows that start at a peak; return the time to its foot, the fall, the half."""
    side = side[:, : int(_LONGEST_FLANK * sfreq) + 2]
    fall = side[:, :1] - side
    # A ripple on the flank is not its foot, and nor is a far point of a level tail.
    deepest = fall[:, :-1].max(1, keepdims=True)
    ended = (np.diff(fall) < _LEVEL * deepest) & (fall[:, :-1] > 0.5 * deepest)
    ended[:, 0], ended[:, -1] = False, True
    foot = ended.argmax(1)
    rows = np.arange(len(side))
    depth = np.maximum(fall[rows, foot], 1e-12)
    past = np.maximum((fall >= depth[:, None] / 2).argmax(1), 1)
    low, high = fall[rows, past - 1], fall[rows, past]
    half = past - 1 + np.clip((depth / 2 - low) / np.maximum(high - low, 1e-12), 0.1, 1)
    return foot / sfreq, depth, half / sfreq


def second_spike(courses: Array, sfreq: float) -> Array:
    """Return the height of the highest other spike beside each row's middle, over its own.

    A spike's height is the lesser of its steep rise and its steep fall, so neither a slow
    wave nor a trough's recovery has one. One that the background could make counts as 0.
    """
    middle, flank = courses.shape[1] // 2, round(_STEEP * sfreq)
    lowest = ndimage.minimum_filter1d(courses, flank + 1, axis=1, mode="nearest")
    before, after = np.roll(lowest, flank // 2, 1), np.roll(lowest, -(flank // 2), 1)
    heights = courses - np.maximum(before, after)
    nearest, farthest = (round(lag * sfreq) for lag in _NEXT_SPIKE)
    lags = np.abs(np.arange(courses.shape[1]) - middle)
    other = heights[:, (lags >= nearest) & (lags <= farthest)].max(1)
    usual = heights[:, flank : middle - round(_LONGEST_TRAIN * sfreq)].max(1)
    own = np.maximum(heights[:, middle], np.ptp(courses[:, lags <= flank], axis=1) / 2)
    return np.where(other > _ABOVE_USUAL * usual, other / (own + 1e-30), 0)


def measure_shape(courses: Array, sfreq: float) -> Table:
    """Measure rows that reach `SHAPE_REACH` to each side of a positive peak in their middle.

    Besides `SHAPE_COLUMNS`, the result has ``rise``: the time from foot to peak (s).
    """
    middle, skip = courses.shape[1] // 2, int(_PEAK_REACH * sfreq)
    rise, up, half_up = _flank(courses[:, middle::-1], sfreq)
    fall, down, half_down = _flank(courses[:, middle:], sfreq)
    height = (up + down) / 2
    before, after = courses[:, : middle - skip], courses[:, middle + skip :]
    level = before.std(1) + 1e-3 * height
    speed = np.diff(before).std(1) * sfreq + 1e-3 * height
    period = 2 * np.pi * level / speed  # of a sine wave like the background
    slow = ndimage.uniform_filter1d(after, int(_SLOW_WAVE * sfreq), axis=1)
    return {
        "rise": rise,
        "peak_width": rise + fall,
        "sharpness": 1 / (half_up + half_down),
        "relative_width": (rise + fall) / period,
        "asymmetry": (half_down - half_up) / (half_down + half_up),
        "after_wave": np.ptp(slow, axis=1) / height,
        "disturbance": after.std(1) / level,
        "prominence": height / level,
    }
