"""Find the channels and the stretches of unfiltered EEG that cannot be used."""

import numpy as np
from mne.utils import warn

from .._utils import Array
from ._quality_kernels import SLOPE_RATE, dead_samples

_STILL = 0.1  # s without change on most channels: the amplifier was off
_FLAT = 0.5  # s without change on one channel: it is off, or saturated
_SHARED = 0.5  # the correlation from which a quiet channel shares a loud one's signal
_LOUD = 10.0  # times the median channel's level
# A field falls off by degrees. A wrong unit or gain leaves a gap between the channels' levels.
_GAP = 6.0  # a factor between two of them
_FAINT = 0.01  # times the median channel's
_LEVEL_STEP = 5  # slopes, of which one will do for a level


def find_runs(mask: Array) -> Array:
    """Return the (start, stop) of each run of True, shape (n_runs, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def find_dropouts(data: Array, sfreq: float, usable: Array) -> tuple[Array, Array]:
    """Return the samples that stay usable, and the channels that are flat or NaN."""
    dead = dead_samples(data, max(int(_STILL * sfreq), 4))
    broken = np.zeros(len(data), bool)
    if not dead.any():
        return usable, broken
    # Channels that never live must not outvote those that do.
    living = ~dead[:, usable].all(1)
    usable = usable & (2 * dead[living].sum(0) < living.sum())
    for channel in np.flatnonzero((dead & usable).any(1)):
        longest = np.diff(find_runs(dead[channel] & usable)).max()
        finite = np.isfinite(data[channel, usable]).all()
        broken[channel] = longest >= _FLAT * sfreq or not finite
    return usable, broken


def _middle_row(data: Array) -> Array:
    """Return each column's median, the higher of two; sorting short rows is quickest."""
    columns = data.T.copy()
    columns.sort()
    return columns[:, len(data) // 2]


def find_noisy(slope: Array) -> Array:
    """Mark the channels that are loud for 2 s with something no quiet channel shares.

    A blink or a seizure can be as loud, but reaches other electrodes too.
    """
    n_seconds = slope.shape[1] // SLOPE_RATE
    noisy = np.zeros(len(slope), bool)
    if n_seconds < 2 or len(slope) < 3:
        return noisy
    # An average reference has spread the noise to all; the median takes it back.
    slope = (slope - _middle_row(slope))[:, : SLOPE_RATE * n_seconds]
    seconds = slope.reshape(len(slope), n_seconds, SLOPE_RATE)
    power = np.einsum("cst,cst->cs", seconds, seconds).astype(float)
    loud = power > _LOUD**2 * _middle_row(power)
    for channel in np.flatnonzero(loud.sum(1) >= 2):
        when = loud[channel]
        quiet = ~loud[:, when].all(1)
        during = seconds[:, when].astype(float)
        shared = np.einsum("cst,st->c", during, during[channel])
        energy = power[:, when].sum(1)
        noisy[channel] = (shared**2 <= _SHARED**2 * energy * energy[channel])[
            quiet
        ].all()
    return noisy


def find_out_of_scale(slope: Array, loud: float = _LOUD) -> Array:
    """Mark the channels that are far larger or smaller than the rest, most of the time."""
    outside = np.zeros(len(slope), bool)
    if slope.shape[1] < 2 * SLOPE_RATE or len(slope) < 3:
        return outside
    sizes = np.sort(np.abs(slope[:, ::_LEVEL_STEP]))
    levels = sizes[:, 3 * sizes.shape[1] // 4]
    ranked = np.sort(levels[levels > 0])
    if not len(ranked):
        return outside
    usual = ranked[(len(ranked) - 1) // 2]
    for gap in np.flatnonzero(ranked[1:] > _GAP * ranked[:-1]):
        below, above = ranked[gap : gap + 2]
        if above > loud * usual:
            outside |= levels >= above
        elif below < _FAINT * usual:
            outside |= (levels > 0) & (levels <= below)
    return outside


def are_all_alike(slope: Array) -> bool:
    """Tell whether the channels carry one signal, so that no field is left between them."""
    some = slope[:, ::_LEVEL_STEP]
    return bool(some.size and np.ptp(some, axis=0).max() <= 1e-4 * np.abs(some).max())


def is_reference(slope: Array, pos: Array, at: Array) -> bool:
    """Tell whether a flat electrode ``at`` is the reference of the others, at ``pos``.

    The other channels, interpolated to their reference, vanish. Interpolated to a dead
    electrode, they give its missing signal.
    """
    distance = np.linalg.norm(np.vstack([pos, at])[:, None] - pos, axis=-1)
    kernel = np.exp(-distance / 0.1)
    ones = np.ones((len(pos), 1))
    system = np.block([[kernel[:-1] + 1e-3 * np.eye(len(pos)), ones], [ones.T, 0]])
    weights = np.linalg.solve(system, np.append(kernel[-1], 1))[:-1]
    level = np.median(np.abs(slope), axis=1)
    return bool(np.median(np.abs(weights @ slope)) < 0.6 * np.median(level))


def has_mains(data: Array, sfreq: float) -> bool:
    """Tell whether 50 Hz mains has over a tenth of the power of 1–45 Hz."""
    freqs = np.fft.rfftfreq(data.shape[1], 1 / sfreq)
    data = (data - data.mean(0) - data[:, :1]) * np.hanning(data.shape[1])
    power = (np.abs(np.fft.rfft(data)) ** 2).sum(0)
    band = (freqs >= 1) & (freqs <= 45)
    return bool(power[np.abs(freqs - 50) < 1].sum() > 0.1 * power[band].sum())


def warn_of_channels(names: str) -> None:
    """Say that channels were faulty, though the user has not marked them."""
    warn(
        f"Left out while flat, NaN or very noisy: {names}. So is a channel that is out of "
        "scale with the rest, as by a wrong unit. Add a channel to "
        "info['bads'] to leave it out throughout. If a flat one is the reference, "
        "call set_eeg_reference first."
    )


def warn_of_unit(level: float, plausible: tuple[float, float]) -> None:
    """Say so if the data's typical size (V) is known, and is not that of EEG."""
    if level and not plausible[0] < level < plausible[1]:
        warn(
            f"The amplitudes are implausible for EEG (about {1e6 * level:.2g} µV): the "
            "unit is probably wrong. Times and positions are unaffected. Rescale the "
            "data to volts to get true amplitudes."
        )
