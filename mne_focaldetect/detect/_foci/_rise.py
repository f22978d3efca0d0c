"""The maps on the rise of an average discharge."""

import numpy as np

from ..._numeric import unit
from ..._utils import Array

_KEY_HEIGHTS = np.array([0.15, 0.5, 1])  # shares of the rise, for the key maps
ONSET = 0  # the row of the one that has spread least
HALF_RISE = 1  # of the one that gives the position as a rule
PEAK = 2  # and of the one with the least noise
_SUMMIT = 0.7  # of the peak's height, above which a notch does not end the flank


def rising_phase(data: Array) -> tuple[Array, Array]:
    """Return the fractional samples of onset, half-rise and peak, and their maps."""
    peak = data.shape[1] // 2
    course = (data[:, peak] @ data[:, : peak + 1])[::-1]
    course /= course[0]
    rising = np.append(np.diff(course) < 0, False) | (course > _SUMMIT)
    foot = int(np.argmin(rising & (course > 0))) or peak
    flank = np.minimum.accumulate(course[: foot + 1])[::-1]
    base = max(flank[0], 0)
    at = np.interp(
        base + (1 - base) * _KEY_HEIGHTS,
        flank,
        peak - foot + np.arange(foot + 1),
    )
    low, part = np.divmod(at, 1)
    low = low.astype(int)
    return at, (data[:, low] * (1 - part) + data[:, low + 1] * part).T


def steady_map(early: Array, peak: Array, noise: Array) -> tuple[Array, Array]:
    """Return a map of the rise, and its noise, drawn toward the peak's.

    The peak is the less noisy, but the discharge may have spread by then. So it counts as
    far as noise explains the difference between the two.
    """
    direction = unit(peak)
    height = early @ direction
    difference = early - height * direction
    expected = np.trace(noise) - direction @ noise @ direction
    pull = expected / max(difference @ difference, expected, 1e-300)
    left = 1 - pull + pull * abs(height) / np.linalg.norm(peak)
    return early - pull * difference, left**2 * noise
