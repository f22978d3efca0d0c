"""Features of the EEG around a candidate."""

import numpy as np

from ...._numeric import median
from ...._utils import Array
from ..._core import SFREQ
from .._candidates import Candidates
from ._kernels import heartbeat_heights, pool, stretch_extremes
from ._registry import bin_names, features, lag_names, safe_log

# Edges of the bins around a peak, in samples
_FAR_BINS = np.array([-320, -128, -56, -26, -13, -6, 7, 14, 27, 57, 129, 321])
_NEAR_BINS = np.array([-128, -32, -6, 7, 33, 129])
_NEAR_LAGS = np.arange(-12, 13, 2)
_STRETCH = 64  # samples, in each of which the highest other peak is taken
_RANKS = (0, 2, 7, 20)  # of those peaks, from the highest
_SAMPLED = 300  # samples that give a trace's level
_MAD_TO_SD = 1.48
_WIDE_FILTERS = [0, 2, 3]
_BANDS = {
    "delta": slice(0, 2),
    "theta to beta": slice(2, 5),
    "14 Hz": slice(4, 5),
    "29 Hz": slice(6, 7),
    "42 Hz": slice(7, 8),
}
_LEVELS = [*(f"filter {i}" for i in _WIDE_FILTERS), *_BANDS]
_FULL_BLOCK = 40  # s, beyond which more EEG changes nothing
_FULL_CAP = 64  # electrodes, the most that training saw


def _own_traces(found: Candidates) -> Array:
    """Return the whole block through each candidate's spatial filter, in robust SDs."""
    white, n_times = found.whitened, len(found.usable)
    traces = np.empty((len(found), n_times), np.float32)
    for i, output in enumerate(white.output[:, : white.rank, :n_times]):
        traces[found.filters == i] = found.directions[found.filters == i] @ output
    at = np.flatnonzero(found.usable)
    sample = np.abs(traces[:, at[:: max(len(at) // _SAMPLED, 1)]])
    middle = sample.shape[1] // 2
    traces /= _MAD_TO_SD * np.partition(sample, middle)[:, middle, None] + 1e-9
    return traces


@features(
    "own height",
    *lag_names("own trace", _NEAR_LAGS),
    *bin_names("own RMS", _FAR_BINS),
    *bin_names("own maximum", _FAR_BINS),
    *(f"{kind} of rank {rank + 1}" for kind in ("crest", "trough") for rank in _RANKS),
    "one heartbeat away",
    "two heartbeats away",
)
def _own_direction(found: Candidates) -> Array:
    """Say how the peak stands among what else its own spatial filter lets through."""
    peaks, usable, rows = found.peaks, found.usable, np.arange(len(found))
    traces = _own_traces(found)
    height = traces[rows, peaks][:, None]
    near = traces[rows[:, None], peaks[:, None] + _NEAR_LAGS] / height
    mean_squares, top_squares = pool(traces, rows, peaks, usable, _FAR_BINS)
    beats = heartbeat_heights(traces, peaks)
    traces[:, ~usable] = 0
    # Other peaks of the same sign mean a focus or the heart; of both signs, a rhythm.
    extremes = -np.sort(-stretch_extremes(traces, peaks, _STRETCH))
    crests, troughs = extremes[:, :, np.minimum(_RANKS, extremes.shape[2] - 1)]
    others = np.hstack([crests, troughs, beats])
    return np.hstack(
        [
            safe_log(height),
            np.arcsinh(near),
            safe_log(mean_squares) / 2,
            safe_log(top_squares) / 2,
            safe_log(np.maximum(others, 1)),
        ]
    )


@features(*(name for level in _LEVELS for name in bin_names(level, _NEAR_BINS)))
def _all_directions(found: Candidates) -> Array:
    """Say what happens at the same time in all directions, by filter and by band."""
    white = found.whitened
    power = np.array([white.band_energy[bands].sum(0) for bands in _BANDS.values()])
    for row in power:
        row /= median(row, found.usable) + 1e-12
    levels = np.sqrt(np.vstack([white.energy[_WIDE_FILTERS], power]))
    which, rows = np.divmod(np.arange(len(found) * len(levels)), len(levels))
    mean_squares, _ = pool(levels, rows, found.peaks[which], found.usable, _NEAR_BINS)
    return safe_log(mean_squares.reshape(len(found), -1)) / 2


@features(*bin_names("relative energy", _NEAR_BINS))
def _isolation(found: Candidates) -> Array:
    """Say how far the peak's own filter falls around it."""
    energy = found.whitened.energy
    mean_squares, _ = pool(energy, found.filters, found.peaks, found.usable, _NEAR_BINS)
    return safe_log(mean_squares / found.energy[:, None] ** 2)


@features("EEG before", "EEG after")
def _room(found: Candidates) -> Array:
    """Say how much unbroken EEG there is on each side, up to 1 s."""
    return np.minimum(np.abs(found.runs - found.peaks[:, None]) / SFREQ, 1.0)


@features("usable samples", "usable seconds", "rank", "electrodes")
def _amount(found: Candidates) -> Array:
    """Say how much EEG the background rests on."""
    n_samples, topographies = found.usable.sum(), found.topographies
    amounts = [
        n_samples,
        min(n_samples / SFREQ, _FULL_BLOCK),
        len(topographies.brain),
        min(topographies.reference.present.sum(), _FULL_CAP),
    ]
    return np.broadcast_to(np.log(amounts), (len(found), len(amounts)))
