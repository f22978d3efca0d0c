"""The EEG around events, cut for display."""

from functools import partial

import mne
import numpy as np

from ..._utils._typing import Array
from ...recording import Band, Recording
from .. import Detections, cut_snippets


def at_onsets(found: Detections, later: float) -> Detections:
    """Return the same events, with times so many seconds after their onsets."""
    times = np.minimum(found.onsets + later, found._context.duration - 0.1)
    return Detections(found._table | {"times": times}, found._context)


def surroundings(
    found: Detections, raw: mne.io.BaseRaw, half: float, sfreq: float
) -> tuple[Array, Array]:
    """Return times about the peaks (s), and the EEG (n, n_electrodes, n_times) in V."""
    context, reach = found._context, round(half * sfreq)
    context.check_recording(raw)
    layout = context.setup.layout
    out = np.zeros((len(found), len(layout.pos), 2 * reach + 1), np.float32)
    band = Band(context.band.l_freq, min(45, sfreq / 2.6), sfreq, steep=True)
    times = np.minimum(found.times, context.duration - 2 / sfreq)
    cut = partial(cut_snippets, times=times, reach=reach)
    for pairs in Recording(raw, layout).excerpts(cut, band, times, half):
        for row, snippet in pairs:
            out[row] = snippet.data
    return np.arange(-reach, reach + 1) / sfreq, out
