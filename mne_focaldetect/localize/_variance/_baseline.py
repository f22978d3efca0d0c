"""Which EEG is the baseline, and which is searched for discharges."""

from collections.abc import Callable, Iterator
from typing import Any

import mne
import numpy as np

from ..._utils import Array
from ...recording import labelled_raws, within
from ._streaming import Run

_BEFORE_MARK = 0.05  # s that are no baseline, since a discharge rises before its mark
_AFTER_MARK = 0.2  # s that are no baseline, for its slow wave

# A recording and its discharges (n, 2) in s. With None, none of it is baseline.
Marked = tuple[mne.io.BaseRaw, Array | None]


def baseline_raws(baseline: Any, info: mne.Info | None) -> list[Marked]:
    """Return what a user gave as the baseline, as recordings without discharges."""
    if baseline is None:
        return []
    if isinstance(baseline, tuple) and not all(hasattr(x, "info") for x in baseline):
        raise TypeError(
            "baseline must be EEG, not an interval. Give raw.copy().crop(start, stop)."
        )
    return [(raw, np.empty((0, 2))) for raw, _ in labelled_raws(baseline, None, info)]


def active_samples(raw: mne.io.BaseRaw, part: slice, spans: Array | None) -> Array:
    """Mark the samples of a ``part`` that are not baseline."""
    times = np.arange(part.start, part.stop) / raw.info["sfreq"]
    if spans is None:
        return np.ones(len(times), bool)
    return within(times, spans, _BEFORE_MARK, _AFTER_MARK)


def covariances(
    recordings: list[Marked],
    read: Callable[[mne.io.BaseRaw], Iterator[Run]],
    n_electrodes: int,
) -> Array:
    """Return the potentials' covariance in the baseline, and in the rest (V²)."""
    totals, counts = np.zeros((2, n_electrodes, n_electrodes)), np.zeros((2, 1, 1))
    for raw, spans in recordings:
        for start, data, _ in read(raw):
            active = active_samples(raw, slice(start, start + data.shape[1]), spans)
            for kind, part in enumerate((data[:, ~active], data[:, active])):
                totals[kind] += part @ part.T
                counts[kind] += part.shape[1]
    return totals / np.maximum(counts, 1)
