"""The channels beside the EEG: heart, eyes and muscle."""

import mne
import numpy as np

from .._utils import Array, read_samples
from ._names import other_signal


def read_polygraphy(
    raw: mne.io.BaseRaw, kind: str, times: Array, reach: float
) -> Array:
    """Read the ``"ecg"``, ``"eog"`` or ``"emg"`` channels around some times (s).

    They are known by their type or by their name, and must not be marked bad. The result
    is (n_channels, len(times), n_samples), unfiltered; the recording's ends are repeated.
    A channel that is flat, NaN or under a ``BAD_`` mark of its own at most of those times
    is left out.
    """
    picks = [
        i
        for i, (name, given) in enumerate(
            zip(raw.ch_names, raw.get_channel_types(), strict=True)
        )
        if name not in raw.info["bads"] and kind in (given, other_signal(name))
    ]
    sfreq = raw.info["sfreq"]
    lags = np.arange(-round(reach * sfreq), round(reach * sfreq) + 1)
    cuts = np.zeros((len(picks), len(times), len(lags)))
    if not picks:
        return cuts
    for i, time in enumerate(times):
        at = np.clip(round(time * sfreq) + lags, 0, raw.n_times - 1)
        cuts[:, i] = read_samples(raw, picks, at[0], at[-1] + 1)[:, at - at[0]]
    cuts[~np.isfinite(cuts).all(2)] = 0
    notes = raw.annotations
    for row, names in enumerate(notes.ch_names):
        if names and notes.description[row].lower().startswith("bad"):
            start = notes.onset[row] - raw.first_time
            during = (times + reach > start) & (
                times - reach < start + notes.duration[row]
            )
            cuts[np.ix_([raw.ch_names[i] in names for i in picks], during)] = 0
    return cuts[np.mean(np.ptp(cuts, axis=2) > 0, axis=1) > 0.5]
