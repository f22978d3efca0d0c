"""Find the channels and the stretches of unfiltered EEG that cannot be used."""

import numba
import numpy as np
from mne.utils import warn

from .._numeric._vectors import exact_kernel, kernel
from .._utils._typing import Array

_STILL = 0.1  # s without change on most channels: the amplifier was off
_FLAT = 0.5  # s without change on one channel: it is off, or saturated
_LOUD = 10.0  # times the median channel's level


def find_runs(mask: Array) -> Array:
    """Return the (start, stop) of each run of True, shape (n_runs, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


@numba.njit(cache=True, nogil=True, fastmath={"reassoc"})
def _may_be_dead(row: Array, min_length: int) -> bool:
    """Say no quickly for a healthy channel: a constant run fills one of these strides."""
    total, stride = 0.0, min_length // 2
    for t in range(len(row)):
        total += row[t]
    for start in range(0, len(row) - stride + 1, stride):
        t = start + 1
        while t < start + stride and row[t] == row[start]:
            t += 1
        if t == start + stride:
            return True
    return not np.isfinite(total)


@exact_kernel
def dead_samples(data: Array, min_length: int) -> Array:
    """Mark what is not finite, or lies in a constant run of ``min_length`` or more."""
    dead = np.zeros(data.shape, np.bool_)
    for channel in range(len(data)):
        row, start = data[channel], 0
        if not _may_be_dead(row, min_length):
            continue
        for t in range(1, len(row) + 1):
            if t == len(row) or row[t] != row[start]:
                if t - start >= min_length or not np.isfinite(row[start]):
                    dead[channel, start:t] = True
                start = t
    return dead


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


@exact_kernel
def slopes(data: Array, sfreq: float, usable: Array) -> Array:
    """Return the usable differences between 20 ms means: no drift, and little mains."""
    width = max(round(0.02 * sfreq), 1)
    n = data.shape[1] // width
    whole = np.ones(n, np.bool_)
    for t in np.flatnonzero(~usable[: n * width]):
        whole[t // width] = False
    kept = np.flatnonzero(whole[1:] & whole[:-1])
    out, sums = np.empty((len(data), len(kept)), np.float32), np.empty(n)
    for channel in range(len(data)):
        row = data[channel]
        for i in range(np.uintp(n)):  # unsigned, or each index is checked for its sign
            total, first = 0.0, i * np.uintp(width)
            for k in range(np.uintp(width)):
                total += row[first + k]
            sums[i] = total
        for j in range(len(kept)):
            at = np.uintp(kept[j])
            out[channel, j] = (sums[at + np.uintp(1)] - sums[at]) * (1 / width)
    return out


@kernel
def middle_row(data: Array) -> Array:
    """Return ``np.sort(data, axis=0)[len(data) // 2]``, sorting all columns at once.

    Batcher's network makes the same comparisons whatever the data, so it vectorises.
    """
    rows, n, span = data.copy(), len(data), 1
    while span < n:
        gap = span
        while gap:
            for first in range(gap % span, n - gap, 2 * gap):
                for i in range(first, min(first + gap, n - gap)):
                    if i // (2 * span) == (i + gap) // (2 * span):
                        low, high = rows[i], rows[i + gap]
                        for t in range(len(low)):
                            a, b = low[t], high[t]
                            low[t], high[t] = min(a, b), max(a, b)
            gap //= 2
        span *= 2
    return rows[n // 2]


def find_noisy(slope: Array) -> Array:
    """Mark the channels that are loud for 2 s with something no quiet channel shares.

    A blink or a seizure can be as loud, but reaches other electrodes too.
    """
    n_seconds = slope.shape[1] // 50
    noisy = np.zeros(len(slope), bool)
    if n_seconds < 2 or len(slope) < 3:
        return noisy
    # An average reference has spread the noise to all; the median takes it back.
    slope = (slope - middle_row(slope))[:, : 50 * n_seconds]
    seconds = slope.reshape(len(slope), n_seconds, 50)
    power = np.einsum("cst,cst->cs", seconds, seconds).astype(float)
    loud = power > _LOUD**2 * middle_row(power)
    for channel in np.flatnonzero(loud.sum(1) >= 2):
        when = loud[channel]
        quiet = ~loud[:, when].all(1)
        during = seconds[:, when].astype(float)
        shared = np.einsum("cst,st->c", during, during[channel])
        energy = power[:, when].sum(1)
        noisy[channel] = (shared**2 <= 0.25 * energy * energy[channel])[quiet].all()
    return noisy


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
        f"Left out while flat, NaN or very noisy: {names}. Add a channel to "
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
