"""Compiled passes over unfiltered samples."""

import numpy as np

from .._numeric import exact_kernel, summing_kernel
from .._utils import Array

SLOPE_RATE = 50  # Hz; means over a cycle of the mains cancel it


@summing_kernel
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


def slope_width(sfreq: float) -> int:
    """Return the samples that make one slope."""
    return max(round(1 / SLOPE_RATE * sfreq), 1)


def slope_starts(sfreq: float, usable: Array) -> Array:
    """Return the sample at which each of `slopes` begins."""
    width = slope_width(sfreq)
    if usable.all():
        return np.arange(0, width * (len(usable) // width - 1), width)
    whole = np.ones(len(usable) // width, bool)
    whole[np.flatnonzero(~usable[: len(whole) * width]) // width] = False
    return width * np.flatnonzero(whole[1:] & whole[:-1])


def slopes(data: Array, sfreq: float, usable: Array) -> Array:
    """Return the usable differences between 20 ms means: no drift, and little mains."""
    width = slope_width(sfreq)
    n, kept = data.shape[1] // width, slope_starts(sfreq, usable) // width
    out = np.empty((len(data), len(kept)), np.float32)
    fill_slopes(np.ascontiguousarray(data), width, kept, np.empty(n), out)
    return out


@exact_kernel
def fill_slopes(data: Array, width: int, kept: Array, sums: Array, out: Array) -> None:
    """Do the work of `slopes`; ``sums`` has room for a channel's."""
    n = len(sums)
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
