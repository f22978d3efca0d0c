"""A recording as the segments that the monitor fits."""

from collections.abc import Iterator

import mne
import numpy as np

from ..._utils import Array, read_samples
from ...recording import (
    find_dropouts,
    find_noisy,
    find_out_of_scale,
    marked_stretches,
    resample,
    slopes,
)
from ._contacts import on_scalp

SFREQ = 200.0  # Hz, the highest rate at which a segment is fitted
# Times the median contact. One intracranial contact can be far louder than the rest.
_LOUD_INTRACRANIAL = 200.0
_READ = 2**21  # values at a time


def read_segments(
    raw: mne.io.BaseRaw, names: list[str], seconds: float
) -> Iterator[Array | None]:
    """Yield each whole segment at up to 200 Hz, less its means; None if it is broken.

    A channel that is faulty in it, or marked bad, is NaN.
    """
    sfreq, picks = raw.info["sfreq"], [raw.ch_names.index(name) for name in names]
    length = min(round(seconds * sfreq), raw.n_times)
    bad, joins = marked_stretches(raw)
    unusable = np.vstack([bad, np.column_stack([joins, joins])])
    marked, scalp = np.isin(names, raw.info["bads"]), on_scalp(raw.info, names)
    batch = length * max(_READ // (length * len(picks)), 1)
    for first in range(0, raw.n_times - length + 1, batch):
        data = read_samples(raw, picks, first, min(first + batch, raw.n_times))
        for start in range(first, first + data.shape[1] - length + 1, length):
            broken = (unusable[:, 0] < start + length) & (unusable[:, 1] > start)
            piece = np.ascontiguousarray(data[:, start - first :][:, :length])
            yield None if broken.any() else _clean(piece, sfreq, marked, scalp)


def _clean(piece: Array, sfreq: float, marked: Array, scalp: bool) -> Array | None:
    usable, dead = find_dropouts(piece, sfreq, np.ones(piece.shape[1], bool))
    if not usable.all():
        return None
    dead |= marked
    slope = slopes(piece, sfreq, usable)
    if scalp:
        dead[~dead] = find_out_of_scale(slope[~dead])
        dead[~dead] = find_noisy(slope[~dead])
    else:
        dead[~dead] = find_out_of_scale(slope[~dead], loud=_LOUD_INTRACRANIAL)
    if sfreq > SFREQ:
        at = np.arange(0, piece.shape[1] - 1, sfreq / SFREQ)
        piece = resample(piece, sfreq, SFREQ, at)
    piece = np.where(dead[:, None], np.nan, piece)
    return piece - piece.mean(1, keepdims=True)
