"""Tell the steeper waves of slowing from discharges, by the company that they keep.

The classifier sees about a second. Over many, the waves of focal slowing or of
hyperventilation go up as often as down, and none is much sharper than the rest. A
discharge has a sharp peak that its surroundings lack, or recurs with one polarity.
"""

import numpy as np
from scipy import ndimage

from ..._utils import Array
from .._core import SFREQ
from ._candidates import Candidates

_LAGS = np.arange(-384, 385)  # samples around a peak: 3 s
_AROUND = (np.abs(_LAGS) > 32) & (_LAGS < 200)  # no further ahead than a stream can see
_OWN_WAVE = np.abs(_LAGS) <= 16
_OWN_PEAK = np.abs(_LAGS) <= 8

_LIKELY = 0.0  # the score from which a candidate is worth the test
_CLEARLY_SHARP = 12.0  # its energy in the 18 ms filter, which no slow wave reaches
_STANDING_OUT = 10.0  # its range over the RMS around it, likewise
_SLOW = 7.0  # Hz, the highest mean frequency of surroundings that are slowed

_SPIKE_SCALE = 1.3  # samples, the Gaussian whose curvature brings out a sharp peak
_WAVE_SCALE = 4.0  # the same for a whole sharp wave
_LOADING = 0.05  # of the mean power, added before the covariance is inverted
_MOST_SKEW = 0.6  # beyond which one large artefact would decide
_SKEW_WEIGHT = 1.5  # of the skewness, beside the log of the sharpness
_DISCHARGE = 2.0  # their sum, from which a wave is not one of the slowing's
_SAME_FIELD = 0.8  # a cosine


def _curvature(courses: Array, scale: float) -> Array:
    return -ndimage.gaussian_filter1d(courses, scale, order=2)


def _surroundings(found: Candidates) -> tuple[Array, Array]:
    """Return the samples at `_LAGS`, and a mask of those that are usable surroundings."""
    at = found.peaks[:, None] + _LAGS
    inside = at.clip(0, len(found.usable) - 1)
    return inside, (at == inside) & found.usable[inside] & _AROUND


def _lies_in_slowing(found: Candidates) -> Array:
    at, around = _surroundings(found)
    courses = np.take_along_axis(found.maps @ found.data, at, 1)
    power = np.vecdot(courses**2, around)
    speed = np.vecdot(np.gradient(courses, axis=1) ** 2, around)
    swing = np.ptp(courses[:, _OWN_WAVE], axis=1)
    return (speed < (2 * np.pi * _SLOW / SFREQ) ** 2 * power) & (
        swing**2 * around.sum(1) < _STANDING_OUT**2 * power
    )


def _sharpness(found: Candidates) -> Array:
    """Return each peak's curvature, in standard deviations of that around it."""
    bends = np.abs(_curvature(found.beamformed(int(_LAGS[-1])), _SPIKE_SCALE))
    usual = [
        np.median(row[mask]) / 0.675
        for row, mask in zip(bends, _surroundings(found)[1], strict=True)
    ]
    return bends[:, _OWN_PEAK].max(1) / np.maximum(usual, 1e-12)


def _skewness(found: Candidates) -> Array:
    """Return how far the block's other waves with each field lean to its polarity."""
    # Such waves need only every second sample.
    n_pairs = len(found.usable) // 2
    pairs = found.data[:, : 2 * n_pairs : 2] + found.data[:, 1 : 2 * n_pairs : 2]
    usable = found.usable[: 2 * n_pairs : 2]
    waves = _curvature(pairs, _WAVE_SCALE / 2) * usable
    covariance = waves @ waves.T
    covariance += _LOADING * np.mean(np.diag(covariance)) * np.eye(len(waves))
    courses = np.linalg.solve(covariance, found.maps.T).T @ waves
    samples, skews = 2 * np.arange(n_pairs), []
    for course, peak in zip(courses, found.peaks, strict=True):
        own = course[np.abs(samples - peak) <= _LAGS[_OWN_PEAK].max()]
        others = course[usable & (np.abs(samples - peak) > 2 * _OWN_WAVE.sum())]
        others = others * np.sign(own[np.abs(own).argmax()]) / (others.std() + 1e-30)
        skews.append(others**2 @ others / max(len(others), 1))
    return np.clip(skews, -_MOST_SKEW, _MOST_SKEW)


def find_slow_waves(found: Candidates, scores: Array) -> Array:
    """Mark the candidates that are only waves of the slowing in which they lie."""
    slow = np.zeros(len(found), bool)
    blunt = found.whitened.energy[1, found.peaks] < _CLEARLY_SHARP
    rows = np.flatnonzero((scores > _LIKELY) & blunt)
    if len(rows):
        rows = rows[_lies_in_slowing(found.only(rows))]
    if len(rows):
        some = found.only(rows)
        evidence = np.log(_sharpness(some) + 1e-12) + _SKEW_WEIGHT * _skewness(some)
        # One wave's evidence is noisy, so those with its field have half the say.
        alike = np.abs(some.maps @ some.maps.T) > _SAME_FIELD
        slow[rows] = (evidence + alike @ evidence / alike.sum(1)) / 2 < _DISCHARGE
    return slow
