"""What each second shows against the minutes before it.

No feature changes with the EEG's scale or sign. Powers are compared as natural logarithms.
"""

from functools import cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...._utils import Array
from ._spectra import (
    EYES,
    FREQS,
    NO_POWERS,
    OPPOSITE_PROBE,
    PROBE_PLACES,
    SMOOTH,
    STRONGEST_ELECTRODE,
    TOTAL,
    Powers,
)

_AVERAGED = 3  # windows in a spectrum, the latest last
_FLANKS = (3, 4, 5)  # bins to each side, over which a rhythm's peak must stand
BASELINE = 280  # windows, which hold a waking person's changes of state
_OLDEST = 1200.0  # s, after which a window says nothing of the present
_QUIET = 0.3  # the quantile of the baseline that artefacts do not reach
_LOUD = 0.8  # and the one that the person's own rhythms do
_FLOOR = 1e-30  # µV²

_RIDGES = {"slow": (2, 8), "fast": (6, 26)}  # Hz; one rhythm is followed in each
_HABIT_WEIGHT = 0.7  # of the usual peak, which counts against a rhythm's own
_NOVELTY_WEIGHT = 0.5  # of its power over the baseline's, which counts for it
_KEPT_UP = 10  # windows; a seizure does not let up for so long, and bursts do
_RIDGE_WIDTH = 2  # bins to each side, within which a rhythm moves meanwhile
_LAGS = ((3, 1), (6, 2), (10, 3))  # windows back, and the bins that it may have moved
_BANDS = ((1, 2), (2, 4), (4, 8), (8, 14), (14, 22), (22, 30))  # Hz
_BAND_SUMS = np.array([(low <= FREQS) & (high > FREQS) for low, high in _BANDS], "f4")
_BAND_MEANS = _BAND_SUMS / _BAND_SUMS.sum(1, keepdims=True)
# The features through which a seizure is traced back to its first change
BAND_LEVELS: list[str] = [
    *(f"{low}-{high} Hz: mean novelty" for low, high in _BANDS),
    *(f"{ridge} rhythm: novelty" for ridge in _RIDGES),
]
_PAST = _LAGS[-1][0] + _AVERAGED  # windows that a new one's features need

# The windows, counted from each, over which its features are averaged for the network
CONTEXT = ((1, 3), (0, 0), (-3, -1), (-10, -4), (-26, -11))
AHEAD: int = CONTEXT[0][1]
BEHIND: int = -CONTEXT[-1][0]


class Levels(NamedTuple):
    """The baseline's log power (n_freqs, n_probes) when quiet and loud, and its peaks."""

    quiet: Array
    loud: Array
    peaks: Array


@cache
def _flank_means() -> Array:
    bins, matrix = np.arange(len(FREQS)), np.zeros((len(FREQS),) * 2, np.float32)
    for offset in (*_FLANKS, *np.negative(_FLANKS)):
        matrix[bins, np.clip(bins + offset, 0, bins[-1])] += 0.5 / len(_FLANKS)
    return matrix


def _peaks(log_power: Array) -> Array:
    """Return how far each bin of (..., n_freqs, n_probes) stands above its flanks."""
    return log_power - _flank_means() @ log_power


def _averaged(power: Array) -> Array:
    """Average each window with those before it; the first stands in for earlier ones."""
    total = power.copy()
    for lag in range(1, _AVERAGED):
        total[lag:] += power[:-lag]
        total[:lag] += power[:1]
    total /= _AVERAGED
    return total


def _log_of_averaged(power: Array, rows: slice = slice(None)) -> Array:
    averaged = _averaged(power)[rows]
    averaged += _FLOOR
    return np.log(averaged)


class Baseline:
    """The recent EEG that is no seizure, so that a long one does not become its own."""

    def __init__(self) -> None:
        self._times = np.empty(0)
        self._spectra: list[Array] = []  # not one array, which each block would copy

    def _keep(self, kept: Array) -> None:
        self._times = self._times[kept]
        self._spectra = list(compress(self._spectra, kept.tolist()))

    def add(self, powers: Powers) -> None:
        """Remember a block, as the spectra of windows that share none."""
        rows = slice(min(_AVERAGED, len(powers.times)) - 1, None, _AVERAGED)
        self._spectra += list(_log_of_averaged(powers.probes, rows))
        self._times = np.append(self._times, powers.times[rows])
        self._keep(self._times > self._times.max(initial=0) - _OLDEST)

    def forget(self, times: Array) -> None:
        """Drop the spectra that hold these windows, unless too few would be left."""
        kept = np.abs(self._times[:, None] - times).min(1, initial=np.inf) >= _AVERAGED
        if _AVERAGED * kept.sum() >= _PAST:
            self._keep(kept)

    def levels(self) -> Levels:
        """Return what is usual now."""
        recent = self._spectra[-BASELINE // _AVERAGED :]
        ranked = np.moveaxis(np.array(recent), 0, -1).copy()
        ranked.sort()
        quiet, loud = (
            ranked[..., round(q * (len(recent) - 1))].copy() for q in (_QUIET, _LOUD)
        )
        return Levels(quiet, loud, np.maximum(_peaks(loud), 0))


class _Standing(NamedTuple):
    """Each bin's log power (n_windows, n_freqs, n_probes), and how far it stands out."""

    log_power: Array
    peaks: Array  # over its flanks
    novelty: Array  # over the quiet baseline
    merit: Array  # as the leading rhythm

    @classmethod
    def of(cls, log_power: Array, levels: Levels) -> "_Standing":
        """Compare spectra with the baseline."""
        peaks, novelty = _peaks(log_power), log_power - levels.quiet
        merit = peaks - _HABIT_WEIGHT * levels.peaks
        merit += _NOVELTY_WEIGHT * novelty
        return cls(log_power, peaks, novelty, merit)


def _recent(n_windows: int) -> Array:
    """Return each window's number with those before it, (n_windows, `_KEPT_UP`)."""
    return np.maximum(np.arange(n_windows)[:, None] - np.arange(_KEPT_UP), 0)


def _persistence(
    power: Array, levels: Levels, bins: Array, probes: Array
) -> dict[str, Array]:
    """Say how a rhythm has held up, in the power of single windows."""
    near = bins[:, None] + np.arange(-_RIDGE_WIDTH, _RIDGE_WIDTH + 1)
    near, probes = near.clip(0, len(FREQS) - 1), probes[:, None]
    past = (
        power[_recent(len(power))[..., None], near[:, None], probes[:, None]] + _FLOOR
    )
    course = np.log(past.mean(2)) - levels.quiet[near, probes].mean(1, keepdims=True)
    return {
        "least novelty lately": course.min(1),
        "swing lately": np.abs(np.diff(course)).mean(1),
        "narrowness lately": np.mean(past.max(2) / past.sum(2), 1),
    }


def _ridge_features(
    power: Array,
    standing: _Standing,
    parts: Array,
    levels: Levels,
    band: tuple[float, float],
) -> dict[str, Array]:
    """Describe each window's leading rhythm within a band."""
    log_power, peaks, novelty, merit = standing
    rows, last = np.arange(len(log_power)), len(FREQS) - 1
    low, high = np.searchsorted(FREQS, band)
    choices = merit[:, low : high + 1]
    bins, probes = np.divmod(choices.reshape(len(rows), -1).argmax(1), merit.shape[2])
    bins += low
    here, opposite = (rows, bins, probes), (rows, bins, OPPOSITE_PROBE[probes])
    double = rows, np.minimum(np.searchsorted(FREQS, 2 * FREQS[bins]), last), probes
    half = rows, np.searchsorted(FREQS, FREQS[bins] / 2), probes
    total = parts[rows, bins, TOTAL] + _FLOOR
    log_frequency = np.log(FREQS[bins])
    features = {
        "frequency": log_frequency,
        "peak": peaks[here],
        "usual peak": levels.peaks[bins, probes],
        "novelty": novelty[here],
        "over the loud": log_power[here] - levels.loud[bins, probes],
        "harmonic's peak": peaks[double],
        "harmonic's novelty": novelty[double],
        "peak at half": peaks[half],
        "novelty at half": novelty[half],
        "over the other side": log_power[here] - log_power[opposite],
        "newer than the other side": novelty[here] - novelty[opposite],
        "of all power": log_power[here] - np.log(parts[..., SMOOTH].sum(1) + _FLOOR),
        "along its probe": np.exp(log_power[here]) / total,
        "on one electrode": parts[rows, bins, STRONGEST_ELECTRODE] / total,
        "ocular": parts[rows, bins, EYES] / total,
        "smooth": parts[rows, bins, SMOOTH] / total,
        "from the midline": np.abs(PROBE_PLACES[probes, 0]),
        "toward the back": np.maximum(-PROBE_PLACES[probes, 1], 0),
    }
    for lag, reach in _LAGS:
        then = np.maximum(rows - lag, 0)[:, None]
        near = np.clip(bins[:, None] + np.arange(-reach, reach + 1), 0, last)
        earlier = merit[then, near, probes[:, None]]
        moved = log_frequency - np.log(FREQS[near[rows, earlier.argmax(1)]])
        jump = np.abs(log_frequency - log_frequency[then[:, 0]])
        features |= {
            f"merit {lag} s before": earlier.max(1),
            f"drift in {lag} s": moved,
            f"jump in {lag} s": np.minimum(jump, 0.4),
        }
    return features | _persistence(power, levels, bins, probes)


def _band_features(log_power: Array, parts: Array, levels: Levels) -> dict[str, Array]:
    """Describe broad bands, in which flattening, slowing, muscle and movement show."""
    level, shares = _BAND_MEANS @ log_power, _BAND_SUMS @ parts + _FLOOR
    novelty = level - _BAND_MEANS @ levels.quiet
    most = novelty.max(2)
    named = {  # each is (n_windows, n_bands)
        "least novelty": novelty.min(2),
        "mean novelty": novelty.mean(2),
        "most novelty": most,
        "least novelty lately": most[_recent(len(level))].min(1),
        "most over the loud": (level - _BAND_MEANS @ levels.loud).max(2),
        "asymmetry": (novelty - novelty[..., OPPOSITE_PROBE]).max(2),
        "smooth": shares[..., SMOOTH] / shares[..., TOTAL],
        "ocular": shares[..., EYES] / shares[..., TOTAL],
    }
    return {
        f"{low}-{high} Hz: {name}": x[:, band]
        for band, (low, high) in enumerate(_BANDS)
        for name, x in named.items()
    }


class FeatureReader:
    """Turns block after block into features, keeping what the next one needs."""

    def __init__(self) -> None:
        self.baseline, self._past = Baseline(), NO_POWERS

    def read(self, new: Powers) -> dict[str, Array]:
        """Return the features of a block that the baseline has been given."""
        powers, levels = self._past + new, self.baseline.levels()
        self._past = powers[-_PAST:]
        standing = _Standing.of(_log_of_averaged(powers.probes), levels)
        parts = _averaged(powers.parts)
        features = _band_features(standing.log_power, parts, levels)
        for ridge, band in _RIDGES.items():
            named = _ridge_features(powers.probes, standing, parts, levels, band)
            features |= {f"{ridge} rhythm: {name}": x for name, x in named.items()}
        return {name: x[-len(new.times) :] for name, x in features.items()}


def with_context(features: Array, rows: Array) -> Array:
    """Return the network's inputs for some rows of (n, n_features); the ends repeat."""
    padded = np.pad(features, [(BEHIND + 1, AHEAD), (0, 0)], "edge")
    sums, at = np.cumsum(padded, 0, dtype=float), rows + BEHIND + 1
    means = [(sums[at + b] - sums[at + a - 1]) / (b - a + 1) for a, b in CONTEXT]
    return np.hstack(means, dtype=np.float32)
