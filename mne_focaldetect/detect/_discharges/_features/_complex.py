"""Features of the whole complex around a candidate, whatever its field does.

A polyspike's field moves from phase to phase, and its slow wave has another. One map and
its time course then show only a part of it.
"""

import numpy as np

from ...._numeric import median, unit
from ...._utils import Array
from ..._core import windows
from .._candidates import Candidates
from ._field import known_maps
from ._kernels import pool
from ._registry import bin_names, features, lag_names, safe_log

# Edges of the bins around a peak, in samples
_BINS = np.array([-72, -44, -28, -18, -10, -4, 5, 11, 19, 29, 45, 73])
_BANDS = {
    "slow": slice(0, 2),
    "middle": slice(2, 5),
    "fast": slice(5, 7),
    "fastest": slice(7, 8),
}
_REACH = 40  # samples on each side of a peak that are cut out
_SHARP = slice(_REACH - 13, _REACH + 14)  # of those, the ones that a polyspike fills
_BASELINE = slice(0, 16)
_SLOW_WAVES = {"early": slice(48, 62), "late": slice(62, 81)}
_FIELD_LAGS = np.array([-8, -6, -4, -3, -2, -1, 1, 2, 3, 4, 6, 8])
_LEAD_LAGS = np.arange(-12, 13)
_SMOOTHEST = np.array([4, 8, 12])  # numbers of the brain's leading maps


@features(*(name for band in _BANDS for name in bin_names(f"{band} power", _BINS)))
def _band_courses(found: Candidates) -> Array:
    """Follow the power over all electrodes, by band, against its usual level."""
    energy = found.whitened.band_energy
    power = np.array([energy[bands].sum(0) for bands in _BANDS.values()])
    for row in power:
        row /= median(row, found.usable) + 1e-12
    which, rows = np.divmod(np.arange(len(found) * len(power)), len(power))
    means, _ = pool(np.sqrt(power), rows, found.peaks[which], found.usable, _BINS)
    return safe_log(means.reshape(len(found), -1)) / 2


def _sharp_activity(found: Candidates, nearby: Array) -> Array:
    """Say whether what is sharp nearby has a brain's smooth fields, or lies in few leads."""
    bends = np.diff(nearby[..., _SHARP], 2)
    power = np.einsum("net,net->ne", bends, bends) + 1e-20
    total = power.sum(1, keepdims=True)
    smooth = known_maps(found.topographies).smooth @ bends
    shares = np.einsum("nkt,nkt->nk", smooth, smooth).cumsum(1) / total
    along = ((found.maps[:, None] @ bends) ** 2).sum(2) / total
    faster = (np.diff(bends) ** 2).sum((1, 2))[:, None] / total
    power /= total
    return np.column_stack(
        [
            safe_log(1 - shares[:, _SMOOTHEST - 1]),
            safe_log(1 - along),
            faster,
            safe_log(total / found.heights[:, None] ** 2) / 2,
            power.max(1),
            safe_log((power**2).sum(1)),
            power @ found.topographies.scalp.directions[:, 1:],
        ]
    )


def _slow_wave(found: Candidates, wave: Array) -> Array:
    """Describe the map of a wave after the peak, (n, n_electrodes)."""
    known, field = known_maps(found.topographies), unit(wave)
    return np.column_stack(
        [
            safe_log(np.linalg.norm(wave, axis=1) / found.heights),
            np.vecdot(field, found.maps),
            safe_log(1 - ((field @ known.smooth[: _SMOOTHEST[1]].T) ** 2).sum(1)),
            (field @ known.named[0]) ** 2,
            np.vecdot(field @ found.topographies.mirror, field),
        ]
    )


@features(
    *(f"sharp activity beyond {n} smooth maps" for n in _SMOOTHEST),
    *(
        f"sharp activity {what}"
        for what in ("beyond the map", "frequency", "size", "in one electrode")
    ),
    *(f"sharp activity {what}" for what in ("compactness", "forward", "upward")),
    *(
        f"{when} wave {what}"
        for when in _SLOW_WAVES
        for what in ("size", "like the map", "roughness", "like a blink", "symmetry")
    ),
    *lag_names("field like the map", _FIELD_LAGS),
    *lag_names("largest electrode", _LEAD_LAGS),
)
def _moving_field(found: Candidates) -> Array:
    """Describe the fields of the complex's phases, and its trace where it is largest."""
    nearby, rows = windows(found.data, found.peaks, _REACH), np.arange(len(found))
    baseline = nearby[..., _BASELINE].mean(2)
    waves = (nearby[..., span].mean(2) - baseline for span in _SLOW_WAVES.values())
    level = nearby[..., _SHARP].mean(2, keepdims=True)
    fields = unit((nearby[..., _REACH + _FIELD_LAGS] - level).mT)
    largest = np.abs(found.maps).argmax(1)
    trace = nearby[rows, largest][:, _REACH + _LEAD_LAGS]
    trace = (trace - level[rows, largest]) * np.sign(found.maps[rows, largest, None])
    return np.hstack(
        [
            _sharp_activity(found, nearby),
            *(_slow_wave(found, wave) for wave in waves),
            np.vecdot(fields, found.maps[:, None]),
            trace / (np.ptp(trace, axis=1, keepdims=True) + 1e-9),
        ]
    )
