"""Features that look for eyes, muscle and loose electrodes, where nothing is whitened.

Whitening cancels a frequent artefact, and what is left of it looks new.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...._numeric import median
from ...._utils import Array
from .._candidates import Candidates
from ._kernels import pool
from ._registry import bin_names, features, safe_log

# Edges of the bins around a peak, in samples
_BINS = np.array([-160, -64, -32, -16, -6, 7, 17, 33, 65, 161])
_EYE_LAGS = np.array([-40, -28, -18, -10, -5, 0, 5, 10, 18, 28, 40])
# Orders of differences. At 128 Hz the first sees what is steep, and the fourth is a
# hundred times as strong at 40 Hz, where muscle rules, as at 10 Hz.
_ORDERS = {"slope": 1, "muscle": 4}
_SAMPLED = 8  # one sample in so many gives an electrode's usual level


def _squared_height(found: Candidates) -> Array:
    return found.heights[:, None] ** 2


def _bin_means(squares: Array, weights: Array, middles: Array) -> Array:
    """Return the mean of ``weights[i] @ squares`` in `_BINS` around each middle.

    A bin beyond the data's end is moved inside.
    """
    n_times, span = squares.shape[1], min(np.ptp(_BINS), squares.shape[1])
    firsts = (middles + _BINS[0]).clip(0, n_times - span)
    near = sliding_window_view(squares, span, axis=1)[:, firsts].transpose(1, 0, 2)
    sums = np.zeros((len(middles), span + 1))
    np.cumsum((weights[:, None] @ near)[:, 0], 1, dtype=float, out=sums[:, 1:])
    widths, rows = np.minimum(np.diff(_BINS), n_times), np.arange(len(middles))[:, None]
    starts = (middles[:, None] + _BINS[:-1]).clip(0, n_times - widths) - firsts[:, None]
    return (sums[rows, starts + widths] - sums[rows, starts]) / widths


@features(
    *(
        name
        for kind in _ORDERS
        for name in (*bin_names(f"local {kind}", _BINS), f"usual local {kind}")
    )
)
def _local_activity(found: Candidates) -> Array:
    """Say how restless the map's own electrodes are, around the peak and as a rule."""
    weights, height = found.maps**2, _squared_height(found)
    sampled = np.flatnonzero(found.usable)[::_SAMPLED]
    columns = []
    for order in _ORDERS.values():
        squares = np.square(np.diff(found.data, order))
        near = _bin_means(squares, weights, found.peaks - order // 2)
        levels = squares.take(sampled, axis=1, mode="clip")
        usual = np.partition(levels, len(sampled) // 2)[:, len(sampled) // 2]
        usual = (weights @ usual)[:, None] + 1e-12
        columns += [safe_log(near / usual) / 2, safe_log(10 * usual / height) / 2]
    return np.hstack(columns)


@features(
    *bin_names("blinks", _BINS),
    *bin_names("looks aside", _BINS),
    "usual blinks",
    *(f"blink trace at sample {lag}" for lag in _EYE_LAGS),
)
def _eyes(found: Candidates) -> Array:
    """Say what the eyes do around the peak, relative to its height."""
    fields = found.topographies.eyes[:2].astype(np.float32)
    traces, height = fields @ found.data, _squared_height(found)
    columns = []
    for row in range(len(traces)):
        rows = np.full(len(found), row)
        mean_squares, _ = pool(traces, rows, found.peaks, found.usable, _BINS)
        columns.append(safe_log(mean_squares / height) / 2)
    usual = np.mean(traces[0, found.usable] ** 2)
    course = traces[0].take(found.peaks[:, None] + _EYE_LAGS, mode="clip")
    # The map's own share of a blink gives the trace a sign that the data's cannot flip.
    course *= (found.maps @ fields[0] / found.heights)[:, None]
    return np.hstack([*columns, safe_log(usual / height) / 2, np.arcsinh(2 * course)])


@features(*bin_names("field power", _BINS), *bin_names("highest field power", _BINS))
def _field_power(found: Candidates) -> Array:
    """Say whether the peak is the largest thing on the page, or rides on something."""
    size = np.sqrt(np.einsum("et,et->t", found.data, found.data))[None]
    pooled = pool(size, np.zeros(len(found), int), found.peaks, found.usable, _BINS)
    return safe_log(np.hstack(pooled) / _squared_height(found)) / 2


@features(*(f"share of band {band}" for band in range(8)), "burstiness")
def _state(found: Candidates) -> Array:
    """Describe the block's spectrum, which tells sleep from waking."""
    white = found.whitened
    loudness = white.band_energy[:3].sum(0)
    burstiness = loudness[found.usable].mean() / (
        median(loudness, found.usable) + 1e-12
    )
    state = np.append(100 * white.power / white.power.sum(), min(burstiness, 20))
    return np.broadcast_to(safe_log(state) / 2, (len(found), len(state)))
